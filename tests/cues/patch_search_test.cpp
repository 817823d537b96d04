#include "cues/texture/patch_search.hpp"

#include "cues/plain_code.hpp"

namespace edgepose::testing {
namespace {

constexpr std::size_t kPatches = 2 * kWidestVector;

TEST(PatchSearch, EveryTargetReadsAsPlainCodeDoesAndNothingBeyondTheImage) {
  Random random(1);
  on_fenced_images(random, 1000, [&](const Image& image, bool interpolate) {
    PatchGrids grids;
    grids.reset(kPatches);
    grids.interpolate = interpolate;
    std::vector<double> truth(kPatchSamples * kPatches);
    for (std::size_t p = 0; p < kPatches; ++p) {
      Eigen::Matrix<double, 2, 3> grid;
      for (int axis = 0; axis < 2; ++axis) {
        grid(axis, 0) = grids.across[axis][p] = snapped(random.normal(), 64);
        grid(axis, 1) = grids.down[axis][p] = snapped(random.normal(), 64);
        grid(axis, 2) = grids.origin[axis][p] =
            snapped(random.uniform(-3, (axis == 0 ? image.width : image.height) + 2), 64);
      }
      for (int j = 0; j < kPatchSide; ++j) {
        for (int i = 0; i < kPatchSide; ++i) {
          const Vec2 at = grid * Vec3(i - (kPatchSide - 1) / 2.0, j - (kPatchSide - 1) / 2.0, 1);
          truth[(j * kPatchSide + i) * kPatches + p] = plain_tap(image, interpolate, at)[0];
        }
      }
    }
    on_every_target([&] {
      Column samples;
      read_patches(image, grids, kPatchSide, samples);
      ASSERT_EQ(samples.size(), truth.size());
      for (std::size_t k = 0; k < truth.size(); ++k) ASSERT_NEAR(samples[k], truth[k], 0.01) << k;
    });
    return static_cast<int>(truth.size());
  });
}

/// The samples of patch `p`'s window under a shift, with zero mean and unit length.
Vector normalised_crop(const Column& windows, int side, std::size_t p, int x, int y) {
  Vector crop(kPatchSamples);
  for (int k = 0; k < crop.size(); ++k)
    crop[k] = windows[((y + k / kPatchSide) * side + x + k % kPatchSide) * kPatches + p];
  crop.array() -= crop.mean();
  return crop.normalized();
}

TEST(PatchSearch, EveryTargetCorrelatesAsPlainCodeDoes) {
  Random random(2);
  for (const int reach : {2, kMostPatchShift}) {
    const int side = kPatchSide + 2 * reach;
    const int shifts = 2 * reach + 1;
    Column windows(side * side * kPatches);
    std::ranges::generate(windows, [&] { return random.uniform(0, 255); });
    Column patches(kPatchSamples * kPatches);
    std::vector<double> truth(shifts * shifts * kPatches);
    for (std::size_t p = 0; p < kPatches; ++p) {
      const Vector patch = normalised_crop(windows, side, p, static_cast<int>(p) % shifts, reach);
      for (int k = 0; k < patch.size(); ++k) patches[k * kPatches + p] = patch[k];
      for (int shift = 0; shift < shifts * shifts; ++shift) {
        truth[shift * kPatches + p] = patch.dot(normalised_crop(windows, side, p, shift % shifts, shift / shifts));
      }
    }
    on_every_target([&] {
      Column scores;
      correlate_patches(patches, windows, reach, scores);
      ASSERT_EQ(scores.size(), truth.size());
      for (std::size_t k = 0; k < truth.size(); ++k) ASSERT_NEAR(scores[k], truth[k], 1e-3) << k;
      correlate_patches(patches, Column(windows.size(), 200), reach, scores);
      for (const float blank : scores) ASSERT_NEAR(blank, 0, 1e-3);
    });
  }
}

TEST(PatchSearch, TheBestShiftIsTheNearerOfTwoLikePeaks) {
  constexpr int kReach = 3;
  constexpr std::size_t kShifts = 2 * kReach + 1;
  Column scores(kShifts * kShifts * kPatches, 0.1F);
  const auto score = [&](std::size_t p, int x, int y) -> float& {
    return scores[((y + kReach) * kShifts + x + kReach) * kPatches + p];
  };
  for (std::size_t p = 0; p < kPatches; ++p) {
    score(p, -1, 0) = 0.8F;
    score(p, 2, 3) = p % 2 == 0 ? 0.85F : 0.99F;
  }
  on_every_target([&] {
    std::array<Column, 2> shifts;
    find_best_shifts(scores, kReach, 0.01F, shifts);
    for (std::size_t p = 0; p < kPatches; ++p) {
      EXPECT_EQ(Vec2(shifts[0][p], shifts[1][p]), p % 2 == 0 ? Vec2(-1, 0) : Vec2(2, 3)) << p;
    }
  });
}

}  // namespace
}  // namespace edgepose::testing
