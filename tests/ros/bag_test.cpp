#include "ros/bag/bag.hpp"

#include <gtest/gtest.h>

#include <random>

#include "base/text_file.hpp"
#include "capture/bag/bag_source.hpp"
#include "capture/fixtures.hpp"
#include "ros/bag/mcap_writer.hpp"
#include "support/scratch_folder.hpp"
#include "takes.hpp"

namespace edgepose::testing {
namespace {

std::string take_bytes(const std::string& name) { return read_bytes(take_path(name), kMostTextBytes); }

void expect_frame(const FrameSet& frames, int frame) {
  EXPECT_EQ(frames.time, ros::seconds_of(take_stamp(frame)));
  const Image& image = frames.images.at(0);
  ASSERT_EQ(image.width, 16);
  const std::uint8_t* pixel = image.row(3) + 5 * 3;
  EXPECT_EQ(std::vector<int>(pixel, pixel + 3), (std::vector{50 + frame, 60, 200 - frame}));
}

std::vector<std::string> take_names() {
#ifdef EDGEPOSE_BAG_LIBRARIES
  return {"plain.mcap", "zstd.mcap", "lz4.mcap",          "split_*.mcap", "zstd_file", "zstd_file/metadata.yaml",
          "sqlite",     "plain.bag", "sqlite/sqlite.db3", "bz2.bag",      "lz4.bag"};
#else
  return {"plain.mcap", "plain.bag"};
#endif
}

TEST(Bag, EveryKindGivesTheSameTake) {
  for (const std::string& name : take_names()) {
    SCOPED_TRACE(name);
    const auto capture = open_capture({{.path = take_path(name), .depth = DepthSpec{take_path(name)}}});
    const SourceInfo& info = capture->sources().at(0);
    EXPECT_EQ(info.frame_count, kTakeFrames);
    EXPECT_NEAR(info.rate, 25, 1e-9);
    EXPECT_EQ(info.frame_id, "eye_optical");
    EXPECT_EQ(info.lens.value().fy, 21);
    EXPECT_EQ(info.lens.value().distortion[0], -0.1);
    EXPECT_NEAR(info.depth.value().camera_from_depth.value().translation.x(), 0.03, 1e-12);

    const std::vector<FrameSet> frames = read_to_end(*capture);
    ASSERT_EQ(frames.size(), kTakeFrames);
    for (int frame = 0; frame < kTakeFrames; ++frame) {
      expect_frame(frames[frame], frame);
      EXPECT_EQ(info.stamps->exact(frames[frame].time), take_stamp(frame));
      const DepthImage& depth = frames[frame].depths.at(0);
      EXPECT_EQ(depth.empty() ? 0 : depth.row(1)[1], frame == 2 ? 0 : 500 + frame);
    }
    EXPECT_EQ(notices_of(*capture), "");
    EXPECT_FALSE(capture->broke_off());
    capture->seek(4);
    expect_frame(capture->next(kLongEnough).value(), 4);
  }
}

TEST(Bag, OneThatWasCutOffIsReadAsFarAsItGoes) {
  const ScratchFolder folder;
  for (const std::string name : {"plain.mcap", "plain.bag"}) {
    SCOPED_TRACE(name);
    const std::string whole = take_bytes(name);
    const std::size_t in_frame_4 = whole.find("\xC4\x14\x04");  // red, green and blue of its second row's first pixel
    ASSERT_NE(in_frame_4, std::string::npos);
    const auto capture = open_capture({{.path = folder.write(name, whole.substr(0, in_frame_4))}});
    EXPECT_TRUE(capture->sources()[0].lens);
    const std::vector<FrameSet> frames = read_to_end(*capture);
    ASSERT_EQ(frames.size(), 4);
    expect_frame(frames[3], 3);
    EXPECT_TRUE(contains(notices_of(*capture), name + " was cut off"));
    EXPECT_TRUE(capture->broke_off());
  }
}

TEST(Bag, OneWithoutItsIndexLosesNothing) {
  const ScratchFolder folder;
  for (const std::string name : {"plain.mcap", "plain.bag"}) {
    const std::string whole = take_bytes(name);
    const auto capture = open_capture({{.path = folder.write(name, whole.substr(0, whole.size() - 5))}});
    EXPECT_EQ(read_to_end(*capture).size(), kTakeFrames);
    EXPECT_TRUE(contains(notices_of(*capture), "all its messages are there")) << name;
    EXPECT_FALSE(capture->broke_off());
  }
}

TEST(Bag, TheLastChunkOfAKilledRos1RecorderHasNoLength) {
  std::string bytes = take_bytes("plain.bag");
  bytes.replace(bytes.find("index_pos=") + 10, 8, 8, '\0');
  const std::size_t chunk_size = bytes.find("size=") + 5;
  bytes.resize(chunk_size + 8 + unsigned_from(bytes.substr(chunk_size, 4)));
  bytes.replace(chunk_size, 8, 8, '\0');
  const ScratchFolder folder;
  EXPECT_EQ(read_to_end(*open_capture({{.path = folder.write("take.bag.active", bytes)}})).size(), kTakeFrames);
}

TEST(Bag, StampsThatStandStillGiveWayToTheRecorders) {
  const ScratchFolder folder;
  ros::McapWriter writer(folder / "take.mcap");
  const std::uint16_t channel =
      writer.add_channel({"/image", std::string(ros::kImageType)}, "", ros::Delivery::kReliable);
  for (const int tenths : {0, 1, 3})
    writer.write(channel, tenths * ros::kSecond / 10, image_bytes(0, "mono8", 2, 2, "abcd"));
  writer.finish();
  const auto capture = open_capture({{.path = folder / "take.mcap"}});
  EXPECT_DOUBLE_EQ(read_to_end(*capture).at(2).time, 0.3);
  EXPECT_DOUBLE_EQ(capture->sources()[0].rate, 10);
}

TEST(Bag, WhatIsNoBagIsNamed) {
  const ScratchFolder folder;
  const auto refusal = [](const std::filesystem::path& path) {
    return refusal_of([&] { open_capture({{.path = path}}); });
  };
  EXPECT_TRUE(contains(refusal(folder / "gone.mcap"), "gone.mcap: No such file"));
  EXPECT_TRUE(contains(refusal(folder.write("empty.db3", "")), "the file is empty"));
  EXPECT_TRUE(contains(refusal(folder.write("text.bag", "hello")), "is not an MCAP file"));
  EXPECT_TRUE(contains(refusal(folder.write("start.mcap", take_bytes("plain.mcap").substr(0, 30))), "was cut off"));
  folder.write("take/metadata.yaml", take_bytes("sqlite/metadata.yaml"));
  EXPECT_TRUE(contains(refusal(folder / "take"), "holds no .mcap, .db3 or .bag file"));

  folder.write("pictures/0.pgm", "");
  folder.write("pictures/poses.mcap", "");
  EXPECT_FALSE(is_bag(folder / "pictures"));
  EXPECT_TRUE(is_bag(folder.write("unnamed", take_bytes("plain.mcap"))));
}

TEST(Bag, DamageNeverDoesMoreThanLoseMessages) {
  const ScratchFolder folder;
  std::mt19937 random(1);
  int read = 0;
  for (const std::string& name : take_names()) {
    if (!std::filesystem::is_regular_file(take_path(name)) || name.ends_with(".yaml")) continue;
    const std::string whole = take_bytes(name);
    for (int trial = 0; trial < 30; ++trial) {
      std::string bytes = trial % 3 == 0 ? whole.substr(0, 1 + random() % whole.size()) : whole;
      for (int flip = 0; flip < 8; ++flip) bytes[random() % bytes.size()] = static_cast<char>(random());
      try {
        ros::Bag bag(folder.write("damaged.mcap", bytes));
        for (const ros::Topic& topic : bag.topics()) {
          ros::TopicReader messages(bag, topic);
          for (std::size_t i = 0; messages.at(i); ++i) ++read;
        }
      } catch (const InputError& error) {
        EXPECT_TRUE(contains(error.what(), "damaged.mcap"));
      }
    }
  }
  EXPECT_GT(read, 100);
}

#ifdef EDGEPOSE_BAG_LIBRARIES

TEST(Bag, SeveralTopicsOfPicturesAreListed) {
  SourceSpec spec{.path = take_path("two_topics.mcap")};
  EXPECT_TRUE(
      contains(refusal_of([&] { open_capture({spec}); }), "choose /eye/image_raw or /eye/image_rect/compressed"));
  spec.topic = "/eye/image";
  EXPECT_TRUE(
      contains(refusal_of([&] { open_capture({spec}); }), "has no pictures on \"/eye/image\"; use /eye/image_raw"));

  spec.topic = "eye/image_rect";
  const auto capture = open_capture({spec});
  EXPECT_EQ(capture->sources()[0].lens.value().fx, 18);
  EXPECT_EQ(capture->sources()[0].lens.value().model, LensModel::kNone);
  expect_frame(read_to_end(*capture).at(0), 0);
}

TEST(Bag, IsDescribedByItsTopics) {
  const std::string text = describe_bag(take_path("two_topics.mcap"));
  for (const char* part : {"7 topics", "sensor_msgs/msg/Image ", "2  pictures, 16x12 rgb8", "1  pictures, 16x12 png",
                           "depth, 16x12 16UC1", "4  joint readings", "lens", "fixed transforms"}) {
    EXPECT_TRUE(contains(text, part));
  }
}

TEST(Bag, APartThatIsMissingOrDamagedCostsOnlyItsOwnFrames) {
  const ScratchFolder folder;
  folder.write("metadata.yaml", "rosbag2_bagfile_information:\n  relative_file_paths: [take/a.mcap, take/b.mcap]\n");
  folder.write("b.mcap", take_bytes("split_10.mcap"));
  const auto notices_with_last_three = [&] {
    const auto capture = open_capture({{.path = folder.path()}});
    const std::vector<FrameSet> frames = read_to_end(*capture);
    EXPECT_EQ(frames.size(), 3);
    expect_frame(frames.at(0), 3);
    return notices_of(*capture);
  };
  EXPECT_TRUE(contains(notices_with_last_three(), "lacks its part \"a.mcap\""));
  folder.write("a.mcap", "");
  EXPECT_TRUE(contains(notices_with_last_three(), "a.mcap: the file is empty"));
  std::string damaged = take_bytes("split_9.mcap");
  damaged[damaged.find(ros::kZstdMagic)] = 0;
  folder.write("a.mcap", damaged);
  EXPECT_TRUE(contains(notices_with_last_three(), "is damaged: it cannot be unpacked"));
}

#endif

}  // namespace
}  // namespace edgepose::testing
