#include "edgepose/tracking/rescue.hpp"

#include <algorithm>
#include <cmath>

#include "edgepose/geometry/matrix.hpp"
#include "edgepose/tracking/line_recovery.hpp"

namespace edgepose {
namespace {

constexpr int kTrialSites = 130;
/// A challenger must beat the present fit by this much merit; a doubtful one by what chance gives.
constexpr double kWinningMargin = 0.025;
constexpr double kDoubtfulMargin = 0.07;
/// One that is this near (radians, and radii) need only be better; one that a leap could reach must be sure, and any
/// other convincing.
constexpr double kNearChallenge = 0.2;
constexpr double kLeapChallenge = 0.5;
/// No camera moves faster (m/s) against a body than it was predicted to, whatever a far runway's edges suggest.
constexpr double kMostSpeed = 40;
/// A body is found again within this factor of its last range; much smaller, it would fit any corner of the clutter.
constexpr double kMostRangeChange = 1.9;
/// A fit that looks as usual is still tried from other starts in one of so many frames, by the edges alone: a memory of
/// how each edge looks would else keep up a wrong first fit for ever.
constexpr int kAuditPeriod = 8;
constexpr double kAuditLooseness = 0.2;
constexpr double kAuditTurn = 5 * kDegree;
/// How far the starts are turned that a whirling body always gets.
constexpr double kWhirlTurn = 10 * kDegree;
constexpr double kRestartTurn = 14 * kDegree;
/// How far a body that is not seen may turn in each second.
constexpr double kUnseenTurning = 90 * kDegree;
/// While a doubtful fit holds and nothing betters it, attempts thin out to one in so many frames.
constexpr int kLongestPause = 8;
/// A body alone must fit this much better than in its linkage to put the joints in doubt.
constexpr double kUnboundMargin = 1.3;
/// Line segments take turns with the views once the doubt has lasted this long (seconds); a leap is not theirs to find.
constexpr double kLinesDelay = 0.12;
constexpr std::size_t kUnboundTrials = 3;
constexpr std::size_t kMostStraightEdges = 60;

/// The longest of the sharp edges that a body shows at its sites.
std::vector<StraightEdge> straight_edges(const PlacedModel& body, const Lens& lens) {
  ViewEdgeFinder finder;
  std::vector<ViewEdge> edges = finder.find(body, Field(lens));
  std::erase_if(edges, [](const ViewEdge& edge) { return edge.kind == EdgeKind::kSilhouette; });
  std::stable_sort(edges.begin(), edges.end(),
                   [](const ViewEdge& a, const ViewEdge& b) { return a.length > b.length; });
  edges.resize(std::min(edges.size(), kMostStraightEdges));
  std::vector<Vec3f> middles;
  middles.reserve(edges.size());
  for (const ViewEdge& edge : edges) middles.push_back(edge.at(0.5F));
  const Pose body_from_camera = body.camera_from_body.inverse();
  const std::unique_ptr<Visibility> visibility = make_cpu_visibility();
  std::vector<StraightEdge> straight;
  for (const std::uint32_t i : visibility->visible({{&body, 1}, 0, middles, static_cast<float>(lens.fx)})) {
    straight.push_back(
        {body_from_camera * Vec3(edges[i].a.cast<double>()), body_from_camera * Vec3(edges[i].b.cast<double>())});
  }
  return straight;
}

}  // namespace

Rescue::Rescue(const Nodes& nodes, Fitter& fitter, const Filtering& filtering)
    : nodes_(nodes), fitter_(fitter), filtering_(filtering), evidence_(nodes.views()) {}

/// The largest body, in one camera after another.
std::optional<std::size_t> Rescue::choose_view(const Subject& subject, const Frame& frame,
                                               const TrackerState& state) const {
  std::vector<std::size_t> usable;
  for (const std::size_t view : subject.assembly.views) {
    const std::size_t other = subject.camera ? nodes_.body_of(view) : nodes_.camera_node(nodes_.camera_of(view));
    if (state.belief.present[other] && !frame.frames.images[nodes_.camera_of(view)].empty()) usable.push_back(view);
  }
  if (usable.empty()) return std::nullopt;
  const auto radius = [&](std::size_t view) { return nodes_.radius(nodes_.body_of(view)); };
  const std::size_t body = nodes_.body_of(*std::max_element(
      usable.begin(), usable.end(), [&](std::size_t a, std::size_t b) { return radius(a) < radius(b); }));
  std::erase_if(usable, [&](std::size_t view) { return nodes_.body_of(view) != body; });
  return usable[static_cast<std::size_t>(state.standing[subject.assembly.nodes[0]].attempts) % usable.size()];
}

Configuration Rescue::last_sure(const Contest& contest) const {
  Configuration configuration = contest.state.belief.configuration;
  for (const std::size_t node : contest.subject.assembly.nodes) {
    configuration.world_from_node[node] = contest.state.standing[node].last_sure;
  }
  return configuration;
}

/// Moves the subject rigidly, so that the contest's view has this pose.
Configuration Rescue::moved_to(const Contest& contest, Configuration configuration,
                               const Pose& camera_from_body) const {
  std::vector<Pose>& world_from = configuration.world_from_node;
  const Pose world_from_body = world_from[nodes_.body_of(contest.view)];
  Pose& world_from_camera = world_from[nodes_.camera_node(nodes_.camera_of(contest.view))];
  if (contest.subject.camera) {
    world_from_camera = world_from_body * camera_from_body.inverse();
    return configuration;
  }
  const Pose motion = world_from_camera * camera_from_body * world_from_body.inverse();
  for (const std::size_t node : contest.subject.assembly.nodes) world_from[node] = motion * world_from[node];
  return configuration;
}

void Rescue::fit_trial(const Assembly& assembly, const Start& start, const Frame& frame, const TrackerState& state) {
  trial_ = state.belief;
  trial_.configuration = start.configuration;
  prior_.mean = start.configuration;
  prior_.information.clear();
  for (const std::size_t node : assembly.nodes) {
    trial_.present[node] = true;
    prior_.information.push_back(filtering_.rough_information(state, node, start.looseness));
  }
  // The way from the last frame tells the blur only if that frame was right.
  const Standing& standing = state.standing[assembly.nodes[0]];
  prior_.before.reset();
  if (standing.age > 0 && standing.unseen_for == 0 &&
      (standing.unsure_for == 0 || start.recall == Recall::kAll || start.all_sites)) {
    prior_.before = frame.before;
  }
  fitter_.fit(assembly, prior_, {start.all_sites ? frame.sites : kTrialSites, start.restart_turn, start.recall}, trial_,
              evidence_);
}

/// Whether the trial is good enough for how far it lies from the prediction.
bool Rescue::credible(const Contest& contest, const Verdict& verdict) const {
  const std::size_t node = contest.subject.assembly.nodes[0];
  const Standing& standing = contest.state.standing[node];
  const std::size_t body = nodes_.body_of(contest.view);
  const PlacedModel predicted{&nodes_.model(body), contest.frame.predicted.camera_from_body(nodes_, contest.view)};
  const PlacedModel tried{&nodes_.model(body), trial_.configuration.camera_from_body(nodes_, contest.view)};
  const double range =
      tried.centre().norm() / (last_sure(contest).camera_from_body(nodes_, contest.view) * nodes_.pivot(body)).norm();
  if (!contest.present || standing.found) return verdict.convincing && std::max(range, 1 / range) < kMostRangeChange;
  const double time = standing.unsure_for + contest.state.frame_period;
  if (standing.ever_sure && (tried.eye() - predicted.eye()).norm() > kMostSpeed * time) return false;
  const Vec6 jump = pose_error(predicted.camera_from_body, tried.camera_from_body, nodes_.pivot(body));
  const double distance = std::max(jump.head<3>().norm() / nodes_.radius(body), jump.tail<3>().norm());
  if (distance < kNearChallenge) return verdict.grade >= Grade::kPoor;
  if (distance < kLeapChallenge && standing.unsure_for == 0) return verdict.grade >= Grade::kSure;
  if (standing.age > 0 && standing.age < kYoungAge) return verdict.grade >= Grade::kSure && verdict.broad;
  return verdict.convincing && standing.ever_sure && std::max(range, 1 / range) < kMostRangeChange;
}

void Rescue::challenge(Contest& contest, const Start& start) {
  const Assembly& assembly = contest.subject.assembly;
  TrackerState& state = contest.state;

  fit_trial(assembly, start, contest.frame, state);
  const double merit = merit_of(assembly.views, evidence_);
  const Verdict verdict = best_verdict(assembly.views, evidence_, state.appearance);
  const double margin = verdict.grade >= Grade::kSure ? kWinningMargin : kDoubtfulMargin;
  if (merit <= contest.merit + margin || !credible(contest, verdict)) return;
  win(contest, merit);
}

void Rescue::win(Contest& contest, double merit) {
  std::swap(contest.state.belief, trial_);
  contest.merit = merit;
  contest.grade = best_verdict(contest.subject.assembly.views, evidence_, contest.state.appearance).grade;
  contest.won = true;
}

/// Turns the present fit both ways about the axes that its edges fix least: a wrong fit mostly lies along those.
void Rescue::challenge_turned(Contest& contest, double turn, int axes) {
  const std::size_t body = nodes_.body_of(contest.view);
  const Configuration fitted = contest.state.belief.configuration;
  const Pose camera_from_body = fitted.camera_from_body(nodes_, contest.view);
  const Mat6 loose = filtering_.rough_information(contest.state, body, 10);
  const Mat6 covariance = spd_inverse(contest.frame.evidence[contest.view].information.topLeftCorner<6, 6>() + loose);
  Mat6 turns = Mat6::Zero();
  turns.bottomRightCorner<3, 3>() = covariance.bottomRightCorner<3, 3>();
  const EigenPairs pairs = eigen_pairs(turns, Mat6::Identity());
  for (int i = 5; i > 5 - axes; --i) {
    // With the shift that goes with that turn, so that the image changes least.
    const Vec6 error = turn / pairs.values[i] * covariance * pairs.vectors.col(i);
    for (const double sign : {1, -1}) {
      challenge(contest,
                {moved_to(contest, fitted, perturbed(camera_from_body, sign * error, nodes_.pivot(body))), 0.7});
    }
  }
}

/// Where a hinge or a slide leads from a sure body to a doubtful one, tries other values of that joint.
void Rescue::challenge_along_joint(Contest& contest) {
  const Assembly& assembly = contest.subject.assembly;
  const TrackerState& state = contest.state;
  const auto doubtful = [&](std::size_t body) {
    return nodes_.searched(body) && state.standing[body].status != Status::kTracking;
  };
  std::vector<std::size_t> suspects;
  std::copy_if(assembly.joints.begin(), assembly.joints.end(), std::back_inserter(suspects), [&](std::size_t j) {
    const Joint& joint = nodes_.scene().joints[j];
    return freedom_count(joint.type) == 1 && doubtful(joint.parent) != doubtful(joint.child);
  });
  if (suspects.empty()) return;
  const auto turn = static_cast<std::size_t>(state.standing[assembly.nodes[0]].age / (kAuditPeriod / 2));
  const std::size_t chosen = suspects[turn % suspects.size()];
  const Joint& joint = nodes_.scene().joints[chosen];
  const std::size_t moved = doubtful(joint.child) ? joint.child : joint.parent;
  std::vector<bool> imposed = state.imposed;
  imposed[chosen] = false;
  const std::vector<Assembly> sides = linked_bodies(nodes_, imposed);
  const Assembly& side =
      *std::find_if(sides.begin(), sides.end(), [&](const Assembly& one) { return one.block_of(moved).has_value(); });
  const Configuration fitted = state.belief.configuration;
  const Pose& parent = fitted.world_from_node[joint.parent];
  const Pose& child = fitted.world_from_node[joint.child];
  constexpr std::array<double, 4> kChanges{0.25, 0.55, 0.9, 1.4};  // radians, or radii
  const double change =
      kChanges[turn / suspects.size() % kChanges.size()] * (joint.type == JointType::kSlide ? nodes_.radius(moved) : 1);
  for (const double sign : {1, -1}) {
    const Vec3 values = joint_values(joint, parent.inverse() * child) + sign * change * Vec3::UnitX();
    const Pose motion = parent * joint_pose(joint, values) * child.inverse();
    Start start{fitted, 0.8, 0, Recall::kColours};
    for (const std::size_t body : side.nodes)
      start.configuration.world_from_node[body] = motion * fitted.world_from_node[body];
    fit_trial(assembly, start, contest.frame, state);
    const double merit = merit_of(assembly.views, evidence_);
    const auto clear = [&](std::size_t view) {
      return nodes_.body_of(view) == moved && verdict_of(evidence_[view], state.appearance[view]).convincing;
    };
    if (merit > contest.merit + kWinningMargin && std::any_of(assembly.views.begin(), assembly.views.end(), clear))
      win(contest, merit);
  }
}

void Rescue::challenge_by_views(Contest& contest) {
  const Configuration last = last_sure(contest);
  const std::size_t root = nodes_.body_of(contest.view);
  const std::size_t camera = nodes_.camera_of(contest.view);
  std::vector<PlacedModel> parts;
  for (const std::size_t view : contest.subject.assembly.views) {
    const std::size_t body = nodes_.body_of(view);
    if (nodes_.camera_of(view) != camera || (contest.subject.camera && body != root)) continue;
    parts.push_back({&nodes_.model(body), last.world_from_node[root].inverse() * last.world_from_node[body]});
  }
  const Shape shape(std::move(parts));
  double unsure_for = kPi;
  for (const std::size_t node : contest.subject.assembly.nodes) {
    unsure_for = std::min(unsure_for, contest.state.standing[node].unsure_for);
  }
  const SpotQuery query{contest.frame.frames.images[camera],
                        last.lenses[camera],
                        contest.state.appearance[contest.view].colours,
                        shape,
                        last.camera_from_body(nodes_, contest.view),
                        kLeapTurn + kUnseenTurning * unsure_for,
                        contest.state.standing[contest.subject.assembly.nodes[0]].attempts};
  for (const Pose& pose : spotter_.spot(query, contest.state.libraries[contest.view])) {
    challenge(contest, {moved_to(contest, last, pose), 1.3, kRestartTurn, Recall::kColours});
    if (contest.present && contest.grade == Grade::kUsual) break;
  }
}

void Rescue::challenge_by_lines(Contest& contest) {
  const Configuration& predicted = contest.frame.predicted;
  const std::size_t body = nodes_.body_of(contest.view);
  const std::size_t camera = nodes_.camera_of(contest.view);
  const PlacedModel placed{&nodes_.model(body), predicted.camera_from_body(nodes_, contest.view)};
  // The subject's predicted covariance, as that of the body about its origin in the camera's axes.
  const std::size_t node = contest.subject.camera ? nodes_.camera_node(camera) : body;
  const Vec3 lever = predicted.world_from_node[body].translation - predicted.world_from_node[node] * nodes_.pivot(node);
  const Mat3 to_camera = predicted.world_from_node[nodes_.camera_node(camera)].rotation.transpose();
  const Mat6 covariance =
      contest.state.motion[node].covariance + spd_inverse(filtering_.rough_information(contest.state, node));
  const Estimate prediction{placed.camera_from_body,
                            congruent(adjoint({to_camera, Vec3::Zero()}) * pivot_shift(lever), covariance)};
  const std::vector<StraightEdge> edges = straight_edges(placed, predicted.lenses[camera]);
  if (edges.size() < 3) return;
  std::vector<LineCandidate> found =
      recover_from_lines(contest.frame.frames.images[camera], predicted.lenses[camera], edges, prediction);
  found.resize(std::min<std::size_t>(found.size(), 2));
  for (const LineCandidate& candidate : found) {
    challenge(contest, {moved_to(contest, predicted, candidate.camera_from_body.pose), 0.3, 0, Recall::kColours});
  }
}

bool Rescue::attempt(const Subject& subject, const Frame& frame, TrackerState& state) {
  const Assembly& assembly = subject.assembly;
  Standing& standing = state.standing[assembly.nodes[0]];
  const Grade grade = best_verdict(assembly.views, frame.evidence, state.appearance).grade;
  const bool young = standing.age < kYoungAge || standing.found;
  const std::optional<std::size_t> view = choose_view(subject, frame, state);
  if (!view) return false;
  const bool present = state.belief.present[assembly.nodes[0]];
  Contest contest{subject, frame, state, *view, grade, merit_of(assembly.views, frame.evidence), present};
  if (grade >= Grade::kHolding && (standing.age < kYoungAge || standing.age % kAuditPeriod == 0)) {
    challenge(contest, {state.belief.configuration, kAuditLooseness, kAuditTurn, Recall::kColours, true});
  }
  if (grade >= Grade::kHolding && standing.age % (kAuditPeriod / 2) == 1) challenge_along_joint(contest);
  const std::size_t node = assembly.nodes[0];
  const bool whirled = frame.before.step_to(state.belief.configuration, nodes_, node).tail<3>().norm() > kWhirl;
  if (grade == Grade::kUsual && !young) {
    if (whirled) challenge_turned(contest, kWhirlTurn, 2);
    standing.attempts = standing.pause = 0;
    return contest.won;
  }
  const bool worsened =
      standing.unseen_for > 0 || grade == Grade::kNone || (grade == Grade::kPoor && standing.unsure_for == 0);
  if (!young && !worsened && !whirled && standing.pause-- > 0) return contest.won;

  const bool odd = standing.attempts % 2 == 1;
  if (standing.age == 0) {
    for (const double looseness : {0.1, 0.4, 2.5}) challenge(contest, {frame.predicted, looseness, kRestartTurn});
  } else if (present && grade < Grade::kSure && (standing.unsure_for <= kLinesDelay || odd)) {
    challenge(contest, {frame.predicted, 2.5, kRestartTurn});
    if (contest.grade < Grade::kSure)
      challenge(contest, {standing.unsure_for == 0 ? frame.before : last_sure(contest), 1.5, kRestartTurn});
  }
  const bool known = state.appearance[*view].learnt();
  if (!known && !present) {
    // With only the shape to go by, a search of the whole image finds something in any clutter: wait where it was put.
    challenge(contest, {last_sure(contest), 1, kRestartTurn});
  } else if (frame.whole_image && known &&
             (contest.grade < (whirled ? Grade::kUsual : Grade::kSure) || standing.found)) {
    if (present && odd && standing.unsure_for > kLinesDelay && !standing.found) {
      challenge_by_lines(contest);
    } else {
      challenge_by_views(contest);
    }
  }
  if (standing.age == 0)
    challenge(contest, {state.belief.configuration, kAuditLooseness, kAuditTurn, Recall::kColours, true});
  if (contest.grade > Grade::kNone && (young || whirled || contest.grade < Grade::kUsual)) {
    challenge_turned(contest,
                     whirled ? kWhirlTurn
                     : odd   ? 2 * kRestartTurn
                             : kRestartTurn,
                     standing.age == 0 || whirled ? 2 : 1);
  }
  standing.pause = contest.won ? 0 : std::min(standing.attempts, kLongestPause);
  standing.attempts = (standing.attempts + 1) % (1 << 24);
  return contest.won;
}

void Rescue::try_unbound(const Assembly& linkage, const Frame& frame, TrackerState& state) {
  std::size_t trials = 0;
  for (std::size_t k = 0; k < linkage.nodes.size(); ++k) {
    // Each frame begins with another body, so that all have their turn.
    const std::size_t body = linkage.nodes[(k + static_cast<std::size_t>(frame.frames.index)) % linkage.nodes.size()];
    Standing& standing = state.standing[body];
    Assembly alone{{body}, {}, {}};
    std::copy_if(linkage.views.begin(), linkage.views.end(), std::back_inserter(alone.views),
                 [&](std::size_t view) { return nodes_.body_of(view) == body; });
    const Verdict bound = best_verdict(alone.views, frame.evidence, state.appearance);
    if (bound.sites == 0 || (bound.grade == Grade::kUsual && !standing.unbound)) {
      standing.unbound.reset();
      continue;
    }
    const bool due = standing.unbound || standing.unsure_for == 0 ||
                     (bound.covered * 2 < bound.sites && standing.age % 2 == 0) || standing.age % kLongestPause == 0;
    if (!due || trials++ >= kUnboundTrials) continue;
    Start start{state.belief.configuration, standing.unbound ? 0.3 : 0.7, kAuditTurn, Recall::kColours};
    if (!standing.unbound) standing.unbound_frames = 0;
    if (standing.unbound) {
      // It moves with its linkage.
      start.configuration.world_from_node[body] =
          start.configuration.world_from_node[body] * frame.before.world_from_node[body].inverse() * *standing.unbound;
    }
    fit_trial(alone, start, frame, state);
    const Verdict own = best_verdict(alone.views, evidence_, state.appearance);
    const bool clear = standing.unbound ? own.grade >= Grade::kHolding : own.convincing;
    standing.unbound.reset();
    if (clear && merit_of(alone.views, evidence_) > kUnboundMargin * merit_of(alone.views, frame.evidence)) {
      standing.unbound = trial_.configuration.world_from_node[body];
      ++standing.unbound_frames;
    }
  }
}

}  // namespace edgepose
