#include "offline/trajectory/clip_report.hpp"

#include <cmath>

#include "geometry/matrix.hpp"

namespace edgepose::offline {
namespace {

class FrameReport {
 public:
  FrameReport(const Clip& clip, const Smoother& smoother, std::size_t frame, FrameResult& result)
      : nodes_(clip.nodes),
        smoother_(smoother),
        index_(frame),
        frame_(clip.frames[frame]),
        covariance_(smoother.covariance(frame)),
        result_(result) {}

  template <typename NodeResult>
  void report_world(std::size_t node, NodeResult& out) const {
    if (!solved(node)) return;
    const Mat6 to_origin = shift_to(node, pose(node).translation);
    LinearMap map;
    map.reset(6);
    smoother_.unknowns().add_node(map, index_, node, to_origin);
    out.world = Estimate{pose(node), covariance_.of(map)};
    out.velocity = to_origin * frame_.guess.velocities[node];
    out.velocity_sigma = velocity_covariance(node, pose(node).translation).diagonal().cwiseAbs().cwiseSqrt();
  }

  /// After the worlds of all. Both errors are motions about the node's origin, in the reference's axes.
  template <typename NodeResult>
  void report_relative(std::size_t node, std::size_t reference, NodeResult& out) const {
    const BodyResult& other = result_.bodies[reference];
    out.relative.reset();
    out.relative_velocity.reset();
    if (!out.world || !other.world) return;
    const Mat6 axes = adjoint({other.world->pose.rotation.transpose(), Vec3::Zero()});
    const Vec3& origin = out.world->pose.translation;
    const Mat6 by_reference = axes * pivot_shift(origin - other.world->pose.translation);
    LinearMap map;
    map.reset(6);
    smoother_.unknowns().add_node(map, index_, node, axes * shift_to(node, origin));
    smoother_.unknowns().add_node(map, index_, reference, -axes * shift_to(reference, origin));
    const Mat6 own = congruent(axes, out.world->covariance);
    const Mat6 others = congruent(by_reference, other.world->covariance);
    // What a joint fixes cancels, and rounding must not leave it below zero.
    Mat6 covariance = Mat6(covariance_.of(map)) + Mat6((1e-7 * (own + others).diagonal()).asDiagonal());
    if (node != reference && !solved(node)) covariance += own;
    if (node != reference && !solved(reference)) covariance += others;
    out.relative = Estimate{other.world->pose.inverse() * out.world->pose, covariance};
    out.relative_velocity =
        axes * out.velocity.value_or(Vec6::Zero()) - by_reference * other.velocity.value_or(Vec6::Zero());
    if (!solved(node) && !solved(reference)) return;
    const Mat6 both = velocity_covariance(node, origin) + velocity_covariance(reference, origin);
    out.relative_velocity_sigma = congruent(axes, both).diagonal().cwiseAbs().cwiseSqrt();
  }

  void report_optics(std::size_t camera) const {
    CameraResult& out = result_.cameras[camera];
    out.lens = frame_.guess.configuration.lenses[camera];
    out.lens_sigma =
        covariance_.of(smoother_.optics_map(index_, camera)).diagonal().tail<kIntrinsicCount>().cwiseSqrt();
    out.exposure = frame_.guess.shutters[camera].exposure;
    out.readout = frame_.guess.shutters[camera].readout;
  }

  void report_joint(std::size_t index) const {
    const Joint& joint = nodes_.scene().joints[index];
    if (!solved(joint.child)) return;
    JointResult& out = result_.joints[index];
    out.known = true;
    LinearMap map;
    for (int value = 0; value < freedom_count(joint.type); ++value) {
      map.reset(1);
      out.values[value] = smoother_.unknowns().add_joint(map, index_, index, value, 1);
      out.sigmas[value] = std::sqrt(std::max(covariance_.of(map)(0, 0), 0.0));
    }
  }

 private:
  bool solved(std::size_t node) const {
    const std::optional<std::size_t> part = smoother_.unknowns().part_of(node);
    return part && frame_.solved[*part];
  }
  const Pose& pose(std::size_t node) const { return frame_.guess.configuration.world_from_node[node]; }
  Mat6 shift_to(std::size_t node, const Vec3& point) const {
    return pivot_shift(point - pose(node) * nodes_.pivot(node));
  }

  Mat6 velocity_covariance(std::size_t node, const Vec3& point) const {
    return solved(node) ? congruent(shift_to(node, point), smoother_.velocity_covariance(index_, node)) : Mat6::Zero();
  }

  const Nodes& nodes_;
  const Smoother& smoother_;
  std::size_t index_;
  const ClipFrame& frame_;
  FrameCovariance covariance_;
  FrameResult& result_;
};

}  // namespace

void report_frame(const Clip& clip, const Smoother& smoother, std::size_t frame, std::optional<std::size_t> reference,
                  FrameResult& result) {
  const Nodes& nodes = clip.nodes;
  const FrameReport report(clip, smoother, frame, result);
  for (std::size_t body = 0; body < nodes.bodies(); ++body) report.report_world(body, result.bodies[body]);
  for (std::size_t camera = 0; camera < nodes.cameras(); ++camera) {
    report.report_world(nodes.camera_node(camera), result.cameras[camera]);
    report.report_optics(camera);
    if (reference) report.report_relative(nodes.camera_node(camera), *reference, result.cameras[camera]);
  }
  for (std::size_t body = 0; body < nodes.bodies() && reference; ++body) {
    report.report_relative(body, *reference, result.bodies[body]);
  }
  for (std::size_t joint = 0; joint < result.joints.size(); ++joint) report.report_joint(joint);
}

}  // namespace edgepose::offline
