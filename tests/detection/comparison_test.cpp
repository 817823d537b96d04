#include <gtest/gtest.h>

#include "detection/observer.hpp"
#include "detection/prepared_part.hpp"
#include "detection/verify/own_colour.hpp"

namespace edgepose {
namespace {

class LastTraits : public SearchObserver {
 public:
  void see(SearchStage /*stage*/, const Pose& /*pose*/, const Traits& seen, double /*log_odds*/) override {
    traits = seen;
  }

  Traits traits;
};

TEST(Comparison, ACutOutHasAPartsOutlineButNotItsShading) {
  const testing::PreparedPart& part = testing::prepared_bracket();
  const Pose truth = part.posed(testing::kSmallLens, testing::kCornerView, {160, 120}, 150);
  const testing::Renderer renderer(testing::kSmallLens);
  const std::array props{testing::Prop{&part.mesh, truth}};
  const auto examined = [&](const Image& image) {
    LastTraits last;
    const double odds =
        examine(*part.templates, *prepare_frame(image, testing::kSmallLens), truth, {.observer = &last}).log_odds;
    return std::pair(odds, last.traits);
  };
  const auto [solid_odds, solid] = examined(renderer.render(props));
  const auto [flat_odds, flat] =
      examined(renderer.render(props, 0, [&](std::size_t, const Vec3&, const Vec3&) { return props[0].colour; }));
  EXPECT_GT(flat[Trait::kApartAtRim], 0.6);
  EXPECT_GT(flat[Trait::kParted], 0.6);
  EXPECT_GT(solid[Trait::kFineShading], 0.5);
  EXPECT_LT(flat[Trait::kFineShading], 0.15);
  EXPECT_GT(solid_odds, flat_odds + 3);
}

TEST(OwnColour, IsThatOfMostFacesInLightAndShadeAndNotOfWhatCoversTheRest) {
  FaceReadings faces{};
  faces.count = 32;
  PointColumn weights{};
  for (std::size_t i = 0; i < faces.count; ++i) {
    const float light = 0.6F + 0.02F * static_cast<float>(i);
    const std::array colour = i % 8 == 0 ? std::array{150.0F, 60.0F, -40.0F} : std::array{100.0F, -30.0F, 60.0F};
    for (std::size_t c = 0; c < 3; ++c) faces.colour[c][i] = light * colour[c];
    weights[i] = 1;
  }
  const OwnColour own = own_colour_of(faces, weights, {});
  EXPECT_GT(own.likeness(60, -18, 36), 0.7);
  EXPECT_GT(own.likeness(120, -36, 72), 0.7);
  EXPECT_LT(own.likeness(150, 60, -40), 0.2);
  EXPECT_EQ(own_colour_of(faces, PointColumn{}, {}).likeness(150, 60, -40), 1);
}

}  // namespace
}  // namespace edgepose
