#include "tracking/find/linkage_search.hpp"

#include <algorithm>
#include <cmath>

#include "tracking/find/joint_search.hpp"

namespace edgepose {
namespace {

/// A linkage is searched by so many of its links; and as a whole while none has strayed by this angle, or these radii.
constexpr std::size_t kSearchedLinks = 3;
constexpr double kUnmovedLink = 0.25;
/// A detection of a link is only as good as a click, since its neighbours hide and continue it.
constexpr double kLinkLooseness = 0.6;
constexpr double kLinkTurn = 6 * kDegree;
constexpr double kGlanceSites = 0.4;
/// Nats of support that a nat of the detector's odds is worth in choosing among detections.
constexpr double kSupportOfOdds = 2;
/// Nats: a detection so far below the best gets no glance.
constexpr double kLinkOddsSpread = 6;
constexpr double kSameLinkTurn = 10 * kDegree;

/// Whether the bodies still lie to the first of them about as they do in `first`.
bool unmoved(const Nodes& nodes, const SearchTarget& bodies, const Configuration& first, const Configuration& now) {
  return std::ranges::all_of(bodies, [&](std::size_t body) {
    const auto within = [&](const Configuration& c) {
      return c.world_from_node[bodies[0]].inverse() * c.world_from_node[body];
    };
    const Vec6 error = pose_error(within(first), within(now), nodes.pivot(body));
    return error.tail<3>().norm() < kUnmovedLink && error.head<3>().norm() < kUnmovedLink * nodes.radius(bodies[0]);
  });
}

std::size_t view_of_link(const Situation& now, std::size_t body) {
  return now.nodes.view(now.nodes.camera_of(now.view), body);
}

/// The detection that the cues bear out best at a glance. That fits only the target's own bodies: the other links may
/// be anywhere, unless readings give the joints.
std::optional<Proposal> best_at_a_glance(const Situation& now, Refiner& refiner, const SearchTarget& target,
                                         std::span<const Detection> detections) {
  const std::size_t view = view_of_link(now, target[0]);
  const bool one_link = target.size() == 1 && !now.track().shaped;
  const Assembly assembly = one_link ? Assembly{{target[0]}, {}, {view}} : now.subject.assembly;
  Arrangement others = now.state.best.arrangement;
  for (const std::size_t node : now.subject.assembly.nodes) others.present[node] = false;
  std::optional<Proposal> best;
  double most = 0;
  Fit trial;
  Prior prior;
  for (const Detection& detection : detections) {
    if (detection.log_odds < detections[0].log_odds - kLinkOddsSpread) break;
    Proposal proposal = proposal_of(now, target, detection);
    Start& start = proposal.start;
    start.looseness = kLinkLooseness;
    start.plan.site_share = kGlanceSites;
    start.plan.most_passes = 2;
    // The detector proposes any one of a link's like poses, and the print would speak against all but one.
    start.plan.cues[index_of(CueKind::kTexture)] = now.nodes.model(target[0]).symmetries().empty();
    prepare_trial(now.nodes, assembly, others, start, trial, prior);
    refiner.refine(assembly, now.frame, prior, start.plan, trial);
    const double worth = trial.nats(assembly.views) + kSupportOfOdds * detection.log_odds;
    if (trial.best_nats(assembly.views) < (one_link ? kFollowedNats : kChanceNats) || (best && worth <= most)) continue;
    if (!one_link) start.configuration = trial.arrangement.configuration;
    now.subject.move_to(now.nodes, view, trial.arrangement.configuration.camera_from_body(now.nodes, view),
                        start.configuration);
    best = std::move(proposal);
    most = worth;
  }
  return best;
}

/// All that a found target may mean, the likeliest first.
std::vector<LinkPose> meanings(const Situation& now, const SearchTarget& target, const LinkPose& found) {
  std::vector<LinkPose> links = like_link_poses(now, found);
  if (target.size() == 1) return links;
  // A whole linkage leaves less open, but may look the same with its like links exchanged.
  const LinkPose& nearest = links[0];
  const bool same = nearest.body == found.body &&
                    pose_error(nearest.camera_from_body, found.camera_from_body).tail<3>().norm() < kSameLinkTurn;
  return same || !now.track().last_confirmed ? std::vector{found} : std::vector{nearest, found};
}

}  // namespace

bool bends(const Situation& now) {
  return std::ranges::any_of(now.subject.assembly.joints,
                             [&](std::size_t j) { return now.nodes.scene().joints[j].type != JointType::kFixed; });
}

std::vector<SearchTarget> targets_of(const Situation& now, const Configuration& first) {
  if (now.subject.camera) return {{now.body()}};
  const SearchTarget links = by_distinctness(now.nodes, now.subject.assembly);
  std::vector<SearchTarget> targets;
  if (links.size() > 1 && unmoved(now.nodes, links, first, now.last_confirmed())) targets.push_back(links);
  for (std::size_t k = 0; k < std::min(links.size(), kSearchedLinks); ++k) targets.push_back({links[k]});
  return targets;
}

std::vector<Proposal> linkage_proposals(const Situation& now, Refiner& refiner, const SearchTarget& target,
                                        std::span<const Detection> detections, std::size_t most, std::size_t round) {
  const std::optional<Proposal> best = best_at_a_glance(now, refiner, target, detections);
  if (!best) return {};
  const Pose pose = best->start.configuration.camera_from_body(now.nodes, view_of_link(now, target[0]));
  std::vector<LinkPose> links = meanings(now, target, {target[0], pose});
  // The likeliest always, and the others by turns.
  if (links.size() > 2) {
    std::rotate(links.begin() + 1, links.begin() + 1 + static_cast<std::ptrdiff_t>(round % (links.size() - 1)),
                links.end());
  }
  links.resize(std::min(links.size(), most));
  std::vector<Proposal> proposals(links.size(), *best);
  for (std::size_t k = 0; k < links.size(); ++k) {
    Start& start = proposals[k].start;
    now.subject.move_to(now.nodes, view_of_link(now, links[k].body), links[k].camera_from_body, start.configuration);
    if (!now.track().shaped)
      start.configuration = settled_outwards(now, refiner, links[k].body, {start.configuration, 1, start.plan});
    // The detector has seen only one link, or other values of the joints.
    start.log_odds = target.size() == 1 ? 0 : std::max(start.log_odds, 0.0);
  }
  // A whole linkage may also be right as it stands.
  if (target.size() > 1) proposals.push_back(*best);
  for (Proposal& proposal : proposals)
    proposal.start.plan = {.recall = Recall::kAnywhere, .restart_turn = kLinkTurn, .still = true};
  return proposals;
}

bool most_links_show(const Situation& now, const Fit& fit) {
  int balance = 0;
  for (const std::size_t view : now.subject.assembly.views) {
    const Evidence& evidence = fit.evidence[view];
    const bool in_sight = now.nodes.camera_of(view) == now.nodes.camera_of(now.view) && evidence.sites > 0;
    if (in_sight) balance += evidence.support().nats >= kFollowedNats / 2 ? 1 : -1;
  }
  return balance > 0;
}

}  // namespace edgepose
