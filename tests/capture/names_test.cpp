#include <fmt/core.h>

#include <algorithm>
#include <random>

#include "capture/replay/frame_names.hpp"
#include "fixtures.hpp"
#include "support/scratch_folder.hpp"

namespace edgepose::testing {
namespace {

using Names = std::vector<std::string>;

TEST(FrameNames, ComeInTheOrderInWhichTheyWereTaken) {
  for (const Names& stems :
       std::vector<Names>{{"image_17.0", "image_17.033", "image_17.1", "image_17.25", "image_17.3", "image_18.0"},
                          {"t1.25", "t1.5", "t1.75", "t2.0"},
                          {"take1.8", "take1.9", "take1.10", "take1.11"},
                          {"1700000000.5000000", "1700000000.38333333", "1700000000.105000000", "1700000001.4000000"},
                          {"9-59-59.9", "10-00-00.05", "10-00-00.1", "10-00-00.15"},
                          {"12.30.59.5", "12.30.59.75", "12.31.00.0", "12.31.00.25"},
                          {"235958", "235959", "000000", "000001"},
                          {"t235959900", "t235959950", "t000000000", "t000000050"},
                          {"23-59-58", "23-59-59", "00-00-00", "00-00-01"},
                          {"at 11.59.59 AM", "at 12.00.01 PM", "at 12.59.59 PM", "at 1.00.00 PM"},
                          {"31.01.2024 23-59-59", "01.02.2024 00-00-00", "01.02.2024 00-00-01"},
                          {"IMG_9997", "IMG_9998", "IMG_9999", "IMG_0001", "IMG_0002"},
                          {"f65534", "f65535", "f0", "f1", "f2"},
                          {"0001", "0002", "0003", "9000", "9001"}}) {
    Names names;
    for (const std::string& stem : stems) names.push_back(stem + ".png");
    Names shuffled = names;
    std::ranges::shuffle(shuffled, std::mt19937(1));
    Names ordered;
    for (const std::size_t index : order_names(shuffled).indices) ordered.push_back(shuffled[index]);
    EXPECT_EQ(ordered, names);
    EXPECT_EQ(marks_of(names).values.size(), names.size()) << names[0];
  }
}

TEST(FrameNames, GiveOneTimeHoweverItIsWritten) {
  for (const Names& names : std::vector<Names>{{"1700000000.25.png", "1700000001.5.png"},
                                               {"0_1700000000250.png", "1_1700000001500.png"},
                                               {"1700000000_250000000.png", "1700000001_500000000.png"},
                                               {"2023-11-14T22-13-20.250.png", "2023-11-14T22-13-21.500.png"},
                                               {"IMG_20231114_221320_250.png", "IMG_20231114_221321_500.png"}}) {
    const NameMarks marks = marks_of(names);
    ASSERT_TRUE(marks.seconds) << names[0];
    EXPECT_NEAR(marks.values[0], 1700000000.25, 1e-6) << names[0];
    EXPECT_NEAR(marks.values[1], 1700000001.5, 1e-6) << names[0];
  }
}

TEST(FrameNames, TwoSeriesSideBySideAreNotMixed) {
  const ScratchFolder folder;
  for (int i = 0; i < 6; ++i) {
    const std::string image = pgm_of(to_mat(numbered_image(i, PixelFormat::kGrey)));
    for (const std::string& name :
         {fmt::format("eyes/left{}.pgm", i), fmt::format("eyes/right{}.pgm", i), fmt::format("rig/{}_0.pgm", i),
          fmt::format("rig/{}_1.pgm", i), fmt::format("masked/{}.pgm", i), fmt::format("masked/{}_mask.pgm", i),
          fmt::format("takes/take1_{}.pgm", i), fmt::format("takes/take2_{}.pgm", i)}) {
      folder.write(name, image);
    }
  }
  EXPECT_TRUE(contains(refusal_of([&] { open_capture({{folder / "eyes"}}); }), "eyes/left*.pgm or"));
  EXPECT_TRUE(contains(refusal_of([&] { open_capture({{folder / "rig"}}); }), "rig/*_0.pgm"));
  EXPECT_EQ(open_capture({{folder / "masked"}})->sources()[0].file_names.at(1), "1.pgm");
  EXPECT_EQ(open_capture({{folder / "takes"}})->frame_count(), 12);
}

}  // namespace
}  // namespace edgepose::testing
