#include <gtest/gtest.h>

#include <map>
#include <thread>

#include "capture/bag/robot_topics.hpp"
#include "capture/fixtures.hpp"
#include "ros/dds/network.hpp"
#include "ros/dds/settings.hpp"
#include "ros/output/ros_output.hpp"
#include "support/own_network.hpp"
#include "takes.hpp"

namespace edgepose::testing {
namespace {

ros::NetworkSettings settings_with(std::map<std::string, std::string> variables) {
  return ros::network_settings([&](const char* name) { return variables[name]; });
}

TEST(RosSettings, FollowRosVariables) {
  EXPECT_EQ(settings_with({}).description, "ROS domain 0");
  EXPECT_FALSE(contains(settings_with({{"ROS_LOCALHOST_ONLY", "0"}}).configuration, "127.0.0.1"));
  for (const auto& local : {std::pair{"ROS_LOCALHOST_ONLY", "1"}, {"ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST"}}) {
    const ros::NetworkSettings settings = settings_with({local, {"ROS_DOMAIN_ID", "42"}});
    EXPECT_EQ(settings.description, "ROS domain 42 on this machine");
    EXPECT_TRUE(contains(settings.configuration, "<NetworkInterface address=\"127.0.0.1\"/>"));
    EXPECT_TRUE(contains(settings.configuration, "<AllowMulticast>false"));
  }
  EXPECT_TRUE(contains(settings_with({{"ROS_STATIC_PEERS", "a.invalid; b.invalid"}}).configuration, "\"b.invalid\"/>"));
  EXPECT_TRUE(settings_with({{"CYCLONEDDS_URI", "own.xml"}}).configuration.ends_with(",own.xml"));
  EXPECT_TRUE(contains(refusal_of([] { settings_with({{"ROS_DOMAIN_ID", "300"}}); }), "from 0 to 232"));
}

#ifdef EDGEPOSE_DDS

class Ros2 : public InOwnNetwork {
 protected:
  static ros::Topic topic(const char* name, std::string_view type) { return {name, std::string(type)}; }
};

/// Every pixel has the frame's number.
std::string flat_image(int frame, std::string_view encoding = "mono8", int side = 4) {
  const std::size_t size = side * side * (encoding == "mono8" ? 1 : 2);
  return image_bytes(take_stamp(frame), encoding, side, side, std::string(size, static_cast<char>(frame)));
}

/// Sends frame 0 until the capture has opened, and takes what came of that.
std::unique_ptr<Capture> open_while_sending(const SourceSpec& spec, const std::function<void()>& send) {
  std::jthread sender([&](const std::stop_token& stop) {
    for (; !stop.stop_requested(); std::this_thread::sleep_for(std::chrono::milliseconds(20))) send();
  });
  return open_capture({spec});
}

FrameSet next_with(Capture& capture, int frame) {
  FrameSet frames;
  do frames = capture.next(kLongEnough).value();
  while (frames.images[0].row(0)[0] != frame);
  return frames;
}

TEST_F(Ros2, PicturesComeWithTheirLensTheirDepthAndTheirStamps) {
  ros::Publication info(topic("/eye/camera_info", ros::kCameraInfoType), ros::Delivery::kLatched);
  ros::Publication pictures(topic("/eye/image_raw", ros::kImageType), ros::Delivery::kSensorData);
  ros::Publication depths(topic("/depth/image_raw", ros::kImageType), ros::Delivery::kReliable);
  info.send(camera_info_bytes(55, 4, 4));
  const auto send = [&](int frame) {
    depths.send(flat_image(frame, "16UC1"));
    pictures.send(flat_image(frame));
  };
  const auto capture = open_while_sending({.path = "ros2:/eye/image_raw", .depth = DepthSpec{"ros2:/depth/image_raw"}},
                                          [&] { send(0); });
  const SourceInfo& source = capture->sources().at(0);
  EXPECT_TRUE(source.live);
  EXPECT_EQ(source.lens.value().fx, 55);
  EXPECT_EQ(source.frame_id, "eye_optical");

  int frame = 1000;  // far beyond the time that the repeats of frame 0 were given
  await([&] {
    send(++frame);
    const FrameSet frames = next_with(*capture, frame % 256);
    EXPECT_EQ(source.stamps->exact(frames.time), take_stamp(frame));
    return !frames.depths.at(0).empty() && frames.depths[0].row(0)[0] == frame % 256 * 0x101;
  });
}

TEST_F(Ros2, ALoopABadPictureAndANewPublisherAreSurvived) {
  const ros::Topic named = topic("/image", ros::kImageType);
  std::optional<ros::Publication> pictures(std::in_place, named, ros::Delivery::kSensorData);
  const auto capture = open_while_sending({.path = "ros2:"}, [&] { pictures->send(flat_image(0)); });
  EXPECT_FALSE(capture->sources()[0].lens);
  pictures->send(flat_image(250));
  const FrameSet before = next_with(*capture, 250);
  pictures->send(flat_image(1));
  const FrameSet after = next_with(*capture, 1);
  EXPECT_EQ(after.time, ros::seconds_of(take_stamp(1)));
  EXPECT_EQ(after.index, before.index + 1);

  pictures->send(flat_image(2, "mono8", 6));
  await([&] { return capture->stats()[0].damaged == 1; });
  pictures.reset();
  await_state(*capture, 0, CameraState::kUnplugged);
  pictures.emplace(named, ros::Delivery::kSensorData);
  pictures->send(flat_image(3));
  EXPECT_EQ(next_with(*capture, 3).time, ros::seconds_of(take_stamp(3)));
  const std::string notices = notices_of(*capture);
  for (const char* part : {"jumped back", "has 6x6 pixels, and the first had 4x4", "publisher has gone", "again"}) {
    EXPECT_TRUE(contains(notices, part));
  }
}

TEST_F(Ros2, SourcesThatCannotBeAreRefused) {
  EXPECT_TRUE(contains(refusal_of([] { open_capture({{.path = "ros2:/my camera"}}); }), "is not the name of a topic"));
  EXPECT_TRUE(contains(refusal_of([] {
                         open_capture({{.path = "ros2:/a"}, {.path = "a.mp4"}});
                       }),
                       "a.mp4 is not a ROS 2"));
}

// Within one process, a message is there as soon as it has been sent.
TEST_F(Ros2, WhatIsPublishedComesBackAsReadingsAndLogs) {
  const Scene scene = hinged_scene();
  RosOutput output(scene, {{}, true, "eye_optical"});
  const auto joints = subscribe_joint_states("ros2:/edgepose/joint_states");
  const auto lid = subscribe_transforms("ros2:/tf", "edgepose/blue_box", "edgepose/lid");
  for (const std::vector<double>& times : {std::vector{10.0, 10.5}, {11.0}, {2.0}}) {
    for (const double time : times) output.write(scene, hinged_result(time));
    const TopicTable readings = joints->take();
    EXPECT_EQ(readings.columns, std::vector<std::string>{"hinge"});
    EXPECT_EQ(readings.stamps, times);
    const TopicTable log = lid->take();
    EXPECT_EQ(log.stamps, times);
    EXPECT_NEAR(log.values.at(0), 0.2, 1e-12);
  }
}

TEST_F(Ros2, AMountComesFromLatchedTransforms) {
  ros::Publication fixed(topic("/tf_static", ros::kTransformsType), ros::Delivery::kLatched);
  const ros::Transform transform{{0, "flange"}, "eye", {0, 0, 0.1, 0, 0, 0, 1}};
  fixed.send(ros::encode_transforms({&transform, 1}));
  EXPECT_EQ(read_mount("ros2:/image", "flange", "eye").value().translation.z(), 0.1);
}

TEST_F(Ros2, AHintIsTakenFromTheFrameThatItNames) {
  RosOutput output(hinged_scene(), {{}, true, "eye_optical"});
  ros::Publication hints(topic("/edgepose/lid/pose_hint", ros::kPoseType), ros::Delivery::kReliable);
  const auto hinted = [&](const char* frame, double qw) {
    hints.send(ros::encode_pose_with_covariance({{0, frame}, {0, 0.5, 0, 0, 0, 0, qw}}, {}));
    return output.take_hints(hinged_result(0));
  };
  EXPECT_EQ(hinted("eye_optical", 1).at(0).body, 1);
  EXPECT_EQ(hinted("", 1).at(0).world_from_body.translation, Vec3(0, 0.5, 0));
  EXPECT_EQ(hinted("edgepose/blue_box", 1).at(0).world_from_body.translation, Vec3(0.1, 0.5, 1));
  EXPECT_TRUE(hinted("map", 1).empty());
  EXPECT_TRUE(contains(output.take_notices().at(0), "give it in \"eye_optical\""));
  EXPECT_TRUE(hinted("", 0).empty());
}

#endif

}  // namespace
}  // namespace edgepose::testing
