#include "cues/texture/patch_search.hpp"

#include <algorithm>
#include <cmath>

// Highway compiles this file once for each instruction set, and picks one at run time.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cues/texture/patch_search.cpp"
#include <hwy/foreach_target.h>
// After foreach_target.h.
#include "cues/core/taps-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace edgepose::HWY_NAMESPACE {

namespace {

constexpr std::size_t kSide = kPatchSide;

/// The products of a vector of patches with their windows at `kShifts` shifts along a row, which share their loads.
template <std::size_t kShifts>
void set_products(const float* patches, const float* windows, std::size_t side, std::size_t count, float* products) {
  std::array<Floats, kShifts> sums;
  sums.fill(all(0));
  for (std::size_t j = 0; j < kSide; ++j) {
    std::array<Floats, kSide + kShifts - 1> row;
    for (std::size_t i = 0; i < row.size(); ++i) row[i] = load(windows + (j * side + i) * count);
    for (std::size_t i = 0; i < kSide; ++i) {
      const Floats sample = load(patches + (j * kSide + i) * count);
      for (std::size_t k = 0; k < kShifts; ++k) sums[k] = hn::MulAdd(sample, row[i + k], sums[k]);
    }
  }
  for (std::size_t k = 0; k < kShifts; ++k) store(sums[k], products + k * count);
}

/// The same for an odd number of shifts, from three.
HWY_INLINE void row_products(const float* patches, const float* windows, std::size_t shifts, std::size_t count,
                             float* products) {
  const std::size_t side = kSide + shifts - 1;
  std::size_t x = 0;
  for (; shifts - x > 5; x += 4) set_products<4>(patches, windows + x * count, side, count, products + x * count);
  const auto set_rest = shifts - x == 5 ? set_products<5> : set_products<3>;
  set_rest(patches, windows + x * count, side, count, products + x * count);
}

}  // namespace

void window_vectors(const Image& image, const PatchGrids& grids, int side, Column& samples) {
  static_assert(kPatchSide + 2 * kMostPatchShift <= Taps::kMost);
  const std::size_t count = grids.origin[0].size();
  const auto width = static_cast<std::size_t>(side);
  const float middle = static_cast<float>(side - 1) / 2;
  Taps taps(image, grids.interpolate);
  for (std::size_t p = 0; p < count; p += hn::Lanes(kFloats)) {
    for (std::size_t j = 0; j < width; ++j) {
      for (std::size_t i = 0; i < width; ++i) {
        const auto place = [&](std::size_t axis) HWY_ATTR {
          const Floats row =
              hn::MulAdd(load(grids.down[axis], p), all(static_cast<float>(j) - middle), load(grids.origin[axis], p));
          return hn::MulAdd(load(grids.across[axis], p), all(static_cast<float>(i) - middle), row);
        };
        taps.aim(i, place(0), place(1));
      }
      taps.fetch(width);
      Floats blue;
      Floats red;
      for (std::size_t i = 0; i < width; ++i) store(taps.read(i, blue, red), &samples[(j * width + i) * count + p]);
    }
  }
}

void correlation_vectors(const Column& patches, const Column& windows, std::size_t reach, Column& scores) {
  // Square grey levels in each sample: keeps a blank window from correlating with anything.
  constexpr float kLeastVariance = 1;
  const std::size_t count = patches.size() / kPatchSamples;
  const std::size_t side = kSide + 2 * reach;
  const std::size_t shifts = 2 * reach + 1;
  // For each column of the window, over the rows that the patch covers.
  std::array<std::array<std::array<float, kWidestVector>, 2>, kSide + 2 * kMostPatchShift> columns;
  for (std::size_t p = 0; p < count; p += hn::Lanes(kFloats)) {
    const auto window = [&](std::size_t x, std::size_t y)
                            HWY_ATTR { return load(windows, (y * side + x) * count + p); };
    for (std::size_t y = 0; y < shifts; ++y) {
      for (std::size_t x = 0; x < side; ++x) {
        Floats sum = all(0);
        Floats squares = all(0);
        for (std::size_t j = 0; j < kSide; ++j) {
          sum = hn::Add(sum, window(x, y + j));
          squares = hn::MulAdd(window(x, y + j), window(x, y + j), squares);
        }
        store(sum, columns[x][0].data());
        store(squares, columns[x][1].data());
      }
      row_products(&patches[p], &windows[y * side * count + p], shifts, count, &scores[y * shifts * count + p]);
      for (std::size_t x = 0; x < shifts; ++x) {
        float* score = &scores[(y * shifts + x) * count + p];
        Floats sum = all(0);
        Floats squares = all(0);
        for (std::size_t i = 0; i < kSide; ++i) {
          sum = hn::Add(sum, load(columns[x + i][0].data()));
          squares = hn::Add(squares, load(columns[x + i][1].data()));
        }
        const Floats spread = hn::ZeroIfNegative(hn::NegMulAdd(sum, hn::Mul(sum, all(1.0F / kPatchSamples)), squares));
        store(hn::Div(load(score), hn::Sqrt(hn::Add(spread, all(kLeastVariance * kPatchSamples)))), score);
      }
    }
  }
}

void best_shift_vectors(const Column& scores, int reach, float penalty, std::array<Column, 2>& shifts) {
  const std::size_t count = shifts[0].size();
  for (std::size_t p = 0; p < count; p += hn::Lanes(kFloats)) {
    Floats best = all(-2);
    Floats best_x = all(0);
    Floats best_y = all(0);
    std::size_t at = p;
    for (int y = -reach; y <= reach; ++y) {
      for (int x = -reach; x <= reach; ++x, at += count) {
        const Floats score = hn::Sub(load(scores, at), all(penalty * static_cast<float>(x * x + y * y)));
        const auto better = hn::Gt(score, best);
        best = hn::Max(best, score);
        best_x = hn::IfThenElse(better, all(static_cast<float>(x)), best_x);
        best_y = hn::IfThenElse(better, all(static_cast<float>(y)), best_y);
      }
    }
    store(best_x, &shifts[0][p]);
    store(best_y, &shifts[1][p]);
  }
}

}  // namespace edgepose::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace edgepose {

HWY_EXPORT(window_vectors);
HWY_EXPORT(correlation_vectors);
HWY_EXPORT(best_shift_vectors);

void PatchGrids::reset(std::size_t count) {
  for (auto* columns : {&origin, &across, &down}) {
    for (Column& column : *columns) column.assign(padded(count), 0);
  }
}

void read_patches(const Image& image, const PatchGrids& grids, int side, Column& samples) {
  samples.resize(static_cast<std::size_t>(side * side) * grids.origin[0].size());
  HWY_DYNAMIC_DISPATCH(window_vectors)(image, grids, side, samples);
}

void correlate_patches(const Column& patches, const Column& windows, int reach, Column& scores) {
  scores.resize(static_cast<std::size_t>((2 * reach + 1) * (2 * reach + 1)) * patches.size() / kPatchSamples);
  HWY_DYNAMIC_DISPATCH(correlation_vectors)(patches, windows, static_cast<std::size_t>(reach), scores);
}

void find_best_shifts(const Column& scores, int reach, float penalty, std::array<Column, 2>& shifts) {
  for (Column& axis : shifts) axis.resize(scores.size() / static_cast<std::size_t>((2 * reach + 1) * (2 * reach + 1)));
  HWY_DYNAMIC_DISPATCH(best_shift_vectors)(scores, reach, penalty, shifts);
}

}  // namespace edgepose
#endif
