#include "tracking/proposers/proposers.hpp"

#include <algorithm>
#include <cmath>

namespace edgepose {
namespace {

constexpr double kDoubtTurn = 10 * kDegree;
/// Of many symmetries, so many that the print speaks for are refined in full.
constexpr std::size_t kPrintedSymmetries = 2;

using Starts = std::vector<Start>;

void first(const Request& asked, Starts& starts) { add_first_starts(asked.now, starts); }
void wide(const Request& asked, Starts& starts) { add_wide_start(asked.now, starts); }
void last(const Request& asked, Starts& starts) { add_last_start(asked.now, starts); }
void audit(const Request& asked, Starts& starts) { add_audit_start(asked.fit, starts); }
void regrained(const Request& asked, Starts& starts) { add_regrained_start(asked.now, asked.fit, starts); }
void rejoined(const Request& asked, Starts& starts) { add_rejoined_start(asked.now, asked.fit, starts); }
void joint(const Request& asked, Starts& starts) { add_joint_start(asked.now, asked.fit, asked.round, starts); }

void turned_all_ways(const Request& asked, Starts& starts) {
  for (int rank = 0; rank < 3; ++rank) add_turned_starts(asked.now, asked.fit, kDoubtTurn, rank, starts);
}

/// The two ways take turns; then the axis that is fixed least, the next, and the first again twice as far.
void turned(const Request& asked, Starts& starts) {
  const std::size_t kind = asked.round / 2 % 4;
  add_turned_starts(asked.now, asked.fit, kind == 3 ? 2 * kDoubtTurn : kDoubtTurn, kind == 1 ? 1 : 0, starts);
  if (!starts.empty()) starts.erase(starts.begin() + static_cast<std::ptrdiff_t>(asked.round % 2));
}

void mirrored(const Request& asked, Starts& starts) {
  if (asked.now.subject.assembly.joints.empty()) add_mirrored_start(asked.now, asked.fit, starts);
}

void lines(const Request& asked, Starts& starts) {
  if (asked.now.state.best.arrangement.present[asked.now.node()]) add_line_starts(asked.now, starts);
}

/// The one that a given print bears out. Else the nearest to the last confirmed pose, those that the print speaks for,
/// and one more by turns: a symmetry may hold only nearly.
void symmetric(const Request& asked, Starts& starts) {
  if (!asked.now.subject.assembly.joints.empty() ||
      asked.now.frame.shots[asked.now.nodes.camera_of(asked.now.view)].image.empty())
    return;
  add_printed_start(asked.now, asked.fit, asked.plan, starts);
  if (!starts.empty()) return;
  add_symmetric_starts(asked.now, asked.fit, asked.plan, starts);
  if (starts.size() <= kPrintedSymmetries + 1) return;
  const double turn = std::fmod(std::numbers::phi * static_cast<double>(asked.round + 1), 1.0);
  const std::array others{starts[0], starts[static_cast<std::size_t>(turn * static_cast<double>(starts.size()))]};
  shortlist_by_print(asked.now, asked.trials, kPrintedSymmetries, starts);
  starts.insert(starts.end(), others.begin(), others.end());
}

void nearby(const Request& asked, Starts& starts) {
  starts = asked.relocaliser.starts_near(asked.now, asked.fit.arrangement.configuration);
}

void anywhere(const Request& asked, Starts& starts) {
  starts = asked.relocaliser.starts_anywhere(asked.now, asked.progress);
}

constexpr Proposer kSymmetric{{.held = 0.02, .fallen = 0.3, .fresh = 0.4}, 3, symmetric};
constexpr std::array kProposers{Proposer{{.fallen = 1, .failing = 1}, 1, wide},
                                Proposer{{.failing = 1, .missing = 0.5}, 1.5, last},
                                Proposer{{.held = 0.09, .fallen = 0.6, .failing = 0.3, .link = 0.2}, 1.5, audit},
                                Proposer{{.held = 0.08, .fallen = 1, .failing = 0.5, .vague = 0.6}, 1.5, turned},
                                Proposer{{.held = 0.5}, 0.5, mirrored},
                                Proposer{{.held = 0.17}, 0.5, regrained},
                                Proposer{{.link = 1}, 0.1, rejoined},
                                Proposer{{.link = 0.5}, 1, joint},
                                Proposer{{.failing = 0.25}, 4, lines, true},
                                Proposer{{.fallen = 0.3, .failing = 0.2, .fresh = 0.3}, 4, nearby, true},
                                Proposer{{.failing = 0.2, .missing = 3, .fresh = 0.1}, 5, anywhere, true, true},
                                kSymmetric};
constexpr std::array kFirstProposers{Proposer{{}, 6, first}, Proposer{{}, 6, turned_all_ways}, Proposer{{}, 1, audit},
                                     Proposer{{}, 1, regrained}};

}  // namespace

double Proposer::gain(const Doubts& doubts) const {
  return gains.held * doubts.held + gains.fallen * doubts.fallen + gains.failing * doubts.failing +
         gains.missing * doubts.missing + gains.fresh * doubts.fresh + gains.link * doubts.link +
         gains.vague * doubts.vague;
}

std::span<const Proposer> proposers() { return kProposers; }
std::span<const Proposer> first_proposers() { return kFirstProposers; }
const Proposer& symmetric_proposer() { return kSymmetric; }

}  // namespace edgepose
