#include "detection/templates/strips.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

// Highway compiles this file once for each instruction set, and picks one at run time.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/templates/strips.cpp"
#include <hwy/foreach_target.h>
// After foreach_target.h.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace edgepose::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

constexpr int kCellCount = kPatchCells * kPatchCells;
/// The filters read this far before and after a plane.
constexpr int kCellMargin = 6 * kPatchCells;

/// One number for each cell.
struct CellPlane {
  std::array<float, kCellCount + 2 * kCellMargin> values;

  CellPlane() {
    std::fill_n(values.begin(), kCellMargin, 0);
    std::fill_n(values.rbegin(), kCellMargin, 0);
  }
  float* cells() { return values.data() + kCellMargin; }
};

using CellTag = hn::CappedTag<float, 16>;
using CellVector = hn::Vec<CellTag>;

HWY_INLINE CellVector all(float value) { return hn::Set(CellTag(), value); }
HWY_INLINE CellVector cells_at(const float* cells) { return hn::LoadU(CellTag(), cells); }

/// Sets each cell to a function of its index.
template <typename Function>
HWY_INLINE void fill_cells(float* cells, const Function& function) {
  for (int i = 0; i < kCellCount; i += static_cast<int>(hn::Lanes(CellTag())))
    hn::StoreU(function(i), CellTag(), cells + i);
}

/// Filters along the rows and then down the columns, with three taps that lie `gap` cells apart.
template <typename Taps>
HWY_INLINE void filter_cells(const float* from, float* spare, float* to, int gap, const Taps& taps) {
  fill_cells(spare, [&](int i) HWY_ATTR {
    return taps(cells_at(from + i - gap), cells_at(from + i), cells_at(from + i + gap));
  });
  const int down = gap * kPatchCells;
  fill_cells(to, [&](int i) HWY_ATTR {
    return taps(cells_at(spare + i - down), cells_at(spare + i), cells_at(spare + i + down));
  });
}

/// Lays a plane of responses, from 0 to 1, out as strips. Outside the image nothing speaks for or against an edge.
void write_strips(const float* responses, const float* seen, int plane, std::uint8_t* strips) {
  const CellTag d;
  const hn::Rebind<std::uint8_t, CellTag> bytes;
  std::array<std::uint8_t, kCellCount> levels;
  for (int i = 0; i < kCellCount; i += static_cast<int>(hn::Lanes(d))) {
    const CellVector response = hn::IfThenElse(cells_at(seen + i) > all(0), cells_at(responses + i), all(0.42F));
    const CellVector level = hn::Min(response, all(1)) * all(kFullResponse);
    hn::StoreU(hn::DemoteTo(bytes, hn::NearestInt(level)), bytes, levels.data() + i);
  }
  std::array<std::array<std::uint8_t, kCellCount / 2>, 2> by_parity;
  const hn::CappedTag<std::uint8_t, 16> run;
  for (std::size_t i = 0; i < kCellCount / 2; i += hn::Lanes(run)) {
    auto even = hn::Zero(run);
    auto odd = hn::Zero(run);
    hn::LoadInterleaved2(run, levels.data() + 2 * i, even, odd);
    hn::StoreU(even, run, by_parity[0].data() + i);
    hn::StoreU(odd, run, by_parity[1].data() + i);
  }
  for (int x = 0; x <= 2 * kReach; ++x) {
    const int column = kFirstCentre - kReach + x;
    const std::uint8_t* from =
        by_parity[static_cast<std::size_t>(column % 2)].data() + (kFirstCentre - kReach) * kPatchCells / 2 + column / 2;
    std::uint8_t* even = strips + strip_row(plane, x, 0) * kCentres;
    std::uint8_t* odd = strips + strip_row(plane, x, 1) * kCentres;
    for (int row = 0; row < kStripRows; ++row) {
      std::memcpy(even + row * kCentres, from + row * kPatchCells, kCentres);
      std::memcpy(odd + row * kCentres, from + row * kPatchCells + kPatchCells / 2, kCentres);
    }
  }
}

void fill_strip_vectors(const ImagePatch& patch, std::uint8_t* strips) {
  const auto highest = [](CellVector a, CellVector b, CellVector c) HWY_ATTR { return hn::Max(a, hn::Max(b, c)); };
  const auto smooth = [](CellVector a, CellVector b, CellVector c) HWY_ATTR { return (a + b + b + c) * all(0.25F); };
  const auto mean = [](CellVector a, CellVector b, CellVector c) HWY_ATTR { return (a + b + c) * all(1.0F / 3); };
  const auto of = [&](const std::vector<float>& plane) { return plane.data() + patch.origin(); };
  std::array<CellPlane, 4> planes;
  float* const edge = planes[0].cells();
  float* const usual = planes[1].cells();
  float* const spare = planes[2].cells();
  float* const share = planes[3].cells();
  if (patch.has_shares) filter_cells(of(patch.share), spare, share, 1, smooth);
  for (int way = 0; way < kOrientations; ++way) {
    const auto angle = static_cast<float>(kPi * way / kOrientations);
    // Whole within 15 degrees, and none beyond 28.
    const CellVector cosine = all(std::cos(2 * angle));
    const CellVector sine = all(std::sin(2 * angle));
    const CellVector b0 = all(0.55F), b1 = all(3.2F), ra = all(0.65F), rb = all(1.2F);
    fill_cells(edge, [&](int i) HWY_ATTR {
      const CellVector strength = cells_at(of(patch.strength) + i);
      const CellVector agreeing = cells_at(of(patch.cosine) + i) * cosine + cells_at(of(patch.sine) + i) * sine;
      return hn::Min(hn::Max((agreeing - b0 * strength) * b1, all(0)), strength);
    });
    filter_cells(edge, spare, edge, 1, highest);
    filter_cells(edge, spare, edge, 1, smooth);
    // Where edges of this orientation are everywhere, one more proves little.
    filter_cells(edge, spare, usual, 2, mean);
    filter_cells(usual, spare, usual, 5, mean);
    fill_cells(
        edge, [&](int i) HWY_ATTR { return cells_at(edge + i) * rb * hn::NegMulAdd(cells_at(usual + i), ra, all(1)); });
    write_strips(edge, of(patch.seen), way, strips);
    if (!patch.has_shares) continue;
    const auto outwards =
        static_cast<int>(std::lround(2 * std::cos(angle)) + std::lround(2 * std::sin(angle)) * kPatchCells);
    const CellVector s0 = all(0.35F), s1 = all(0.35F), s2 = all(0.45F);
    for (const int side : {0, 1}) {
      const int out = side == 0 ? outwards : -outwards;
      fill_cells(usual, [&](int i) HWY_ATTR {
        const CellVector inside = cells_at(share + i - out);
        const CellVector contrast = hn::Max(inside - cells_at(share + i + out), all(0));
        return cells_at(edge + i) * hn::MulAdd(inside, s1, s0) + contrast * s2;
      });
      write_strips(usual, of(patch.seen), (1 + side) * kOrientations + way, strips);
    }
  }
}

void sum_probes(const std::uint8_t* strips, const std::uint16_t* all_probes,
                std::span<const std::uint16_t> rolled_views, int least, std::vector<Peak>& peaks) {
  using Bytes = hn::CappedTag<std::uint8_t, kCentres * kCentres>;
  constexpr std::size_t kHalf = kEdgePoints[0] / 2;
  static_assert(kHalf * kFullResponse <= 255);
  // Half of the points seldom fall further short of the mean of both halves.
  constexpr int kHalfSlack = 6;
  const Bytes d;
  const auto exceeds = [&](hn::Vec<Bytes> sums, int bar) HWY_ATTR {
    return !hn::AllTrue(d,
                        hn::SaturatedSub(sums, hn::Set(d, static_cast<std::uint8_t>(std::max(bar, 0)))) == hn::Zero(d));
  };
  for (const std::uint16_t rolled_view : rolled_views) {
    const std::uint16_t* probes = all_probes + std::size_t{rolled_view} * 2 * kHalf;
    std::array<std::uint8_t, kCentres * kCentres> sums;
    auto top = hn::Zero(d);
    for (std::size_t first = 0; first < sums.size(); first += hn::Lanes(d)) {
      const auto half = [&](const std::uint16_t* some) HWY_ATTR {
        auto a = hn::Zero(d);
        auto b = hn::Zero(d);
#pragma GCC unroll 8
        for (std::size_t k = 0; k < kHalf; k += 2) {
          a = a + hn::LoadU(d, strips + first + std::size_t{some[k]} * kCentres);
          b = b + hn::LoadU(d, strips + first + std::size_t{some[k + 1]} * kCentres);
        }
        return a + b;
      };
      const auto early = half(probes);
      const auto sum = exceeds(early, least - kHalfSlack) ? hn::AverageRound(early, half(probes + kHalf)) : hn::Zero(d);
      hn::StoreU(sum, d, sums.data() + first);
      top = hn::Max(top, sum);
    }
    if (!exceeds(top, least)) continue;
    std::uint8_t best = 0;
    for (const std::uint8_t sum : sums) best = std::max(best, sum);
    const auto* at = static_cast<const std::uint8_t*>(std::memchr(sums.data(), best, sums.size()));
    peaks.push_back({rolled_view, static_cast<std::uint8_t>(at - sums.data()), best});
  }
}

}  // namespace edgepose::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace edgepose {

HWY_EXPORT(fill_strip_vectors);
HWY_EXPORT(sum_probes);

void fill_strips(const ImagePatch& patch, std::uint8_t* strips) {
  HWY_DYNAMIC_DISPATCH(fill_strip_vectors)(patch, strips);
}

void find_peaks(const std::uint8_t* strips, const std::uint16_t* probes, std::span<const std::uint16_t> rolled_views,
                int least, std::vector<Peak>& peaks) {
  HWY_DYNAMIC_DISPATCH(sum_probes)(strips, probes, rolled_views, least, peaks);
}

}  // namespace edgepose
#endif
