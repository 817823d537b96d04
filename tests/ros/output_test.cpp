#include <gtest/gtest.h>

#include "capture/bag/robot_topics.hpp"
#include "ros/bag/bag.hpp"
#include "ros/output/result_messages.hpp"
#include "ros/output/ros_output.hpp"
#include "support/scratch_folder.hpp"
#include "takes.hpp"

namespace edgepose::testing {
namespace {

// The readers here are checked against rosbags' files; peers/test_bags.py has others read what is written.

TEST(RosOutput, AFileHoldsPosesWithTheirPicturesStamps) {
  const ScratchFolder folder;
  const std::filesystem::path path = folder.write("poses.mcap", "older");
  const Scene scene = hinged_scene();
  const auto stamps = std::make_shared<ros::StampLog>(100);
  RosOutput output(scene, {path, false, "eye_optical", stamps});
  EXPECT_EQ(folder.read("poses.mcap"), "older");
  constexpr int kFrames = 60;  // three chunks
  for (int frame = 0; frame < kFrames; ++frame) {
    FrameResult result = hinged_result(stamps->add(take_stamp(frame)));
    if (frame == 1) result.bodies[0] = {};
    output.write(scene, result);
  }
  output.finish();

  ros::Bag bag(path);
  EXPECT_TRUE(bag.loss().empty() && bag.take_notices().empty());
  std::map<std::string, std::int64_t> counts;
  for (const ros::Topic& topic : bag.topics()) counts[topic.name] = topic.count.value();
  EXPECT_EQ(counts, (decltype(counts){{"/edgepose/blue_box/pose", kFrames - 1},
                                      {"/edgepose/lid/pose", kFrames},
                                      {"/edgepose/joint_states", kFrames},
                                      {"/edgepose/markers", 1},
                                      {"/edgepose/status", kFrames},
                                      {"/tf", kFrames}}));
  ros::TopicReader poses(bag, bag.topics_of(ros::kPoseWithCovarianceType).at(1));
  const ros::PoseStamped pose = decode_pose(poses.at(kFrames - 1).value());
  EXPECT_EQ(pose.header.stamp, take_stamp(kFrames - 1));
  EXPECT_EQ(pose.header.frame_id, "eye_optical");
  EXPECT_EQ(pose.pose, (ros::PoseNumbers{0.3, 0, 1, 0, 0, 0, 1}));
  EXPECT_EQ(read_joint_states(path, "").values, std::vector(kFrames, 0.25));
  EXPECT_NEAR(read_transforms(path, "edgepose/blue_box", "edgepose/lid").values.at(0), 0.2, 1e-12);
}

TEST(RosOutput, ALogsFramesKeepTheRobotsNamesAndAreNotPublishedAgain) {
  Scene scene = hinged_scene();
  scene.logs.push_back({"tool0", "base_link"});
  scene.bodies.push_back({.name = "base_link", .model = std::make_shared<Model>(Mesh{}), .occluder = true});
  FrameResult result = hinged_result(1);
  result.bodies.push_back(result.bodies[1]);
  ResultMessages messages(scene, "eye_optical", "base_link");
  EXPECT_EQ(messages.pose_frame(), "base_link");
  EXPECT_EQ(messages.world_from("base_link", result).value().translation, result.bodies[1].world->pose.translation);
  const std::vector<OutgoingMessage> sent = messages.of_frame(result, 1);
  const auto tf = std::ranges::find(sent, "/tf", [](const OutgoingMessage& message) { return message.topic.name; });
  ASSERT_NE(tf, sent.end());
  EXPECT_NE(tf->bytes.find("edgepose/lid"), std::string::npos);
  EXPECT_EQ(tf->bytes.find("base_link"), std::string::npos);
}

TEST(RosOutput, ARunThatDoesNotStartLeavesTheFileAlone) {
  const ScratchFolder folder;
  { const RosOutput output(hinged_scene(), {folder.write("poses.mcap", "older")}); }
  EXPECT_EQ(folder.read("poses.mcap"), "older");
}

TEST(RosOutput, AFullDiskIsReported) {
  const Scene scene = hinged_scene();
  RosOutput output(scene, {"/dev/full"});
  EXPECT_THROW(output.write(scene, hinged_result(0)), std::runtime_error);
}

TEST(RosOutput, FramesHangFromAMovingCamera) {
  Scene scene = hinged_scene();
  scene.cameras[0].moving = true;
  FrameResult result = hinged_result(1);
  result.cameras[0].world->pose.translation = {0, 0, 0.4};
  ResultMessages messages(scene, "", "");
  const std::vector<OutgoingMessage> frame = messages.of_frame(result, 1);
  EXPECT_EQ(ros::decode_pose({frame.at(0).bytes}).header.frame_id, "edgepose/world");
  const std::vector<ros::Transform> transforms = ros::decode_transforms({frame.at(2).bytes});
  ASSERT_EQ(transforms.size(), 3);
  EXPECT_EQ(transforms[0].header.frame_id, "eye");
  EXPECT_NEAR(transforms[0].pose[2], 0.6, 1e-12);
  EXPECT_EQ(transforms[2].child, "edgepose/world");
  EXPECT_NEAR(transforms[2].pose[2], -0.4, 1e-12);
}

TEST(RosOutput, RelativePosesAreInTheFrameOfTheReference) {
  FrameResult result = hinged_result(1);
  result.bodies[1].relative = Estimate{{Mat3::Identity(), {0.2, 0, 0}}};
  const OutgoingMessage first = ResultMessages(hinged_scene(), "", "blue box").of_frame(result, 1).at(0);
  EXPECT_EQ(first.topic.name, "/edgepose/lid/pose");
  EXPECT_EQ(ros::decode_pose({first.bytes}).header.frame_id, "edgepose/blue_box");
  EXPECT_EQ(ros::decode_pose({first.bytes}).pose[0], 0.2);
}

TEST(RosOutput, NamesBecomeDistinctWordsThatRosAllows) {
  Scene scene = hinged_scene();
  scene.bodies[0].name = "3-way";
  scene.bodies[1].name = "3 way";
  const ResultMessages messages(scene, "", "");
  EXPECT_EQ(messages.hint_topic(0).value().name, "/edgepose/body_3_way/pose_hint");
  EXPECT_EQ(messages.hint_topic(1).value().name, "/edgepose/body_3_way_2/pose_hint");
}

}  // namespace
}  // namespace edgepose::testing
