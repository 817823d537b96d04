#include "detection/surface/point_pairs.hpp"

#include <gtest/gtest.h>

#include "detection/frame/search_frame.hpp"
#include "detection/prepared_part.hpp"
#include "support/random.hpp"

namespace edgepose {
namespace {

TEST(PointPairs, OtherPointsOfTheSurfaceVoteForItsPose) {
  const Model& model = testing::prepared_bracket().model;
  std::vector<OrientedPoint> surface;
  for (const SurfacePoint& point : model.surface()) {
    surface.push_back({point.point / static_cast<float>(model.radius()), point.normal});
  }
  const PointPairs pairs(surface);
  testing::Random random(5);
  int right = 0;
  for (std::size_t trial = 0; trial < 20; ++trial) {
    const CentredPose truth{random.pose().rotation.cast<float>(), {0.5F, -0.3F, 7}};
    std::vector<OrientedPoint> seen;
    for (const auto& [point, normal] : std::span(surface).last(700)) {
      if (normal.dot(truth.eye() - point) > 0) seen.push_back({truth * point, truth.rotation * normal});
    }
    const auto near = [&](const CentredPose& pose) {
      return Eigen::AngleAxisf(pose.rotation.transpose() * truth.rotation).angle() < 15 * kDegree &&
             (pose.centre - truth.centre).norm() < 0.25F;
    };
    right += std::ranges::any_of(pairs.poses_at(seen[trial], seen), near) ? 1 : 0;
  }
  EXPECT_GE(right, 14);
}

TEST(SearchFrame, AWallIsALargePlaneAndAPartBeforeItIsNot) {
  const testing::PreparedPart& part = testing::prepared_bracket();
  const Lens& lens = testing::kSmallLens;
  const Mesh box = testing::box_mesh({0.1, 0.1, 0.05});
  const std::array props{testing::Prop{&box, {.translation = {0, 0, 0.4}}}};
  const testing::Renderer renderer(lens);
  const auto frame = prepare_frame(renderer.render(props), lens, renderer.depth(props, 1e-3), {lens, {}});
  const auto radius = static_cast<float>(part.model.radius());
  EXPECT_TRUE(frame->on_large_plane(20, 20, radius));
  EXPECT_FALSE(frame->on_large_plane(160, 120, radius));
  EXPECT_NEAR(frame->plane_areas.at_pixel(160, 120), 0.1 * 0.1, 0.002);
}

}  // namespace
}  // namespace edgepose
