#include <gtest/gtest.h>

#include "capture/bag/frame_tree.hpp"
#include "capture/bag/robot_topics.hpp"
#include "support/messages.hpp"
#include "takes.hpp"

namespace edgepose::testing {
namespace {

TEST(RobotTopics, JointsOfTwoPublishersShareTheRowsOfTheLarger) {
  for (const std::string name : {"plain.mcap", "plain.bag"}) {
    const TopicTable table = read_joint_states(take_path(name), "");
    EXPECT_EQ(table.columns, (std::vector<std::string>{"shoulder", "elbow", "finger"}));
    ASSERT_EQ(table.stamps.size(), kTakeFrames);
    EXPECT_EQ(table.stamps[3], ros::seconds_of(take_stamp(3)));
    EXPECT_NEAR(table.values[3 * 3 + 1], -0.6, 1e-12);
    EXPECT_NEAR(table.values[3 * 3 + 2], 0.03, 1e-12);
  }
  EXPECT_TRUE(contains(refusal_of([] { read_joint_states(take_path("plain.mcap"), "/arm"); }), "choose /joint_states"));
}

TEST(RobotTopics, TransformsAreChainedThroughTheTree) {
  for (const std::string name : {"plain.mcap", "plain.bag"}) {
    const TopicTable table = read_transforms(take_path(name), "base", "eye_optical");
    ASSERT_EQ(table.stamps.size(), kTakeFrames);
    const std::array expected{0.52 * std::cos(0.4), 0.52 * std::sin(0.4), 0.4, 0.0, 0.0, std::sin(0.2), std::cos(0.2)};
    for (std::size_t i = 0; i < expected.size(); ++i) EXPECT_NEAR(table.values[4 * 7 + i], expected[i], 1e-12);
  }
  const std::filesystem::path bag = take_path("plain.mcap");
  EXPECT_NEAR(read_transforms(bag, "flange", "base").values[0], -0.5, 1e-12);
  EXPECT_EQ(read_transforms(bag, "flange", "eye").stamps.size(), 2);
  EXPECT_TRUE(contains(refusal_of([&] { read_transforms(bag, "base", "tool0"); }), "no frame \"tool0\"; use \"arm\""));
}

TEST(RobotTopics, AMountIsKnownOnlyWhereNothingMoves) {
  const std::filesystem::path bag = take_path("plain.mcap");
  EXPECT_EQ(read_mount(bag, "flange", "eye_optical").value().translation, Vec3(0.02, 0, 0.1));
  EXPECT_NEAR(read_mount(bag, "arm", "eye_optical").value().translation.x(), 0.52, 1e-12);
  EXPECT_FALSE(read_mount(bag, "base", "eye_optical"));
  EXPECT_FALSE(read_mount(bag, "table", "eye_optical"));
}

TEST(FrameTree, TheSlowerFrameIsInterpolatedButNotAcrossAGap) {
  FrameTree tree;
  const auto add = [&](const char* parent, const char* child, int milliseconds, double x) {
    const ros::Transform transform{{milliseconds * ros::Stamp{1'000'000}, parent}, child, {x, 0, 0, 0, 0, 0, 1}};
    tree.add({ros::encode_transforms({&transform, 1})}, FrameTree::Kind::kMoving);
  };
  for (const int time : {100, 200, 1000}) add("map", "base", time, time);
  for (const int time : {50, 125, 175, 600, 1000}) add("base", "tool", time, 0.5);
  add("base", "tool", 150, NAN);
  std::vector<double> found;
  for (const StampedPose& step : tree.poses("map", "tool", 0)) found.push_back(step.pose.translation.x());
  EXPECT_EQ(found, (std::vector{125.5, 175.5, 1000.5}));

  add("tool", "map", 0, 1);
  EXPECT_FALSE(tree.connects("map", "table"));
}

}  // namespace
}  // namespace edgepose::testing
