#include "tracking/report.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "cues/texture/look_check.hpp"
#include "geometry/matrix.hpp"
#include "tracking/hypotheses/verdict.hpp"

namespace edgepose {
namespace {

/// The reason given for a weak pose is cover from this share of the sites on, and blur from this many pixels.
constexpr double kCoveredShare = 0.2;
constexpr double kBlurredPixels = 8;

/// It fits in part where it has this much support though this share of its edges is displaced.
constexpr double kPartialNats = 1.5 * kFollowedNats;
constexpr double kDisplacedShare = 0.08;
/// The outline is taken to be the polygon of the farthest of so many points in so many directions.
constexpr std::size_t kOutlinePoints = 200;
constexpr int kOutlineCorners = 16;
constexpr int kOutlineSteps = 8;

struct Seen {
  int covered = 0;
  double blur = 0;  ///< pixels
  Findings findings;
};

Reason reason_of(const Frame& frame, const Track& track, const BodyResult& body, const Seen& seen, bool linked) {
  if (track.status == Status::kTracking) return Reason::kConfirmed;
  if (track.status == Status::kLost && !track.last_confirmed) return Reason::kNoFirstPose;
  if (!frame.has_image()) return Reason::kNoFrame;
  if (track.status == Status::kLost) return Reason::kSearching;
  if (linked && track.last_nats < kChanceNats) return Reason::kPlacedByJoints;
  if (body.sites == 0) return Reason::kOutOfView;
  if (track.doubt != Reason::kFewEdges && track.last_nats >= kFollowedNats) return track.doubt;
  const Agreement& edges = seen.findings.edges;
  if (track.last_nats >= kPartialNats && edges.displaced > kDisplacedShare * edges.all) return Reason::kPartialFit;
  if (verdict(seen.findings) > 0) return Reason::kConfirming;
  if (seen.covered > kCoveredShare * body.sites) return Reason::kCovered;
  return seen.blur > kBlurredPixels ? Reason::kBlurred : Reason::kFewEdges;
}

/// The share of a body's outline that lies within the image. Its sites are sampled only there, and cannot tell.
double share_in_image(const PlacedModel& body, const Lens& lens) {
  const FieldOfView field(lens);
  if (within_field(body, field)) return 1;
  const std::vector<Vec3>& vertices =
      body.model->coarse_mesh().vertices.empty() ? body.model->mesh().vertices : body.model->coarse_mesh().vertices;
  const Mat3 axes = frame_about(body.centre());
  std::vector<Vec3> rays;
  for (std::size_t i = 0; i < vertices.size(); i += 1 + vertices.size() / kOutlinePoints)
    rays.push_back((body.camera_from_body * vertices[i]).normalized());
  const auto corner = [&](int k) {
    const Vec3 way = axes * Vec3(std::cos(2 * kPi * k / kOutlineCorners), std::sin(2 * kPi * k / kOutlineCorners), 0);
    return *std::ranges::max_element(rays, {}, [&](const Vec3& ray) { return ray.dot(way); });
  };
  const Eigen::AlignedBox2d image(Vec2::Zero(), Vec2(lens.width, lens.height));
  double inside = 0;
  double all = 1e-12;
  Vec3 from = corner(0);
  for (int k = 1; k <= kOutlineCorners; ++k) {
    const Vec3 side = corner(k) - from;
    for (int step = 0; step < kOutlineSteps; ++step) {
      const std::optional<Vec2> pixel = project(lens, from + (step + 0.5) / kOutlineSteps * side);
      inside += pixel && image.contains(*pixel) ? side.norm() : 0;
      all += side.norm();
    }
    from += side;
  }
  return inside / all;
}

/// A cue's share of a view is the mean, over the freedoms that the view fixes, of its part of their information.
void add_cues(const Evidence& evidence, double radius, BodyResult& body) {
  const Mat6 loose = isotropic(radius, 1).cwiseAbs2().cwiseInverse().asDiagonal();
  const Mat6 covariance = spd_inverse(evidence.equations.information.topLeftCorner<6, 6>() + loose);
  for (std::size_t k = 0; k < kCueKinds.size(); ++k) {
    body.cues[k].measurements += evidence.cues[k].inliers;
    body.cues[k].support += evidence.cues[k].support.nats;
    body.cues[k].share += std::max(covariance.cwiseProduct(evidence.cues[k].information).sum(), 0.0);
  }
}

Seen add_views(const Nodes& nodes, const Fit& fit, std::size_t index, FrameResult& result) {
  BodyResult& body = result.bodies[index];
  Seen seen;
  double squares = 0;
  for (const std::size_t view : nodes.views_of(index)) {
    const Evidence& evidence = fit.evidence[view];
    if (evidence.sites == 0) continue;
    // The residual is that of the most precise cue that has one.
    const auto* const cue = std::ranges::find_if(evidence.cues, [](const CueEvidence& own) { return own.inliers > 0; });
    if (cue != evidence.cues.end()) {
      body.inliers += cue->inliers;
      squares += cue->inliers * square(cue->rms);
    }
    body.sites += evidence.sites;
    const Configuration& fitted = fit.arrangement.configuration;
    const PlacedModel placed{&nodes.model(index), fitted.camera_from_body(nodes, view)};
    const double visible = evidence.uncovered * share_in_image(placed, fitted.lenses[nodes.camera_of(view)]);
    body.visible = std::max(body.visible, evidence.support().nats < kChanceNats ? 0 : visible);
    seen.findings += evidence.findings();
    seen.covered += evidence.covered;
    seen.blur = std::max(seen.blur, evidence.blur);
    add_cues(evidence, nodes.radius(index), body);
    result.sites.insert(result.sites.end(), evidence.shown.begin(), evidence.shown.end());
  }
  body.rms_px = std::sqrt(squares / std::max(body.inliers, 1));
  double shares = 1e-12;
  for (const CueResult& cue : body.cues) shares += cue.share;
  for (CueResult& cue : body.cues) cue.share /= shares;
  return seen;
}

}  // namespace

void report_bodies(const Nodes& nodes, const Frame& frame, const TrackerState& state, const Fit& fit,
                   std::span<const Freedoms> freedoms, FrameResult& result) {
  for (std::size_t index = 0; index < nodes.bodies(); ++index) {
    const Track& track = state.tracks[index];
    BodyResult& body = result.bodies[index];
    body.status = track.status;
    Seen seen;
    if (body.status != Status::kLost) {
      seen = add_views(nodes, fit, index, result);
      body.quality = track.probability;
      body.unseen =
          freedoms[index].in_words(state.best.arrangement.configuration.world_from_node[index], nodes.radius(index));
    }
    bool linked = false;
    for (std::size_t j = 0; j < state.imposed.size(); ++j) {
      const Joint& joint = nodes.scene().joints[j];
      linked = linked || (state.imposed[j] && (joint.parent == index || joint.child == index));
    }
    body.reason = nodes.scene().bodies[index].occluder && body.status != Status::kLost
                      ? Reason::kOccluder
                      : reason_of(frame, track, body, seen, linked);
  }
  // Any fit misses a few stretches; they are worth showing where they are the reason.
  for (SiteResult& site : result.sites)
    site.disputed = site.disputed && result.bodies[site.body].reason == Reason::kPartialFit;
  for (std::size_t camera = 0; camera < nodes.cameras(); ++camera) {
    result.cameras[camera].exposure = frame.shots[camera].exposure;
    result.cameras[camera].readout = frame.shots[camera].readout;
  }
}

void report_looks(const Nodes& nodes, TrackerState& state, std::vector<std::string>& notices) {
  for (std::size_t view = 0; view < nodes.views(); ++view) {
    const Appearance& appearance = state.best.appearance[view];
    const std::size_t body = nodes.body_of(view);
    if (appearance.look.verdict == LookVerdict::kContradicted && !std::exchange(state.tracks[body].look_told, true))
      notices.push_back(contradiction_notice(nodes.scene().bodies[body].name, appearance));
  }
}

}  // namespace edgepose
