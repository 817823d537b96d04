#include <cmath>

#include "capture/replay/time_stamps.hpp"
#include "fixtures.hpp"
#include "support/random.hpp"
#include "support/scratch_folder.hpp"

namespace edgepose::testing {
namespace {

class Replay : public ::testing::Test {
 protected:
  std::unique_ptr<Capture> open(const std::string& name) const { return open_capture({{folder / name}}); }
  std::string refusal(const std::string& name) const {
    return refusal_of([&] { open(name); });
  }
  void write_image(const std::string& name, int number) const {
    folder.write(name, pgm_of(to_mat(numbered_image(number, PixelFormat::kGrey))));
  }

  /// -1 for a frame without an image.
  static std::vector<int> numbers(const std::vector<FrameSet>& sets, std::size_t camera = 0) {
    std::vector<int> found;
    found.reserve(sets.size());
    for (const FrameSet& set : sets) found.push_back(set.images[camera].empty() ? -1 : number_in(set.images[camera]));
    return found;
  }

  ScratchFolder folder;
};

double unchanged(double time) { return time; }

TEST_F(Replay, GivesEveryFrameOfAVariableRateVideoWithItsOwnTime) {
  const auto uneven = [](double time) { return time + 0.012 * std::sin(time * 50) + (time > 1.01 ? 0.5 : 0); };
  write_numbered_video(folder / "even.mp4", 60);
  remux(folder / "even.mp4", folder / "Clip é: 50%d.MP4", uneven);
  const auto capture = open("Clip é: 50%d.MP4");
  EXPECT_EQ(capture->frame_count(), 60);
  const std::vector<FrameSet> sets = read_to_end(*capture);
  ASSERT_EQ(sets.size(), 60U);
  for (int i = 0; i < 60; ++i) {
    EXPECT_EQ(sets[i].index, i);
    EXPECT_EQ(number_in(sets[i].images[0]), i);
    EXPECT_NEAR(sets[i].time, uneven(i / 25.0), 0.001) << i;
  }
  EXPECT_TRUE(capture->ended());
  EXPECT_FALSE(capture->broke_off());
  EXPECT_EQ(notices_of(*capture), "");
}

TEST_F(Replay, KeepsColoursAndLeavesGreyFootageGrey) {
  write_numbered_video(folder / "colour.mp4", 2);
  const Image colour = read_to_end(*open("colour.mp4"))[0].images[0];
  ASSERT_EQ(colour.format, PixelFormat::kBgr);
  EXPECT_LT(cv::norm(cv::mean(to_mat(colour)(cv::Rect(32, 32, 16, 8))) - cv::Scalar(30, 60, 200)), 6);

  write_numbered_video(folder / "grey.mp4", 2, 25, VideoQuality::kViewing, PixelFormat::kGrey);
  const Image grey = read_to_end(*open("grey.mp4"))[0].images[0];
  ASSERT_EQ(grey.format, PixelFormat::kGrey);
  EXPECT_NEAR(grey.row(36)[40], 60, 2);
  EXPECT_NEAR(grey.row(36)[6], 255, 2);
}

TEST_F(Replay, TurnsATaggedVideoUpright) {
  write_numbered_video(folder / "plain.mp4", 3);
  const Image plain = read_to_end(*open("plain.mp4"))[1].images[0];
  for (const auto& [degrees, turn] :
       {std::pair{90, cv::ROTATE_90_CLOCKWISE}, {180, cv::ROTATE_180}, {270, cv::ROTATE_90_COUNTERCLOCKWISE}}) {
    remux(folder / "plain.mp4", folder / "phone.mp4", unchanged, degrees);
    cv::Mat expected;
    cv::rotate(to_mat(plain), expected, turn);
    const auto capture = open("phone.mp4");
    ASSERT_EQ(capture->sources()[0].width, expected.cols);
    EXPECT_EQ(cv::norm(to_mat(read_to_end(*capture)[1].images[0]), expected), 0) << degrees;
  }
}

TEST_F(Replay, LosslessVideoGivesBackEveryByte) {
  for (const int type : {CV_8UC1, CV_8UC3}) {
    cv::Mat noise(37, 51, type);
    cv::RNG(1).fill(noise, cv::RNG::UNIFORM, 0, 256);
    VideoWriter writer(folder / "exact.mkv", {51, 37, to_image(noise).format, 30, VideoQuality::kLossless});
    writer.write(to_image(noise));
    writer.finish();
    EXPECT_EQ(cv::norm(to_mat(read_to_end(*open("exact.mkv")).at(0).images[0]), noise), 0);
  }
}

TEST_F(Replay, SeeksToExactlyTheFramesThatPlayingGives) {
  for (const std::string name : {"a.mp4", "a.mkv", "a.avi", "a.webm", "a.ts"}) {
    // Past the encoder's longest distance between key frames.
    if (name == "a.ts") {
      remux(folder / "a.mp4", folder / name, unchanged);
    } else {
      write_numbered_video(folder / name, 300);
    }
    const auto played = open(name);
    const std::vector<FrameSet> all = read_to_end(*played);
    ASSERT_EQ(all.size(), 300U) << name;
    EXPECT_FALSE(played->broke_off()) << name;
    const auto capture = open(name);
    for (const int index : {290, 270, 0, 299, 17, 16, 249, 250, 251, 100}) {
      capture->seek(index);
      const FrameSet frames = capture->next(kLongEnough).value();
      EXPECT_EQ(frames.index, index);
      EXPECT_EQ(frames.time, all[index].time);
      EXPECT_EQ(cv::norm(to_mat(frames.images[0]), to_mat(all[index].images[0])), 0) << name << index;
    }
    capture->seek(1000);
    EXPECT_FALSE(capture->next(kLongEnough));
    EXPECT_EQ(capture->frame_count(), 300);
  }
}

TEST_F(Replay, AVideoThatBreaksOffKeepsItsFramesAndSaysWhere) {
  write_numbered_video(folder / "source.mp4", 200);
  for (const std::string name : {"whole.mp4", "whole.mkv"}) {
    remux(folder / "source.mp4", folder / name, unchanged);
    const std::string bytes = folder.read(name);
    folder.write("cut-" + name, bytes.substr(0, bytes.size() * 3 / 4));
    const auto capture = open("cut-" + name);
    const std::size_t count = read_to_end(*capture).size();
    EXPECT_GT(count, 50U);
    EXPECT_LT(count, 200U);
    EXPECT_TRUE(capture->broke_off());
    EXPECT_TRUE(contains(notices_of(*capture), name + " breaks off after frame " + std::to_string(count - 1)));
  }
}

TEST_F(Replay, ReadsAFolderInNaturalOrderAndIgnoresStrays) {
  for (const int number : {10, 2, 1, 100, 9}) write_image("shots/Frame" + std::to_string(number) + ".PGM", number);
  write_image("shots/cover.pgm", 77);
  folder.write("shots/._Frame1.PGM", "resource fork");
  folder.write("shots/notes.txt", "take one");
  const auto capture = open_capture({{.path = folder / "shots", .rate = 10}});
  const std::vector<FrameSet> sets = read_to_end(*capture);
  EXPECT_EQ(numbers(sets), (std::vector{1, 2, 9, 10, 100}));
  EXPECT_DOUBLE_EQ(sets.back().time, 0.4);
  EXPECT_TRUE(contains(notices_of(*capture), "cover.pgm"));
}

TEST_F(Replay, OrdersNamesThatAreTimes) {
  write_image("shots/9.75.pgm", 0);
  write_image("shots/10.05.pgm", 1);
  write_image("shots/10.125.pgm", 2);
  write_image("shots/10.5.pgm", 3);
  EXPECT_EQ(numbers(read_to_end(*open("shots"))), (std::vector{0, 1, 2, 3}));
}

TEST_F(Replay, APatternMayStartAnywhereAndHaveGaps) {
  for (const int number : {11, 12, 14}) write_image("left00" + std::to_string(number) + ".pgm", number);
  write_image("right0013.pgm", 13);
  write_image("left.pgm", 99);
  EXPECT_EQ(numbers(read_to_end(*open("left%04d.pgm"))), (std::vector{11, 12, 14}));
  EXPECT_EQ(numbers(read_to_end(*open("left*.pgm"))), (std::vector{11, 12, 14}));
}

TEST_F(Replay, AnUnusableImageLeavesAGapAndIsNamed) {
  write_image("shots/0.pgm", 0);
  folder.write("shots/1.pgm", "P5 64 48 255\nshort");
  folder.write("shots/2.pgm", pgm_of(cv::Mat::zeros(10, 10, CV_8U)));
  folder.write("shots/3.png", jpeg_of(numbered_image(3)));
  const auto capture = open("shots");
  EXPECT_EQ(numbers(read_to_end(*capture)), (std::vector{0, -1, -1, 3}));
  const std::string notices = notices_of(*capture);
  EXPECT_TRUE(contains(notices, "1.pgm: the image is damaged"));
  EXPECT_TRUE(contains(notices, "2.pgm: is 10x10"));
}

TEST_F(Replay, TakesTimesFromAStampFile) {
  for (const int number : {0, 1, 2}) write_image("shots/" + std::to_string(number) + ".pgm", number);
  const double awkward = 1234567.0 / 3;
  folder.write("shots.times", "edgepose-times 1\r\n7.5\r\n7.6 -\n" + time_stamp_line({awkward}) + "2e6\n");
  const auto capture = open("shots/");
  const std::vector<FrameSet> sets = read_to_end(*capture);
  ASSERT_EQ(numbers(sets), (std::vector{0, -1, 1, 2}));
  EXPECT_EQ(sets[2].time, awkward);
  EXPECT_EQ(sets[3].time, 2e6);
  EXPECT_FALSE(capture->broke_off());

  folder.write("shots.times", "edgepose-times 2\n");
  EXPECT_TRUE(contains(refusal("shots"), "shots.times:1"));
  folder.write("shots.times", "edgepose-times 1\n1\n2,5\n");
  EXPECT_TRUE(contains(refusal("shots"), "shots.times:3"));
}

TEST_F(Replay, PairsCamerasByTime) {
  write_numbered_video(folder / "fast.mp4", 50, 20);
  write_numbered_video(folder / "slow.mp4", 20, 10);
  remux(folder / "slow.mp4", folder / "late.mkv", [](double time) { return time + 0.21; });
  const auto capture = open_capture({{folder / "fast.mp4"}, {folder / "late.mkv"}});
  const std::vector<FrameSet> sets = read_to_end(*capture);
  ASSERT_EQ(sets.size(), 50U);
  for (int i = 0; i < 50; ++i) {
    EXPECT_EQ(numbers(sets, 0)[i], i);
    EXPECT_EQ(numbers(sets, 1)[i], i >= 4 && i < 44 && i % 2 == 0 ? (i - 4) / 2 : -1) << i;
  }
  const std::string notices = notices_of(*capture);
  EXPECT_TRUE(contains(notices, "late.mkv starts 0.210 s after"));
  EXPECT_TRUE(contains(notices, "late.mkv has ended"));

  Random random(1);
  for (int round = 0; round < 30; ++round) {
    const auto index = static_cast<std::size_t>(random.uniform(0, 50));
    capture->seek(static_cast<std::int64_t>(index));
    const std::vector<FrameSet> again = {capture->next(kLongEnough).value()};
    EXPECT_EQ(numbers(again, 0)[0], numbers(sets, 0)[index]);
    EXPECT_EQ(numbers(again, 1)[0], numbers(sets, 1)[index]);
  }
  EXPECT_EQ(notices_of(*capture), "");
}

TEST_F(Replay, RefusesWhatIsNoFootageByName) {
  folder.write("empty.mp4", "");
  folder.write("junk.mp4", std::string(5000, 'x'));
  folder.write("text/notes.txt", std::string(5000, 'x'));
  folder.write("huge.pgm", "P5 20000 8 255\n" + std::string(160000, 'x'));
  EXPECT_TRUE(contains(refusal("missing.mp4"), "missing.mp4: No such file"));
  EXPECT_TRUE(contains(refusal("empty.mp4"), "empty.mp4: the file is empty"));
  EXPECT_TRUE(contains(refusal("junk.mp4"), "junk.mp4: not a video"));
  EXPECT_TRUE(contains(refusal("text/notes.txt"), "notes.txt: "));
  EXPECT_TRUE(contains(refusal("text"), "holds no images"));
  EXPECT_TRUE(contains(refusal("img%04d.png"), "no file matches"));
  EXPECT_TRUE(contains(refusal("huge.pgm"), "beyond the limit"));
  EXPECT_TRUE(contains(refusal_of([&] { open_capture({{folder / "junk.mp4"}, {"/dev/video99"}}); }), "is live and"));
}

}  // namespace
}  // namespace edgepose::testing
