#include "tracking/state/first_poses.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "estimation/pose_from_lines.hpp"
#include "tracking/state/joint_placement.hpp"

namespace edgepose {
namespace {

/// Clicks or lines contradict each other when their rms error exceeds both a careless hand (pixels) and what a guessed
/// field of view explains (a share of their extent in the image).
constexpr double kCarelessPx = 8;
constexpr double kWrongLensShare = 0.06;

/// Two rough poses may each be off by 10 degrees and by 5% of their range.
constexpr double kRoughAngle = 20 * kDegree;
constexpr double kRoughShare = 0.1;

/// `kind` is "clicks" or "lines"; `indices` are the pairs' places in the body's list.
Pose checked_fit(const PoseFit& fit, const Eigen::AlignedBox2d& extent, const std::vector<std::size_t>& indices,
                 std::string_view kind, const std::string& where) {
  if (fit.rms_px <= std::max(kCarelessPx, kWrongLensShare * extent.diagonal().norm())) return fit.camera_from_body;
  const auto worst = static_cast<std::size_t>(std::ranges::max_element(fit.errors_px) - fit.errors_px.begin());
  throw InputError(
      fmt::format("{}: no pose fits the {}; the best leaves {}[{}] {:.0f} pixels off. Check that each is paired with "
                  "the right place in the image",
                  where, kind, kind, indices[worst], fit.errors_px[worst]));
}

std::optional<Pose> pose_by_clicks(const Body& body, std::size_t camera, const Lens& lens, const std::string& where) {
  std::vector<PointPair> pairs;
  std::vector<std::size_t> indices;
  Eigen::AlignedBox2d extent;
  for (std::size_t i = 0; i < body.clicks.size(); ++i) {
    if (body.clicks[i].camera != camera) continue;
    pairs.push_back({body.clicks[i].point, body.clicks[i].pixel});
    indices.push_back(i);
    extent.extend(body.clicks[i].pixel);
  }
  if (pairs.size() < kFewestPoints) return std::nullopt;
  const PointPoses poses = pose_from_points(pairs, lens);
  if (!poses.ranked.empty()) return checked_fit(poses.ranked[0], extent, indices, "clicks", where);
  throw InputError(fmt::format("{}: the clicks give no pose; {}", where,
                               poses.collinear ? "their points lie on one line, so add one away from it"
                                               : "give four different points at different pixels of the image"));
}

std::optional<Pose> pose_by_lines(const Body& body, std::size_t camera, const Lens& lens, const std::string& where) {
  std::vector<LinePair> pairs;
  std::vector<std::size_t> indices;
  Eigen::AlignedBox2d extent;
  for (std::size_t i = 0; i < body.lines.size(); ++i) {
    if (body.lines[i].camera != camera) continue;
    pairs.push_back({body.lines[i].edge, {body.lines[i].segment}});
    indices.push_back(i);
    extent.extend(body.lines[i].segment[0]).extend(body.lines[i].segment[1]);
  }
  if (pairs.size() < kFewestLines) return std::nullopt;
  const LinePoses poses = pose_from_lines(pairs, lens, *body.model);
  if (!poses.ranked.empty()) return checked_fit(poses.ranked[0], extent, indices, "lines", where);
  throw InputError(
      fmt::format("{}: the lines give no pose; each edge and segment needs two different ends, and the edges must "
                  "not all be parallel or all meet in one point",
                  where));
}

/// camera_from_body, by a body's clicks or lines in one camera.
struct MarkedPose {
  std::size_t body = 0;
  std::size_t camera = 0;
  Pose camera_from_body;
};

/// Marks that could place nothing, as both body and camera have a pose, are not looked at.
std::vector<MarkedPose> find_marked_poses(const Scene& scene, const FirstPoses& given) {
  std::vector<MarkedPose> marked_poses;
  for (std::size_t b = 0; b < scene.bodies.size(); ++b) {
    const Body& body = scene.bodies[b];
    for (std::size_t c = 0; c < scene.cameras.size(); ++c) {
      if (given.world_from_body[b] && given.world_from_camera[c]) continue;
      const Camera& camera = scene.cameras[c];
      const std::string where = fmt::format(R"(body "{}" in camera "{}")", body.name, camera.name);
      std::optional<Pose> pose = pose_by_clicks(body, c, camera.lens, where);
      if (!pose) pose = pose_by_lines(body, c, camera.lens, where);
      if (pose) marked_poses.push_back({b, c, *pose});
    }
  }
  return marked_poses;
}

/// Places the other end of the first marked pose that has just one end placed; false if there is none.
bool follow_marked_pose(const std::vector<MarkedPose>& marked_poses, FirstPoses& poses) {
  for (const MarkedPose& marked : marked_poses) {
    std::optional<Pose>& camera = poses.world_from_camera[marked.camera];
    std::optional<Pose>& body = poses.world_from_body[marked.body];
    if (camera && !body) {
      body = *camera * marked.camera_from_body;
      return true;
    }
    if (body && !camera) {
      camera = *body * marked.camera_from_body.inverse();
      return true;
    }
  }
  return false;
}

void check_marks_suffice(const Scene& scene, const std::vector<MarkedPose>& marked_poses, const FirstPoses& poses) {
  for (std::size_t b = 0; b < scene.bodies.size(); ++b) {
    const Body& body = scene.bodies[b];
    if (poses.world_from_body[b] || (body.clicks.empty() && body.lines.empty())) continue;
    if (std::ranges::find(marked_poses, b, &MarkedPose::body) != marked_poses.end()) continue;
    throw InputError(fmt::format(R"(body "{}" has {} clicks and {} lines; give {} clicks or {} lines in one camera)",
                                 body.name, body.clicks.size(), body.lines.size(), kFewestPoints, kFewestLines));
  }
}

/// How far a rough first pose may misplace a point of the body, in metres.
double rough_distance(const Model& model, const Pose& world_from_body, const FirstPoses& poses) {
  double range = 0;
  for (const std::optional<Pose>& camera : poses.world_from_camera) {
    if (camera) range = std::max(range, (world_from_body * model.centre() - camera->translation).norm());
  }
  return kRoughShare * (range / 2 + model.radius());
}

void check_joint(const Scene& scene, const Joint& joint, const FirstPoses& poses) {
  const std::optional<Pose>& parent = poses.world_from_body[joint.parent];
  const std::optional<Pose>& child = poses.world_from_body[joint.child];
  if (!parent || !child) return;
  const Pose parent_from_child = parent->inverse() * *child;
  const double slack = rough_distance(*scene.bodies[joint.parent].model, *parent, poses) +
                       rough_distance(*scene.bodies[joint.child].model, *child, poses);
  const std::string contradiction =
      fmt::format(R"(joint "{}" contradicts the first poses of "{}" and "{}")", joint.name,
                  scene.bodies[joint.parent].name, scene.bodies[joint.child].name);
  const JointGap gap = joint_gap(joint, parent_from_child);
  if (gap.distance > slack || gap.angle > kRoughAngle) {
    throw InputError(
        fmt::format("{} by {:.1f} mm and {:.1f} degrees; check its point (in metres), axis and rest, or "
                    "leave the child's pose out and give the joint a value",
                    contradiction, 1000 * gap.distance, gap.angle / kDegree));
  }
  if (!joint.limits || joint.type == JointType::kFixed) return;
  const Vec3 values = joint_values(joint, parent_from_child);
  const double value = joint.type == JointType::kBall ? values.norm() : values[0];
  const double excess = std::max(joint.limits->lower - value, value - joint.limits->upper);
  const bool slides = joint.type == JointType::kSlide;
  if (excess > (slides ? slack : kRoughAngle)) {
    throw InputError(
        fmt::format("{}: they put its value at {:.3f}, {:.1f} {} outside its limits [{}, {}]; check the "
                    "limits and the direction of its axis",
                    contradiction, value, slides ? 1000 * excess : excess / kDegree, slides ? "mm" : "degrees",
                    joint.limits->lower, joint.limits->upper));
  }
}

}  // namespace

FirstPoses first_poses(const Scene& scene) {
  FirstPoses poses;
  for (const Camera& camera : scene.cameras) poses.world_from_camera.push_back(camera.world_from_camera);
  for (const Body& body : scene.bodies) poses.world_from_body.push_back(body.world_from_body);
  if (!scene.cameras.empty() && !poses.world_from_camera[0]) poses.world_from_camera[0] = Pose{};

  // What the user marked comes before what joints suggest, but a body that joints place may in turn place a camera.
  const std::vector<MarkedPose> marked_poses = find_marked_poses(scene, poses);
  while (follow_marked_pose(marked_poses, poses)) {
  }
  for (bool placed = true; placed;) {
    poses.world_from_body = placed_by_joints(scene, poses.world_from_body);
    placed = false;
    while (follow_marked_pose(marked_poses, poses)) placed = true;
  }
  check_marks_suffice(scene, marked_poses, poses);
  for (const Joint& joint : scene.joints) check_joint(scene, joint, poses);
  return poses;
}

}  // namespace edgepose
