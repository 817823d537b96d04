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

bool has_twins(const Situation& now) {
  return now.subject.assembly.joints.empty() && !now.frame.shots[now.nodes.camera_of(now.view)].image.empty();
}

/// Any stretch of rounds goes evenly through any number of things.
std::size_t by_turns(std::size_t round, std::size_t count) {
  const double turn = std::fmod(std::numbers::phi * static_cast<double>(round + 1), 1.0);
  return static_cast<std::size_t>(turn * static_cast<double>(count));
}

/// One by turns: a symmetry may hold only nearly.
void twin(const Request& asked, Starts& starts) {
  if (has_twins(asked.now)) add_symmetric_starts(asked.now, asked.fit, asked.plan, starts);
  if (!starts.empty()) starts = {starts[by_turns(asked.round, starts.size())]};
}

/// The one that a given print bears out. Else the nearest to the last confirmed pose, those that the print speaks for,
/// and one more by turns.
void symmetric(const Request& asked, Starts& starts) {
  if (!has_twins(asked.now)) return;
  add_printed_start(asked.now, asked.fit, asked.plan, starts);
  if (!starts.empty()) return;
  add_symmetric_starts(asked.now, asked.fit, asked.plan, starts);
  if (starts.size() <= kPrintedSymmetries + 1) return;
  const std::array others{starts[0], starts[by_turns(asked.round, starts.size())]};
  shortlist_by_print(asked.now, asked.trials, kPrintedSymmetries, starts);
  starts.insert(starts.end(), others.begin(), others.end());
}

/// A search meets a symmetric body at any of its twins. The likeliest is the nearest to where it last was.
void add_nearest_twins(const Situation& now, Starts& starts) {
  if (!has_twins(now) || !now.track().last_confirmed) return;
  const Mat3 last = now.last_confirmed().camera_from_body(now.nodes, now.view).rotation;
  for (Start start : Starts(starts)) {
    const Pose found = start.configuration.camera_from_body(now.nodes, now.view);
    const auto nearness = [&](const Pose& turn) { return (found.rotation * turn.rotation).cwiseProduct(last).sum(); };
    const std::span<const Pose> symmetries = now.nodes.model(now.body()).symmetries();
    const auto nearest = std::ranges::max_element(symmetries, {}, nearness);
    if (nearest == symmetries.end() || nearness(*nearest) <= nearness(Pose())) continue;
    now.subject.move_to(now.nodes, now.view, found * *nearest, start.configuration);
    starts.push_back(std::move(start));
  }
}

void nearby(const Request& asked, Starts& starts) {
  starts = asked.relocaliser.starts_near(asked.now, asked.fit.arrangement.configuration);
  add_nearest_twins(asked.now, starts);
}

void anywhere(const Request& asked, Starts& starts) {
  starts = asked.relocaliser.starts_anywhere(asked.now, asked.progress);
  add_nearest_twins(asked.now, starts);
}

constexpr Proposer kSymmetric{{.fallen = 0.1, .fresh = 0.4}, 3, symmetric};
constexpr std::array kProposers{Proposer{{.fallen = 1, .failing = 1}, 1, wide},
                                Proposer{{.failing = 1, .missing = 0.5}, 1.5, last},
                                Proposer{{.held = 0.09, .fallen = 0.6, .failing = 0.3, .link = 0.2}, 1.5, audit},
                                Proposer{{.held = 0.08, .fallen = 1, .failing = 0.5, .vague = 0.6}, 1.5, turned},
                                Proposer{{.held = 0.5}, 0.5, mirrored},
                                Proposer{{.held = 0.17}, 0.5, regrained},
                                Proposer{{.link = 1}, 0.1, rejoined},
                                Proposer{{.link = 0.5}, 1, joint},
                                Proposer{{.failing = 0.25}, 4, lines, true},
                                Proposer{{.fallen = 0.3, .failing = 0.4, .fresh = 0.3}, 4, nearby, true},
                                Proposer{{.failing = 0.2, .missing = 3, .fresh = 0.1}, 5, anywhere, true, true},
                                kSymmetric,
                                Proposer{{.held = 0.04, .fallen = 0.3}, 1, twin}};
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
