#include "detection/templates/matching.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

// Highway compiles this file once for each instruction set, and picks one at run time.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/templates/matching.cpp"
#include <hwy/foreach_target.h>
// After foreach_target.h.
#include <hwy/highway.h>

#include "detection/templates/strips.hpp"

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

void fill_strips(const ImagePatch& patch, std::uint8_t* strips) {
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

/// Appends a peak for each roll of a view whose best sum is above `least`.
void sum_probes(const std::uint8_t* strips, const std::uint16_t* probes, std::uint32_t view, std::uint8_t least,
                std::vector<Peak>& peaks) {
  const hn::CappedTag<std::uint8_t, kCentres * kCentres> d;
  constexpr std::size_t kHalf = kEdgePoints[0] / 2;
  static_assert(kHalf * kFullResponse <= 255);
  for (std::uint8_t roll = 0; roll < kRolls; ++roll, probes += 2 * kHalf) {
    std::array<std::uint8_t, kCentres * kCentres> sums;
    auto top = hn::Zero(d);
    for (std::size_t first = 0; first < sums.size(); first += hn::Lanes(d)) {
      auto a = hn::Zero(d);
      auto b = hn::Zero(d);
#pragma GCC unroll 16
      for (std::size_t k = 0; k < kHalf; ++k) {
        a = a + hn::LoadU(d, strips + first + std::size_t{probes[k]} * kCentres);
        b = b + hn::LoadU(d, strips + first + std::size_t{probes[k + kHalf]} * kCentres);
      }
      hn::StoreU(hn::AverageRound(a, b), d, sums.data() + first);
      top = hn::Max(top, hn::AverageRound(a, b));
    }
    if (hn::AllTrue(d, hn::SaturatedSub(top, hn::Set(d, least)) == hn::Zero(d))) continue;
    std::uint8_t best = 0;
    for (const std::uint8_t sum : sums) best = std::max(best, sum);
    const auto* at = static_cast<const std::uint8_t*>(std::memchr(sums.data(), best, sums.size()));
    peaks.push_back({view, roll, static_cast<std::uint8_t>(at - sums.data()), best});
  }
}

}  // namespace edgepose::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace edgepose {

HWY_EXPORT(fill_strips);
HWY_EXPORT(sum_probes);

Eigen::Matrix3f rolled(const ModelView& view, std::size_t roll) {
  return Eigen::AngleAxisf(static_cast<float>(2 * kPi * static_cast<double>(roll) / kRolls), Vec3f::UnitZ()) *
         view.camera_from_model;
}

std::uint16_t probe(const Eigen::Vector2f& cells, float angle, bool sided) {
  const auto index = [](float at) { return std::clamp(static_cast<int>(std::lrint(at)) + kReach, 0, 2 * kReach); };
  // A whole turn makes it positive.
  const int way = static_cast<int>(std::lrint(angle * (kOrientations / kPi)) + 2 * kOrientations) % (2 * kOrientations);
  return static_cast<std::uint16_t>(
      strip_row(sided ? kOrientations + way : way % kOrientations, index(cells.x()), index(cells.y())));
}

Matcher::Matcher() : strips_(static_cast<std::size_t>(strip_row(3 * kOrientations, 0, 0)) * kCentres) {}

std::vector<TemplateMatch> Matcher::match(const ImagePatch& patch, const ViewSphere& sphere, const RangeLimits& limits,
                                          float least, std::size_t most) {
  constexpr float kFullSum = kFullResponse * kEdgePoints[0] / 2.0F;
  HWY_DYNAMIC_DISPATCH(fill_strips)(patch, strips_.data());
  const auto range_of = [&](const ModelView& view) { return view.range * view.cell * patch.focal; };
  auto threshold = static_cast<std::uint8_t>(std::clamp(least, 0.0F, 1.0F) * kFullSum);
  std::vector<Peak> peaks;
  const auto keep_best = [&] {
    if (peaks.size() <= most) return;
    std::ranges::nth_element(peaks, peaks.begin() + static_cast<std::ptrdiff_t>(most), std::greater{}, &Peak::sum);
    threshold = peaks[most].sum;
    peaks.resize(most);
  };
  for (std::size_t k = 0; k < sphere.distinct.size(); ++k) {
    const float range = range_of(sphere.views[sphere.distinct[k]]);
    if (range < limits.nearest || range > limits.farthest) continue;
    const std::uint16_t* probes = &sphere.probes[patch.has_shares ? 1 : 0][k * kRolls * kEdgePoints[0]];
    HWY_DYNAMIC_DISPATCH(sum_probes)(strips_.data(), probes, sphere.distinct[k], threshold, peaks);
    if (peaks.size() > 2 * most) keep_best();
  }
  keep_best();
  std::vector<TemplateMatch> matches;
  for (const Peak& peak : peaks) {
    const ModelView& view = sphere.views[peak.view];
    const Eigen::Vector2f cell(kFirstCentre + 2 * (peak.centre % kCentres),
                               kFirstCentre + 2 * (peak.centre / kCentres));
    const Vec3f ray = ((cell - Eigen::Vector2f::Constant(patch.middle())) / patch.focal).homogeneous();
    // The view was rendered on the axis, so it is turned towards its ray.
    matches.push_back({rotation_between(Vec3::UnitZ(), ray.cast<double>()).cast<float>() * rolled(view, peak.roll),
                       ray * range_of(view), static_cast<float>(peak.sum) / kFullSum});
  }
  return matches;
}

}  // namespace edgepose
#endif
