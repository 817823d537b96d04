#include "detection/frame/planes.hpp"

#include <cmath>

namespace edgepose {
namespace {

/// Planes are grown over every second square of the ranges, from seeds that are so many of those apart and reach so
/// many each way.
constexpr int kNodeSquares = 2;
constexpr int kSeedSpacing = 5;
constexpr int kSeedReach = 3;
/// Standard deviations within which a point lies on a plane.
constexpr float kOnPlane = 2.2F;
/// A plane that is seen at a more grazing angle counts with the area that it would have at this cosine.
constexpr float kLeastFacing = 0.3F;

class PlaneGrower {
 public:
  explicit PlaneGrower(const SearchFrame& frame)
      : frame_(frame), areas_(SquareMap::over(frame.lens.width, frame.lens.height, kNodeSquares * frame.ranges.step)) {}

  SquareMap run() {
    for (int y = kSeedReach; y + kSeedReach < areas_.squares.height; y += kSeedSpacing) {
      for (int x = kSeedReach; x + kSeedReach < areas_.squares.width; x += kSeedSpacing) {
        if (is_free({x, y})) grow_from({x, y});
      }
    }
    return std::move(areas_);
  }

 private:
  using Node = Eigen::Vector2i;

  float range(const Node& node) const {
    return frame_.ranges.squares.at(kNodeSquares * node.x(), kNodeSquares * node.y());
  }
  const Vec3f& ray(const Node& node) const { return frame_.rays.at(kNodeSquares * node.x(), kNodeSquares * node.y()); }
  bool is_free(const Node& node) const {
    return frame_.rays.holds(kNodeSquares * node.x(), kNodeSquares * node.y()) &&
           areas_.squares.at(node.x(), node.y()) == 0 && range(node) > 0;
  }
  bool lies_on(const Vec3f& plane, const Node& node) const {
    const float nearness = ray(node).dot(plane);
    return std::abs(range(node) * nearness - 1) < kOnPlane * depth_noise(range(node)) * nearness;
  }

  /// The plane about a seed, if nearly all of its surroundings lie on one.
  std::optional<Vec3f> plane_about(const Node& seed) {
    constexpr int kSide = 2 * kSeedReach + 1;
    constexpr int kEnough = kSide * kSide * 85 / 100;
    PlaneFit fit;
    members_.clear();
    for (int k = 0; k < kSide * kSide; ++k) {
      const Node node = seed + Node(k % kSide - kSeedReach, k / kSide - kSeedReach);
      if (is_free(node)) fit.add(ray(members_.emplace_back(node)), range(node));
    }
    if (fit.count() < kEnough) return std::nullopt;
    const Vec3f plane = fit.solve();
    const auto on = std::ranges::count_if(members_, [&](const Node& node) { return lies_on(plane, node); });
    return on >= kEnough ? std::optional(plane) : std::nullopt;
  }

  void grow_from(const Node& seed) {
    std::optional<Vec3f> plane = plane_about(seed);
    if (!plane) return;
    for (const Node& node : members_) areas_.squares.at(node.x(), node.y()) = -1;
    PlaneFit fit;
    int refit_at = 2 * static_cast<int>(members_.size());
    float area = 0;
    for (std::size_t next = 0; next < members_.size(); ++next) {
      const Node node = members_[next];
      fit.add(ray(node), range(node));
      if (fit.count() == refit_at) {
        plane = fit.solve();
        refit_at += refit_at / 2;
      }
      area += range(node) * range(node) / std::max(ray(node).dot(*plane) / plane->norm(), kLeastFacing);
      for (const Node& way : {Node(1, 0), Node(0, 1), Node(-1, 0), Node(0, -1)}) {
        if (!is_free(node + way) || !lies_on(*plane, node + way)) continue;
        const Node& added = members_.emplace_back(node + way);
        areas_.squares.at(added.x(), added.y()) = -1;
      }
    }
    area *= static_cast<float>(square(areas_.step / frame_.lens.fx));
    for (const Node& node : members_) areas_.squares.at(node.x(), node.y()) = area;
  }

  const SearchFrame& frame_;
  SquareMap areas_;
  std::vector<Node> members_;
};

}  // namespace

Vec3f PlaneFit::solve() const { return ((products_ + 1e-12 * Mat3::Identity()).inverse() * sum_).cast<float>(); }

SquareMap find_plane_areas(const SearchFrame& frame) { return PlaneGrower(frame).run(); }

}  // namespace edgepose
