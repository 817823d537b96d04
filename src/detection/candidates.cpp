#include "detection/candidates.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "detection/detector.hpp"

namespace edgepose {
namespace {

/// Two poses align to one within these radii across the line of sight, this share of the range and this angle.
constexpr float kSameShift = 0.1F;
constexpr float kSameRange = 0.06F;
constexpr double kSameTurn = 8 * kDegree;
/// Radii: centres that are nearer, as seen, are at one place.
constexpr float kOnePlace = 0.4F;
/// Radii, as seen: two poses look alike if no point differs by more.
constexpr float kAlikeGap = 0.3F;
constexpr auto kTriedTilt = static_cast<float>(16 * kDegree);
constexpr float kTriedRange = 0.12F;
constexpr std::size_t kMostTriedSymmetries = 12;

bool aligns_alike(const Templates& templates, const CentredPose& a, const CentredPose& b) {
  static const auto least_trace = static_cast<float>(1 + 2 * std::cos(kSameTurn));
  const Eigen::Matrix3f turn = a.rotation.transpose() * b.rotation;
  const auto same = [&](const CentredPose& symmetry) {
    if (turn.cwiseProduct(symmetry.rotation).sum() < least_trace) return false;
    const CentredPose turned = a * symmetry;
    return centres_apart(turned, b) < kSameShift && std::abs(turned.centre.norm() / b.centre.norm() - 1) < kSameRange;
  };
  return same({}) || std::ranges::any_of(templates.symmetries().exact, same);
}

float seen_apart(const Vec3f& a, const Vec3f& b, float range) {
  return (a.normalized() - b.normalized()).norm() * range;
}

}  // namespace

float centres_apart(const CentredPose& a, const CentredPose& b) {
  return a.centre.cross(b.centre).norm() / std::max(a.centre.norm(), b.centre.norm());
}

void keep_distinct(const Templates& templates, std::vector<PoseCandidate>& candidates, std::size_t most,
                   std::size_t most_at_place) {
  std::vector<std::pair<float, std::size_t>> order;
  order.reserve(candidates.size());
  for (const PoseCandidate& candidate : candidates) order.emplace_back(-candidate.log_odds, order.size());
  std::ranges::sort(order);
  std::vector<PoseCandidate> kept;
  for (const auto& [rank, index] : order) {
    if (kept.size() == most) break;
    const CentredPose& pose = candidates[index].pose;
    std::size_t at_place = 0;
    const auto excludes = [&](const PoseCandidate& other) {
      return centres_apart(other.pose, pose) < kOnePlace &&
             (++at_place == most_at_place || aligns_alike(templates, other.pose, pose));
    };
    if (std::ranges::none_of(kept, excludes)) kept.push_back(candidates[index]);
  }
  candidates = std::move(kept);
}

std::vector<CentredPose> confusable_poses(const Templates& templates, const CentredPose& pose) {
  std::vector<CentredPose> poses;
  const Vec3f ray = pose.centre.normalized();
  const Vec3f across = ray.unitOrthogonal();
  for (const Vec3f& axis : {across, Vec3f(ray.cross(across))}) {
    for (const float angle : {-kTriedTilt, kTriedTilt}) {
      poses.push_back({Eigen::AngleAxisf(angle, axis) * pose.rotation, pose.centre});
    }
  }
  for (const float way : {-1.0F, 1.0F}) {
    poses.push_back({Eigen::AngleAxisf(way * kTriedTilt, ray) * pose.rotation, pose.centre});
    poses.push_back({pose.rotation, pose.centre * (1 + way * kTriedRange)});
  }
  // A flat face looks the same when it is mirrored in depth.
  Vec3f facing = Vec3f::Zero();
  for (const FacePoint& face : templates.view_near(pose).faces) facing += pose.rotation * face.normal;
  if (const Vec3f axis = ray.cross(facing); axis.norm() > 1e-3F) {
    const float tilt = std::atan2(axis.norm(), -ray.dot(facing));
    poses.push_back({Eigen::AngleAxisf(2 * tilt, axis.normalized()) * pose.rotation, pose.centre});
  }
  const std::span<const CentredPose> turns = templates.symmetries().confusing;
  for (std::size_t k = 0; k < turns.size(); k += turns.size() / (kMostTriedSymmetries + 1) + 1) {
    poses.push_back(pose * turns[k]);
  }
  return poses;
}

bool look_alike(const Templates& templates, const Pose& a, const Pose& b) {
  if (templates.empty()) return true;
  const CentredPose first = templates.centred(a);
  const CentredPose second = templates.centred(b);
  const float range = first.centre.norm();
  const auto agrees = [&](const CentredPose& symmetry) {
    const CentredPose turned = second * symmetry;
    return std::ranges::all_of(templates.view_near(first).edges[0], [&](const EdgePoint& edge) {
      return seen_apart(first * edge.point, turned * edge.point, range) < kAlikeGap;
    });
  };
  return agrees({}) || std::ranges::any_of(templates.symmetries().harmless, agrees);
}

}  // namespace edgepose
