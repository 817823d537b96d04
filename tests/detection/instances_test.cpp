#include "detection/instances.hpp"

#include <gtest/gtest.h>

#include "detection/prepared_part.hpp"

namespace edgepose {
namespace {

class Instances : public ::testing::Test {
 protected:
  using Part = testing::PreparedPart;

  std::vector<FoundInstance> search(std::span<const testing::Prop> props, std::span<const WantedModel> wanted) const {
    return find_instances(wanted, *prepare_frame(testing::Renderer(lens).render(props), lens));
  }
  static bool is_sure(const FoundInstance& found) { return found.detection.log_odds >= kSureLogOdds; }
  bool is_bracket_at(const FoundInstance& found, const Pose& truth) const {
    return is_sure(found) && bracket.among({{found.detection}}, truth);
  }

  const Lens& lens = testing::kSmallLens;
  const Part& bracket = testing::prepared_bracket();
};

TEST_F(Instances, OneInFrontComesFirstAndExcusesWhatItHides) {
  const Pose front = bracket.posed(lens, testing::kCornerView, {130, 125}, 160);
  const Pose behind = bracket.posed(lens, rotation_exp({0, 0, 0.7}) * testing::kCornerView, {200, 110}, 130);
  const std::array wanted{WantedModel{bracket.templates.get(), {.instances = 4}}};
  const auto found =
      search(std::array{testing::Prop{&bracket.mesh, behind}, testing::Prop{&bracket.mesh, front}}, wanted);
  ASSERT_EQ(std::ranges::count_if(found, is_sure), 2);
  EXPECT_TRUE(is_bracket_at(found[0], front));
  EXPECT_TRUE(is_bracket_at(found[1], behind));
  EXPECT_GT(found[0].detection.visible, 0.95);
  EXPECT_LT(found[1].detection.visible, 0.9);
  EXPECT_GT(found[1].detection.visible, 0.5);
}

TEST_F(Instances, EachThingGoesToItsOwnModelAndABoxIsAsSureAsAnother) {
  const Part box{testing::box_mesh({0.1, 0.07, 0.04})};
  const Pose left = bracket.posed(lens, testing::kCornerView, {85, 120}, 130);
  const Pose right = box.posed(lens, testing::kCornerView, {235, 120}, 130);
  const std::array wanted{WantedModel{bracket.templates.get(), {.instances = 2}},
                          WantedModel{box.templates.get(), {.instances = 2}}};
  const auto found = search(std::array{testing::Prop{&bracket.mesh, left}, testing::Prop{&box.mesh, right}}, wanted);
  ASSERT_EQ(std::ranges::count_if(found, is_sure), 2);
  const std::size_t first = found[0].wanted;
  ASSERT_NE(first, found[1].wanted);
  EXPECT_TRUE(is_bracket_at(found[first], left));
  EXPECT_LT((found[1 - first].detection.camera_from_body.translation - right.translation).norm(), 0.015);
}

TEST_F(Instances, ClutterAloneIsNoInstance) {
  const std::array wanted{WantedModel{bracket.templates.get(), {.instances = 3}}};
  for (const FoundInstance& found : search({}, wanted)) EXPECT_LT(found.detection.log_odds, 0);
}

TEST(LookAlike, OnlyASymmetryMakesTwoTurnsAlike) {
  const testing::PreparedPart& bracket = testing::prepared_bracket();
  const testing::PreparedPart can{testing::cylinder_mesh(0.03, 0.1)};
  const Pose pose{testing::kCornerView, {0, 0, 0.5}};
  const Pose spun = pose * Pose{rotation_exp({0, 0, 2})};
  EXPECT_TRUE(look_alike(*can.templates, pose, spun));
  EXPECT_FALSE(look_alike(*can.templates, pose, pose * Pose{rotation_exp({1, 0, 0})}));
  EXPECT_FALSE(look_alike(*bracket.templates, pose, spun));
}

}  // namespace
}  // namespace edgepose
