#include <fmt/core.h>

#include <cstdlib>

#include "capture/replay/time_stamps.hpp"
#include "fixtures.hpp"
#include "support/scratch_folder.hpp"

namespace edgepose::testing {
namespace {

/// Footage as other programs write it.
class Footage : public ::testing::Test {
 protected:
  void ffmpeg(const std::string& arguments) const {
    const std::string line =
        fmt::format("cd '{}' && ffmpeg -nostdin -v error -y {}", folder.path().string(), arguments);
    ASSERT_EQ(std::system(line.c_str()), 0) << line;  // NOLINT(bugprone-command-processor): an independent writer
  }

  std::vector<FrameSet> read(SourceSpec spec) {
    spec.path = folder / spec.path;
    if (spec.depth) spec.depth->path = folder / spec.depth->path;
    capture = open_capture({spec});
    return read_to_end(*capture);
  }
  cv::Mat first_image(const SourceSpec& spec) { return to_mat(read(spec).at(0).images[0]).clone(); }

  void write_pictures(int count) const {
    for (int i = 0; i < count; ++i) folder.write(fmt::format("shots/{}.pgm", i), pgm_of(grey(i)));
  }
  /// Each is 1000 + its number, and 65535 at the top left.
  void write_depths(int count) const {
    for (int i = 0; i < count; ++i) {
      cv::Mat_<std::uint16_t> depth(24, 32, static_cast<std::uint16_t>(1000 + i));
      depth(0, 0) = 65535;
      folder.write(fmt::format("depth/{}.pgm", i), pgm_of(depth));
    }
  }
  void write_times(const std::string& source, const std::vector<double>& times) const {
    std::string text = std::string(kTimeStampHeader) + '\n';
    for (const double time : times) text += time_stamp_line({time});
    folder.write(source + ".times", text);
  }

  static cv::Mat grey(int number) { return to_mat(numbered_image(number, PixelFormat::kGrey)).clone(); }
  /// -1 for none.
  static int depth_number(const FrameSet& set) {
    return set.depths.at(0).empty() ? -1 : set.depths[0].row(5)[5] - 1000;
  }

  ScratchFolder folder;
  std::unique_ptr<Capture> capture;
};

TEST_F(Footage, EachSixteenBitFrameHasItsOwnScale) {
  const std::array<double, 5> gains{1, 4, 16, 257, 2};
  for (std::size_t i = 0; i < gains.size(); ++i) {
    cv::Mat deep;
    grey(5).convertTo(deep, CV_16U, gains[i]);
    folder.write(fmt::format("deep/{}.pgm", i), pgm_of(deep));
  }
  for (const FrameSet& set : read({"deep"})) EXPECT_EQ(cv::norm(to_mat(set.images[0]), grey(5)), 0) << set.index;
}

TEST_F(Footage, ANarrowBandOfValuesIsStretchedDespiteBadPixels) {
  cv::Mat_<std::uint16_t> thermal(120, 160, 29500);
  thermal(cv::Rect(40, 40, 40, 40)) = 29620;
  thermal(0, 0) = 65535;
  thermal(0, 2) = 0;
  folder.write("warm.pgm", pgm_of(thermal));
  const cv::Mat_<std::uint8_t> image = first_image({"warm.pgm"});
  EXPECT_GT(image(60, 60) - image(10, 10), 200);
}

TEST_F(Footage, DepthKeepsEveryValueAndFollowsThePicturesInOrder) {
  write_pictures(20);
  write_depths(20);
  ffmpeg("-i depth/%d.pgm depth/d%02d.png -c:v ffv1 depth.mkv");
  for (const char* source : {"depth/%d.pgm", "depth/d%02d.png", "depth.mkv"}) {
    const std::vector<FrameSet> sets = read({.path = "shots", .depth = DepthSpec{source}});
    ASSERT_EQ(sets.size(), 20U);
    for (const FrameSet& set : sets) EXPECT_EQ(depth_number(set), set.index) << source;
    EXPECT_EQ(*sets[3].depths[0].row(0), 65535);
    EXPECT_EQ(capture->sources()[0].depth->width, 32);
    const bool from_one = std::string_view(source).ends_with("png");
    EXPECT_EQ(notices_of(*capture).empty(), !from_one);
    capture->seek(17);
    EXPECT_EQ(depth_number(capture->next(kLongEnough).value()), 17);
  }
  EXPECT_TRUE(
      contains(refusal_of([&] { read({.path = "shots", .depth = DepthSpec{"shots"}}); }), "one channel of 16 bits"));
}

TEST_F(Footage, DepthWithItsOwnTimesIsPairedByThem) {
  write_pictures(40);
  write_depths(12);
  std::vector<double> times(12);
  for (int i = 0; i < 12; ++i) times[i] = (4 + 2 * i) / 30.0 + 0.004;
  write_times("depth", times);
  const auto expected = [](std::int64_t frame) {
    return frame >= 4 && frame < 28 && frame % 2 == 0 ? (frame - 4) / 2 : -1;
  };
  for (const FrameSet& set : read({.path = "shots", .depth = DepthSpec{"depth"}})) {
    EXPECT_EQ(depth_number(set), expected(set.index));
  }
  EXPECT_TRUE(contains(notices_of(*capture), "there is no depth"));
  for (const int index : {18, 4, 33, 26, 5}) {
    capture->seek(index);
    EXPECT_EQ(depth_number(capture->next(kLongEnough).value()), expected(index));
  }
  std::filesystem::remove(folder / "depth.times");
  read({.path = "shots", .depth = DepthSpec{"depth"}});
  EXPECT_TRUE(contains(notices_of(*capture), "28 of 40 pictures have no depth"));
}

TEST_F(Footage, DepthIsPairedByTheNumbersOrTimesInItsNames) {
  const auto is_missing = [](std::int64_t i) { return i == 0 || i == 7 || i == 8; };
  int depths = 0;
  for (int i = 0; i < 20; ++i) {
    folder.write(fmt::format("rgb/{:.6f}.pgm", 1700000000 + i / 30.0), pgm_of(grey(i)));
    folder.write(fmt::format("ticks/{:04}-{:09}.pgm", i + 1, 33516 * i), pgm_of(grey(i)));
    if (is_missing(i)) continue;
    const std::string depth = pgm_of(cv::Mat_<std::uint16_t>(24, 32, static_cast<std::uint16_t>(1000 + i)));
    folder.write(fmt::format("recounted/{:04}-{:09}.pgm", ++depths, 33516 * i + 900), depth);
    folder.write(fmt::format("counted/d{:03}.pgm", i), depth);
    folder.write(fmt::format("timed/{}.pgm", 1'700'000'000'004'000'000 + i * 33'333'333LL), depth);
  }
  write_pictures(20);
  for (const auto& [pictures, depth] : {std::pair("shots", "counted"), {"rgb", "timed"}, {"ticks", "recounted"}}) {
    for (const FrameSet& set : read({.path = pictures, .depth = DepthSpec{depth}})) {
      EXPECT_EQ(depth_number(set), is_missing(set.index) ? -1 : set.index) << depth;
    }
    EXPECT_TRUE(contains(notices_of(*capture), "3 of 20 pictures have no depth"));
    capture->seek(9);
    EXPECT_EQ(depth_number(capture->next(kLongEnough).value()), 9);
  }
  write_depths(20);
  std::filesystem::remove(folder / "depth/7.pgm");
  write_numbered_video(folder / "take.mp4", 20);
  for (const FrameSet& set : read({.path = "take.mp4", .depth = DepthSpec{"depth"}})) {
    EXPECT_EQ(depth_number(set), set.index == 7 ? -1 : set.index);
  }
}

TEST_F(Footage, AnOddFirstDepthImageCostsOnlyItself) {
  write_pictures(4);
  write_depths(4);
  folder.write("depth/0.pgm", pgm_of(cv::Mat_<std::uint16_t>(10, 10, 1000)));
  for (const FrameSet& set : read({.path = "shots", .depth = DepthSpec{"depth"}})) {
    EXPECT_EQ(depth_number(set), set.index == 0 ? -1 : set.index);
  }
  EXPECT_TRUE(contains(notices_of(*capture), "0.pgm: is 10x10"));
}

TEST_F(Footage, OneFolderOrOneVideoMayHoldThePicturesAndTheDepth) {
  write_pictures(6);
  write_depths(6);
  ffmpeg("-i shots/%d.pgm -start_number 0 depth/%d.png");
  const std::string tracks = "-i depth/%d.pgm -i shots/%d.pgm -map 0 -map 1 -map 0 -c:v ffv1 -filter:v:0 negate";
  ffmpeg(tracks + " untitled.mkv");
  ffmpeg(tracks + " -metadata:s:0 title=IR -metadata:s:1 title=COLOR -metadata:s:2 title=DEPTH titled.mkv");
  for (const auto& [name, track] : {std::pair("depth", ""), {"titled.mkv", ""}, {"untitled.mkv", "2"}}) {
    const std::vector<FrameSet> sets = read({.path = name, .depth = DepthSpec{.path = name, .topic = track}});
    ASSERT_EQ(sets.size(), 6U) << name;
    for (const FrameSet& set : sets) {
      EXPECT_EQ(number_in(set.images[0]), set.index) << name;
      EXPECT_EQ(depth_number(set), set.index) << name;
    }
  }
  EXPECT_TRUE(contains(refusal_of([&] { read({.path = "shots", .depth = DepthSpec{"untitled.mkv"}}); }),
                       "several video tracks"));
}

TEST_F(Footage, AHoleInAnAviFileMovesNoLaterTime) {
  write_pictures(25);
  ffmpeg("-r 25 -i shots/%d.pgm -c:v mjpeg whole.avi");
  std::string bytes = folder.read("whole.avi");
  std::vector<std::size_t> starts;
  for (std::size_t at = 0; (at = bytes.find("\xff\xd8\xff", at + 1)) != std::string::npos;) starts.push_back(at - 8);
  bytes.replace(starts.at(5), starts.at(9) - starts[5], starts[9] - starts[5], '\0');
  const std::vector<FrameSet> sets = read({folder.write("hole.avi", bytes)});
  EXPECT_EQ(sets.size(), 21U);
  for (const FrameSet& set : sets) EXPECT_NEAR(set.time, number_in(set.images[0]) / 25.0, 1e-9);
  EXPECT_TRUE(contains(notices_of(*capture), "is damaged near frame 5"));
}

TEST_F(Footage, AVideoThatWasNeverFinishedCanBeRead) {
  for (const std::string name : {"a.mp4", "a.mov", "a.mkv"}) {
    VideoWriter writer(folder / name, {64, 48});
    for (int i = 0; i < 200; ++i) writer.write(numbered_image(i));
    const std::string bytes = folder.read(name);
    const std::vector<FrameSet> sets = read({folder.write("cut-" + name, bytes.substr(0, bytes.size() - 100))});
    ASSERT_GT(sets.size(), 100U) << name;
    EXPECT_EQ(number_in(sets[100].images[0]), 100);
    writer.finish();
    EXPECT_EQ(read({name}).size(), 200U);
  }
}

TEST_F(Footage, OfAnInterlacedFrameTheEarlierFieldIsTaken) {
  cv::Mat woven = grey(0x0f);
  for (int y = 1; y < woven.rows; y += 2) grey(0x33).row(y).copyTo(woven.row(y));
  folder.write("woven.pgm", pgm_of(woven));
  const std::string codec = "-c:v libx264 -qp 4 -pix_fmt yuv420p -flags +ildct";
  ffmpeg(fmt::format("-i woven.pgm -vf setfield=tff {0} top.ts -vf setfield=bff {0} bottom.ts", codec));
  for (const auto& [name, number] : {std::pair{"top.ts", 0x0f}, {"bottom.ts", 0x33}}) {
    const cv::Range bars(0, 22);
    EXPECT_LT(cv::norm(first_image({name}).rowRange(bars), grey(number).rowRange(bars), cv::NORM_INF), 16) << name;
    EXPECT_TRUE(contains(notices_of(*capture), "is interlaced"));
  }
  EXPECT_LT(cv::norm(first_image({.path = "top.ts", .interlaced = false}), woven, cv::NORM_INF), 16);
  EXPECT_EQ(first_image({.path = "woven.pgm", .interlaced = true}).at<std::uint8_t>(11, 20), 255);
}

TEST(Fields, KeepTheirRowsInPlace) {
  const cv::Mat_<std::uint8_t> field({3, 1}, {10, 30, 50});
  const auto frame = [&](Parity parity) {
    return std::vector<std::uint8_t>(to_mat(frame_from_field(to_image(field), parity, 6)));
  };
  EXPECT_EQ(frame(Parity::kTop), (std::vector<std::uint8_t>{10, 20, 30, 40, 50, 50}));
  EXPECT_EQ(frame(Parity::kBottom), (std::vector<std::uint8_t>{10, 10, 20, 30, 40, 50}));
}

TEST_F(Footage, TheShapeOfThePixelsIsRead) {
  write_pictures(1);
  ffmpeg("-i shots/0.pgm -vf setsar=4/3 -pix_fmt yuv420p wide.mp4");
  read({"wide.mp4"});
  EXPECT_DOUBLE_EQ(capture->sources()[0].pixel_aspect, 4.0 / 3);
  remux(
      folder / "wide.mp4", folder / "turned.mp4", [](double time) { return time; }, 90);
  read({"turned.mp4"});
  EXPECT_DOUBLE_EQ(capture->sources()[0].pixel_aspect, 3.0 / 4);
}

TEST_F(Footage, ABadStampMovesNoOtherAndTimeNeverRunsBackwards) {
  constexpr int kFrames = 40;
  write_pictures(kFrames);
  std::vector<double> stamps(kFrames);
  for (int i = 0; i < kFrames; ++i) stamps[i] = (i < 30 ? 100 : 0) + 0.1 * i + (i >= 25 ? 5 : 0);
  stamps[0] = 9000;
  stamps[5] = 5000;
  stamps[10] = 0;
  stamps[20] = stamps[19];
  write_times("shots", stamps);
  const std::vector<FrameSet> sets = read({"shots"});
  ASSERT_EQ(sets.size(), kFrames);
  for (int i = 0; i < kFrames; ++i) EXPECT_NEAR(sets[i].time, 100 + 0.1 * i + (i >= 25 ? 5 : 0), 1e-9) << i;
  EXPECT_TRUE(contains(notices_of(*capture), "out of order at frame 0"));
  for (const int index : {33, 20, 5}) {
    capture->seek(index);
    EXPECT_EQ(capture->next(kLongEnough).value().time, sets[index].time);
  }
}

TEST_F(Footage, RawMjpegTakesTheRateAndNeedsNoEndMarkers) {
  for (const std::size_t cut : {0, 2}) {
    std::string frames;
    for (int i = 0; i < 6; ++i) {
      const std::string jpeg = jpeg_of(numbered_image(i));
      frames += jpeg.substr(0, jpeg.size() - cut);
      folder.write(fmt::format("shots/{}.jpg", i), jpeg.substr(0, jpeg.size() - cut));
    }
    folder.write("raw.mjpeg", frames);
    for (const char* name : {"raw.mjpeg", "shots"}) {
      const std::vector<FrameSet> sets = read({.path = name, .rate = 10});
      ASSERT_EQ(sets.size(), 6U) << name << cut;
      EXPECT_EQ(number_in(sets[5].images[0]), 5);
      EXPECT_DOUBLE_EQ(sets[5].time, 0.5);
      EXPECT_EQ(notices_of(*capture), "");
    }
  }
  read({"raw.mjpeg"});
  EXPECT_TRUE(contains(notices_of(*capture), "has no time stamps"));
  write_numbered_video(folder / "stamped.mp4", 2);
  EXPECT_DOUBLE_EQ(read({.path = "stamped.mp4", .rate = 10}).at(1).time, 0.04);
  EXPECT_TRUE(contains(notices_of(*capture), "keeps its own time stamps"));
}

TEST_F(Footage, PhotographsWithDifferentExifTurnsAllLieOneWay) {
  const std::string jpeg = jpeg_of(numbered_image(77));
  for (const auto& [name, turn] : {std::pair{"shots/0.jpg", '\6'}, {"shots/1.jpg", '\1'}, {"shots/2.jpg", '\3'}}) {
    using namespace std::string_literals;
    const std::string exif =
        "\xff\xe1\0\x22"
        "Exif\0\0MM\0\x2a\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0"s +
        turn + "\0\0\0\0\0\0"s;
    folder.write(name, jpeg.substr(0, 2) + exif + jpeg.substr(2));
  }
  const cv::Mat sensor = first_image({folder.write("plain.jpg", jpeg)});
  cv::Mat upright;
  cv::rotate(sensor, upright, cv::ROTATE_90_CLOCKWISE);
  for (const auto& [spec, expected] : std::initializer_list<std::pair<SourceSpec, cv::Mat>>{
           {{"shots"}, sensor},
           {{"shots/2.jpg"}, sensor},
           {{"shots", 640, 480}, sensor},
           {{"shots", 480, 640}, upright},
           {{.path = "shots", .photos = PhotoTurn::kLikeFirst}, upright}}) {
    for (const FrameSet& set : read(spec)) EXPECT_EQ(cv::norm(to_mat(set.images[0]), expected), 0);
    EXPECT_TRUE(contains(notices_of(*capture), "EXIF turns"));
  }
}

TEST_F(Footage, AMirroredSourceIsSwappedBackWithItsDepth) {
  write_pictures(2);
  write_depths(2);
  const FrameSet set = read({.path = "shots", .mirrored = true, .depth = DepthSpec{"depth"}}).at(1);
  EXPECT_EQ(number_in(set.images[0]), 0x80);
  EXPECT_EQ(set.depths[0].row(0)[31], 65535);
}

}  // namespace
}  // namespace edgepose::testing
