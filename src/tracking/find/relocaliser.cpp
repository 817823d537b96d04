#include "tracking/find/relocaliser.hpp"

#include <algorithm>
#include <cmath>

#include "tracking/find/joint_search.hpp"

namespace edgepose {
namespace {

constexpr SearchEffort kNearby{2, 3, 2};
constexpr SearchEffort kRecovery{3, 2, 1};
constexpr SearchEffort kFirstLive{48, 8, 2};
/// A replay can wait, so it starts with this much in a frame. The part may not be there at all, so that halves in so
/// many frames, and falls on to what a live frame gets.
constexpr SearchEffort kFirstReplayed{1100, 40, 6};
constexpr std::size_t kHalvingFrames = 8;
/// Near a body that is still followed: its radii to either side, and the factor in range.
constexpr double kNearbyRadii = 0.5;
constexpr double kNearbyRange = 1.15;

constexpr double kDetectionLooseness = 0.6;
constexpr double kGlanceSites = 0.4;
constexpr double kDetectionTurn = 6 * kDegree;
/// A linkage is searched by so many of its links; and as a whole while none has strayed by this angle, or these radii.
constexpr std::size_t kSearchedLinks = 3;
constexpr double kUnmovedLink = 0.25;
/// A detection whose score is this far below the best one's is not worth a glance.
constexpr double kHopelessScore = 14;
/// What a point of the detector's score is worth, and the score that the best wrong pose usually has.
constexpr double kScoreNats = 2;
constexpr double kChanceScore = 32;
/// The merit that a body needs when nothing is known of it but its model: among millions of poses, the best wrong one
/// has up to about 45 in the evaluation's scenes. The world is full of regular shapes, so each e-fold of a model's
/// symmetries, up to so many, adds to that.
constexpr double kConvincingMerit = 52;
constexpr double kRegularMerit = 7;
constexpr std::size_t kMostCountedSymmetries = 7;
/// Two starts are one within this angle, and these radii across the line of sight.
constexpr double kSameStartTurn = 10 * kDegree;
constexpr double kSameStartShift = 0.3;

double merit_of(const Fit& fit, const Assembly& assembly, double score) {
  return fit.nats(assembly.views) + kScoreNats * (score - kChanceScore);
}

std::vector<Start> starts_of(std::span<const Proposal> proposals) {
  std::vector<Start> starts(proposals.size());
  std::ranges::transform(proposals, starts.begin(), &Proposal::start);
  return starts;
}

SearchEffort first_effort(bool live, std::size_t frames) {
  if (live) return kFirstLive;
  const auto fallen = [&](std::size_t first, std::size_t least) {
    return std::max(first * kHalvingFrames / (kHalvingFrames + frames), least);
  };
  return {fallen(kFirstReplayed.places, kFirstLive.places), fallen(kFirstReplayed.glances, kFirstLive.glances),
          fallen(kFirstReplayed.starts, kFirstLive.starts)};
}

/// Whether two centres in a camera's frame are at one place, as far as an image tells.
bool same_place(const Vec3& a, const Vec3& b, double radius) {
  return (a.normalized() - b.normalized()).norm() * a.norm() < kSameStartShift * radius &&
         std::abs(std::log(a.norm() / b.norm())) < std::log(kNearbyRange);
}

/// Whether a twin that is being tracked is there already.
bool held_by_another(const Situation& now, std::size_t view, const Pose& camera_from_body) {
  const Nodes& nodes = now.nodes;
  const Model& model = nodes.model(nodes.body_of(view));
  for (std::size_t body = 0; body < nodes.bodies() && !now.subject.camera; ++body) {
    if (now.subject.assembly.block_of(body) || !now.state.tracks[body].confirmed) continue;
    const Pose other = now.predicted.camera_from_body(nodes, nodes.view(nodes.camera_of(view), body));
    if (&nodes.model(body) == &model &&
        same_place(other * model.centre(), camera_from_body * model.centre(), model.radius()))
      return true;
  }
  return false;
}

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

bool bends(const Situation& now) {
  return std::ranges::any_of(now.subject.assembly.joints,
                             [&](std::size_t j) { return now.nodes.scene().joints[j].type != JointType::kFixed; });
}

}  // namespace

bool convinces(const Situation& now, const Find& find) {
  const Assembly& assembly = now.subject.assembly;
  // One link that fits says little of the others, so most of those in sight must show.
  int balance = 0;
  for (const std::size_t view : assembly.views) {
    const Evidence& evidence = find.fit.evidence[view];
    const bool in_sight = now.nodes.camera_of(view) == now.nodes.camera_of(now.view) && evidence.sites > 0;
    if (in_sight) balance += evidence.support().nats >= kFollowedNats / 2 ? 1 : -1;
  }
  if (bends(now) && balance <= 0) return false;
  const double nats = find.fit.nats(assembly.views);
  const std::size_t symmetries = std::min(now.nodes.model(now.body()).symmetries().size(), kMostCountedSymmetries);
  return nats >= 3 * kFollowedNats && find.merit >= kConvincingMerit + kRegularMerit * std::log1p(symmetries);
}

Relocaliser::Relocaliser(const Nodes& nodes, const TrackerOptions& options, Refiner& refiner,
                         std::function<void(double)> progress)
    : options_(options), refiner_(refiner), store_(nodes, options, first_configuration(nodes), std::move(progress)) {
  if (!options.live || !options.recover) return;
  for (const Assembly& linkage : linked_bodies(nodes, std::vector<bool>(nodes.scene().joints.size(), true))) {
    if (!linkage.views.empty()) store_.templates_of({by_distinctness(nodes, linkage)[0]});
  }
}

std::vector<SearchTarget> Relocaliser::targets_of(const Situation& now) const {
  if (now.subject.camera) return {{now.body()}};
  const SearchTarget links = by_distinctness(now.nodes, now.subject.assembly);
  std::vector<SearchTarget> targets;
  if (links.size() > 1 && unmoved(now.nodes, links, store_.first(), now.last_confirmed())) targets.push_back(links);
  for (std::size_t k = 0; k < std::min(links.size(), kSearchedLinks); ++k) targets.push_back({links[k]});
  return targets;
}

const ColourTable* Relocaliser::learnt_colours(const Situation& now, std::size_t view) {
  const ColourModel& known = now.frame.appearance[view].colours;
  if (!known.knows_body()) return nullptr;
  known.table_for_search(now.frame.shots[now.nodes.camera_of(view)].image, colours_[0]);
  colour_odds_.resize(kColourBins);
  std::ranges::transform(std::span(colours_[0]).first(kColourBins), colour_odds_.begin(),
                         [](float chance) { return std::log(chance / (1 - chance)); });
  return colours_.data();
}

// A glance fits only the target's own bodies: the other links may be anywhere.
void Relocaliser::shortlist(const Situation& now, const SearchOrder& order, std::vector<Proposal>& proposals) {
  const Nodes& nodes = now.nodes;
  const std::size_t body = order.target[0];
  const std::size_t view = nodes.view(nodes.camera_of(now.view), body);
  const bool one_link = order.target.size() == 1 && !now.subject.assembly.joints.empty();
  const Assembly assembly = one_link ? Assembly{{body}, {}, {view}} : now.subject.assembly;
  Arrangement others = now.state.best.arrangement;
  for (const std::size_t node : now.subject.assembly.nodes) others.present[node] = false;
  struct Glance {
    Proposal proposal;
    Pose camera_from_body;
    double merit = 0;
  };
  std::vector<Glance> glances;
  Fit trial;
  Prior prior;
  for (Proposal& proposal : proposals) {
    prepare_trial(nodes, assembly, others, proposal.start, trial, prior);
    refiner_.refine(assembly, now.frame, prior, proposal.start.plan, trial);
    if (trial.best_nats(assembly.views) < (one_link ? kFollowedNats : kChanceNats)) continue;
    const Pose pose = trial.arrangement.configuration.camera_from_body(nodes, view);
    if (!one_link) proposal.start.configuration = trial.arrangement.configuration;
    now.subject.move_to(nodes, view, pose, proposal.start.configuration);
    const double merit = merit_of(trial, assembly, proposal.score);
    glances.push_back({std::move(proposal), pose, merit});
  }
  std::ranges::sort(glances, std::greater<>(), &Glance::merit);
  proposals.clear();
  std::vector<Pose> kept;
  for (Glance& glance : glances) {
    const Pose& pose = glance.camera_from_body;
    const auto alike = [&](const Pose& other) {
      return pose_error(pose, other).tail<3>().norm() < kSameStartTurn &&
             same_place(pose * nodes.pivot(body), other * nodes.pivot(body), nodes.radius(body));
    };
    if (kept.size() == order.effort.starts || std::ranges::any_of(kept, alike)) continue;
    kept.push_back(pose);
    proposals.push_back(std::move(glance.proposal));
  }
}

std::vector<Proposal> Relocaliser::settled(const Situation& now, const SearchOrder& order, const Proposal& best) {
  const auto view_of = [&](std::size_t body) { return now.nodes.view(now.nodes.camera_of(now.view), body); };
  const LinkPose found{order.target[0], best.start.configuration.camera_from_body(now.nodes, view_of(order.target[0]))};
  std::vector<LinkPose> links = like_link_poses(now, found);
  if (order.target.size() > 1) {
    // A whole linkage leaves less open, but may look the same with its like links exchanged.
    const LinkPose& nearest = links[0];
    const bool same = nearest.body == found.body &&
                      pose_error(nearest.camera_from_body, found.camera_from_body).tail<3>().norm() < kSameStartTurn;
    links = same || !now.track().last_confirmed ? std::vector{found} : std::vector{nearest, found};
  }
  // The likeliest always, and the others by turns.
  if (links.size() > 2)
    std::rotate(links.begin() + 1, links.begin() + 1 + static_cast<std::ptrdiff_t>(order.round % (links.size() - 1)),
                links.end());
  links.resize(std::min(links.size(), std::max<std::size_t>(order.effort.starts, 2)));
  std::vector<Proposal> proposals(links.size(), best);
  for (std::size_t k = 0; k < links.size(); ++k) {
    Start& start = proposals[k].start;
    now.subject.move_to(now.nodes, view_of(links[k].body), links[k].camera_from_body, start.configuration);
    start.configuration = settled_outwards(now, refiner_, links[k].body, {start.configuration, 1, start.plan});
  }
  return proposals;
}

std::vector<Proposal> Relocaliser::propose(const Situation& now, const SearchOrder& order, std::size_t& cursor) {
  const Templates* templates = store_.templates_of(order.target);
  if (templates == nullptr) return {};
  const Nodes& nodes = now.nodes;
  const std::size_t body = order.target[0];
  const std::size_t camera = nodes.camera_of(now.view);
  const std::size_t view = nodes.view(camera, body);
  const Shot& shot = now.frame.shots[camera];
  const Configuration last = now.last_confirmed();
  const ColourTable* colours = order.colours ? learnt_colours(now, view) : nullptr;

  DetectOptions wanted{.range = order.range,
                       .box = order.box,
                       .depth = shot.depth,
                       .depth_camera = shot.depth_camera.value_or(DepthCamera()),
                       .model_colours = order.colours,
                       .most = 2 * order.effort.glances,  // twins may hold some
                       .budget = order.effort.places,
                       .cursor = cursor};
  for (const std::size_t node : now.subject.camera ? std::span(&body, 1) : std::span(now.subject.assembly.nodes)) {
    if (!wanted.range) wanted.range = nodes.scene().bodies[node].range;
  }
  if (now.track().last_confirmed) wanted.last_camera_from_body = last.camera_from_body(nodes, view);
  if (colours != nullptr) wanted.colour_odds = colour_odds_;
  const Detections detections = detect(*templates, shot.image, last.lenses[camera], wanted);
  cursor = detections.cursor;

  // One link's colours are not another's.
  const bool linked = !now.subject.assembly.joints.empty();
  Plan glance{.recall = Recall::kAnywhere,
              .site_share = kGlanceSites,
              .most_passes = 2,
              .colours = linked ? nullptr : colours,
              .still = true};
  // The detector proposes any one of a body's like poses, and the print would speak against all but one.
  glance.cues[index_of(CueKind::kTexture)] = nodes.model(body).symmetries().empty();
  std::vector<Proposal> proposals;
  for (const auto& [camera_from_body, score] : detections.found) {
    if (proposals.size() == order.effort.glances) break;
    if (!proposals.empty() && score < proposals[0].score - kHopelessScore) break;
    if (held_by_another(now, view, camera_from_body)) continue;
    proposals.push_back({{last, kDetectionLooseness, glance}, score});
    now.subject.move_to(nodes, view, camera_from_body, proposals.back().start.configuration);
  }
  shortlist(now, order, proposals);
  if (bends(now) && !proposals.empty()) {
    // Settling is dear, so only the best gets it. A whole linkage may also be right as it stands.
    const std::vector<Proposal> more = settled(now, order, proposals[0]);
    if (order.target.size() == 1) proposals.clear();
    proposals.insert(proposals.begin(), more.begin(), more.end());
  }
  for (Proposal& proposal : proposals) {
    proposal.start.plan = {
        .recall = Recall::kAnywhere, .restart_turn = kDetectionTurn, .colours = glance.colours, .still = true};
    proposal.start.sequel = Sequel::kJump;
  }
  return proposals;
}

Find Relocaliser::refined(const Situation& now, const Proposal& proposal) {
  const Assembly& assembly = now.subject.assembly;
  Find find{.fit{}, .prior{}, .proposal = proposal};
  prepare_trial(now.nodes, assembly, now.state.best.arrangement, proposal.start, find.fit, find.prior);
  refiner_.refine(assembly, now.frame, find.prior, proposal.start.plan, find.fit);
  find.merit = merit_of(find.fit, assembly, proposal.score);
  return find;
}

std::vector<Start> Relocaliser::starts_anywhere(const Situation& now, SearchProgress& progress) {
  const Track& track = now.track();
  const std::vector<SearchTarget> targets = targets_of(now);
  SearchOrder order{.target = targets[progress.turn % targets.size()],
                    .effort = track.last_confirmed ? kRecovery : first_effort(options_.live, progress.turn),
                    .round = progress.turn / targets.size()};
  ++progress.turn;
  // A model's colours may be only its designer's, and the light may have changed.
  order.colours = progress.sweeps % 2 == 0 || (track.last_confirmed && progress.turn % 4 != 0);
  const std::vector<Proposal> proposals = propose(now, order, progress.cursor);
  if (progress.cursor == 0) ++progress.sweeps;
  return starts_of(proposals);
}

std::vector<Start> Relocaliser::starts_near(const Situation& now, const Configuration& fitted) {
  const Vec3 centre = fitted.camera_from_body(now.nodes, now.view) * now.nodes.pivot(now.body());
  const Lens& lens = fitted.lenses[now.nodes.camera_of(now.view)];
  const std::optional<Vec2> pixel = project(lens, centre);
  if (!pixel || bends(now)) return {};
  const Vec2 reach = Vec2::Constant(kNearbyRadii * now.nodes.radius(now.body()) * lens.fx / centre.norm());
  std::size_t cursor = 0;
  return starts_of(propose(now,
                           {{now.body()},
                            kNearby,
                            Eigen::AlignedBox2d(*pixel - reach, *pixel + reach),
                            RangeLimits{centre.norm() / kNearbyRange, centre.norm() * kNearbyRange}},
                           cursor));
}

}  // namespace edgepose
