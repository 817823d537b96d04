#include "detection/templates/patch.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/colour_bins.hpp"

// Highway compiles this file once for each instruction set, and picks one at run time.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/templates/patch.cpp"
#include <hwy/foreach_target.h>
// After foreach_target.h.
#include <hwy/highway.h>

#include "detection/templates/colour_bins-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace edgepose::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// A patch's side is a multiple of this many lanes.
using Floats = hn::CappedTag<float, 16>;
using Integers = hn::RebindToSigned<Floats>;
using FloatVector = hn::Vec<Floats>;

/// A step in chroma is rarely light and shade, so it counts for more than one in grey.
constexpr float kChromaGain = 2.5F;
/// A step in depth of a third of the part's size counts as this many grey levels, and a greater one as no more.
constexpr float kDepthStep = 60;

HWY_INLINE FloatVector splat(float value) { return hn::Set(Floats(), value); }
HWY_INLINE FloatVector read(const std::vector<float>& plane, int i) { return hn::LoadU(Floats(), plane.data() + i); }
HWY_INLINE void write(FloatVector value, std::vector<float>& plane, int i) {
  hn::StoreU(value, Floats(), plane.data() + i);
}
HWY_INLINE FloatVector between(FloatVector a, FloatVector b, FloatVector share) { return hn::MulAdd(b - a, share, a); }
HWY_INLINE FloatVector within(FloatVector value, float low, float high) {
  return hn::Min(hn::Max(value, splat(low)), splat(high));
}
HWY_INLINE hn::Vec<Integers> whole(FloatVector value) { return hn::ConvertTo(Integers(), value); }
HWY_INLINE int lanes() { return static_cast<int>(hn::Lanes(Floats())); }

/// The patch's `cosine` and `sine` hold, for now, each pixel's place in the image.
void sample_colours(const SearchImage& image, std::size_t level, ImagePatch& patch) {
  const Floats d;
  const Integers di;
  const Grid<std::int32_t>& pixels = image.frame.pyramid[level].pixels;
  const FloatVector scale = splat(1.0F / static_cast<float>(1 << level));
  const FloatVector half = splat(0.5F);
  const auto last_x = static_cast<float>(image.frame.lens.width - 1);
  const auto last_y = static_cast<float>(image.frame.lens.height - 1);
  const auto byte = hn::Set(di, 255);
  for (int i = patch.origin(); i < patch.origin() + patch.side * patch.side; i += lanes()) {
    const FloatVector u = within(read(patch.cosine, i), 0, last_x);
    const FloatVector v = within(read(patch.sine, i), 0, last_y);
    write(hn::IfThenElseZero(hn::And(u == read(patch.cosine, i), v == read(patch.sine, i)), splat(1)), patch.seen, i);
    const FloatVector x = within((u + half) * scale - half, 0, static_cast<float>(pixels.width) - 1.01F);
    const FloatVector y = within((v + half) * scale - half, 0, static_cast<float>(pixels.height) - 1.01F);
    const auto index = whole(y) * hn::Set(di, pixels.width) + whole(x);
    const FloatVector right = x - hn::ConvertTo(d, whole(x));
    const FloatVector down = y - hn::ConvertTo(d, whole(y));
    const std::int32_t* top = pixels.values.data();
    auto a = hn::GatherIndex(di, top, index);
    auto b = hn::GatherIndex(di, top + 1, index);
    auto c = hn::GatherIndex(di, top + pixels.width, index);
    auto e = hn::GatherIndex(di, top + pixels.width + 1, index);
    for (std::vector<float>* plane : {&patch.blue, &patch.grey, &patch.red}) {
      write(between(between(hn::ConvertTo(d, a & byte), hn::ConvertTo(d, b & byte), right),
                    between(hn::ConvertTo(d, c & byte), hn::ConvertTo(d, e & byte), right), down),
            *plane, i);
      a = hn::ShiftRight<8>(a);
      b = hn::ShiftRight<8>(b);
      c = hn::ShiftRight<8>(c);
      e = hn::ShiftRight<8>(e);
    }
    const FloatVector grey = splat(grey_level({1, 0, 0})) * read(patch.blue, i) +
                             splat(grey_level({0, 1, 0})) * read(patch.grey, i) +
                             splat(grey_level({0, 0, 1})) * read(patch.red, i);
    const FloatVector blue = read(patch.blue, i) - grey;
    const FloatVector red = read(patch.red, i) - grey;
    write(grey, patch.grey, i);
    write(blue, patch.blue, i);
    write(red, patch.red, i);
    if (patch.has_shares) write(hn::GatherIndex(d, image.shares.data(), colour_bins(grey, blue, red)), patch.share, i);
    const auto square_of = [&](const SquareMap& map) HWY_ATTR {
      const FloatVector each = splat(1 / static_cast<float>(map.step));
      return hn::GatherIndex(d, map.squares.values.data(),
                             whole(v * each) * hn::Set(di, map.squares.width) + whole(u * each));
    };
    if (patch.has_ranges) write(square_of(image.frame.filled_ranges), patch.range, i);
    if (image.claimed != nullptr)
      write(hn::IfThenZeroElse(square_of(*image.claimed) > splat(0), read(patch.seen, i)), patch.seen, i);
  }
}

/// The sums of the channels' gradients, with their angles doubled so that light on dark and dark on light agree.
struct DoubledGradient {
  FloatVector cosine;
  FloatVector sine;

  HWY_INLINE void add(FloatVector x, FloatVector y) {
    cosine = cosine + (x * x - y * y);
    sine = hn::MulAdd(x + x, y, sine);
  }
  /// Scharr's operator.
  HWY_INLINE void add(const std::vector<float>& plane, int i, int row, float gain) {
    const FloatVector falling = read(plane, i + row + 1) - read(plane, i - row - 1);
    const FloatVector rising = read(plane, i - row + 1) - read(plane, i + row - 1);
    const FloatVector near = splat(gain * 10 / 16);
    const FloatVector far = splat(gain * 3 / 16);
    add(near * (read(plane, i + 1) - read(plane, i - 1)) + far * (falling + rising),
        near * (read(plane, i + row) - read(plane, i - row)) + far * (falling - rising));
  }
};

/// The step in depth between two pixels, in grey levels; none where either has no depth.
HWY_INLINE FloatVector depth_step(const ImagePatch& patch, int from, int to, float size) {
  const FloatVector a = read(patch.range, from);
  const FloatVector b = read(patch.range, to);
  return hn::IfThenElseZero(a * b > splat(0), within((b - a) * splat(3 * kDepthStep / size), -kDepthStep, kDepthStep));
}

/// `size` is the part's, in metres.
void find_edges(float size, float boldness, ImagePatch& patch) {
  const Floats d;
  const int row = patch.side;
  const int end = patch.origin() + row * row;
  FloatVector steps = splat(0);
  FloatVector greys = splat(0);
  FloatVector count = splat(1e-3F);
  for (int i = patch.origin(); i < end; i += lanes()) {
    DoubledGradient gradient{splat(0), splat(0)};
    gradient.add(patch.grey, i, row, 1);
    gradient.add(patch.blue, i, row, kChromaGain);
    gradient.add(patch.red, i, row, kChromaGain);
    if (patch.has_ranges) {
      const FloatVector x = depth_step(patch, i - 1, i + 1, size);
      const FloatVector y = depth_step(patch, i - row, i + row, size);
      gradient.add(
          x + (depth_step(patch, i - row - 1, i - row + 1, size) + depth_step(patch, i + row - 1, i + row + 1, size)) *
                  splat(0.5F),
          y + (depth_step(patch, i - row - 1, i + row - 1, size) + depth_step(patch, i - row + 1, i + row + 1, size)) *
                  splat(0.5F));
    }
    const FloatVector squared =
        hn::Sqrt(gradient.cosine * gradient.cosine + gradient.sine * gradient.sine) + splat(1e-6F);
    const FloatVector seen = read(patch.seen, i);
    write(hn::Sqrt(squared), patch.step, i);
    write(gradient.cosine / squared, patch.cosine, i);
    write(gradient.sine / squared, patch.sine, i);
    steps = hn::MulAdd(hn::Sqrt(read(patch.step, i)), seen, steps);
    greys = hn::MulAdd(read(patch.grey, i), seen, greys);
    count = count + seen;
  }
  // An edge of this step has half the full strength. It rises with the light and with the patch's usual gradient.
  const FloatVector pixels = hn::SumOfLanes(d, count);
  const FloatVector usual = hn::SumOfLanes(d, steps) / pixels;
  const FloatVector knee =
      splat(boldness) * (splat(1) + splat(0.008F) * hn::SumOfLanes(d, greys) / pixels + splat(0.25F) * usual * usual);
  for (int i = patch.origin(); i < end; i += lanes()) {
    const FloatVector step = read(patch.step, i);
    const FloatVector cosine = read(patch.cosine, i);
    const FloatVector sine = read(patch.sine, i);
    // Only the crest of an edge counts: its step against those on either side of it.
    const auto beside = [&](int k) HWY_ATTR { return hn::Max(read(patch.step, i - k), read(patch.step, i + k)); };
    const FloatVector highest = hn::Max(step, hn::IfThenElse(cosine > splat(0), beside(1), beside(row)));
    FloatVector crest = step / highest;
    crest = crest * crest;
    crest = crest * crest;
    const FloatVector strength =
        crest * crest * read(patch.seen, i) * step * step / hn::MulAdd(step, step, knee * knee);
    write(strength, patch.strength, i);
    write(strength * cosine, patch.cosine, i);
    write(strength * sine, patch.sine, i);
  }
}

}  // namespace edgepose::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace edgepose {

HWY_EXPORT(sample_colours);
HWY_EXPORT(find_edges);

namespace {

/// A bold edge has this many times the step of a usual one.
constexpr float kBoldness = 6;
/// The lens is asked at the corners of so many squares a side, and interpolated within them.
constexpr int kPatchSquares = 6;

/// Leaves each pixel's place in the image in `cosine` and `sine`.
void map_to_image(const Lens& lens, ImagePatch& patch) {
  constexpr float kNowhere = -1e6F;
  constexpr int kRun = kPatchCells / kPatchSquares;
  using Run = Eigen::Array<float, kRun, 1>;
  const int square = patch.side / kPatchSquares;
  Eigen::Matrix<float, 2 * (kPatchSquares + 1), kPatchSquares + 1> corners;
  for (int row = 0; row <= kPatchSquares; ++row) {
    for (int column = 0; column <= kPatchSquares; ++column) {
      const Vec2 at = (Vec2(column, row) * square - Vec2::Constant(patch.middle())) / patch.focal;
      const std::optional<Vec2> pixel = project(lens, patch.camera_from_patch * at.homogeneous());
      corners.block<2, 1>(2 * column, row) =
          pixel.value_or(Vec2::Constant(kNowhere)).cast<float>().cwiseMax(kNowhere).cwiseMin(-kNowhere);
    }
  }
  const float each = 1 / static_cast<float>(square);
  const Run ramp = Run::LinSpaced(0, kRun - 1);
  for (int y = 0; y < patch.side; ++y) {
    const float down = static_cast<float>(y % square) * each;
    const auto ends = (corners.col(y / square) * (1 - down) + corners.col(y / square + 1) * down).eval();
    for (int x = 0; x < patch.side; x += kRun) {
      const Run along = (ramp + static_cast<float>(x % square)) * each;
      const int k = 2 * (x / square);
      const int i = patch.origin() + y * patch.side + x;
      Run::Map(patch.cosine.data() + i) = ends[k] + along * (ends[k + 2] - ends[k]);
      Run::Map(patch.sine.data() + i) = ends[k + 1] + along * (ends[k + 3] - ends[k + 1]);
    }
  }
}

}  // namespace

bool sample_patch(const SearchImage& image, const Place& place, std::size_t zoom, ImagePatch& patch) {
  const std::optional<Vec3> ray = unproject(image.frame.lens, place.pixel.cast<double>());
  if (!ray) return false;
  patch.camera_from_patch = rotation_between(Vec3::UnitZ(), *ray);
  patch.side = kPatchCells << zoom;
  patch.focal = static_cast<float>(1 << zoom) / place.cell;
  patch.has_shares = !image.shares.empty();
  patch.has_ranges = image.frame.has_depth();
  for (std::vector<float>* plane : {&patch.grey, &patch.blue, &patch.red, &patch.share, &patch.range, &patch.seen,
                                    &patch.strength, &patch.cosine, &patch.sine, &patch.step}) {
    plane->resize(static_cast<std::size_t>(2 * patch.origin()) + static_cast<std::size_t>(patch.side * patch.side));
  }
  map_to_image(image.frame.lens, patch);
  const auto step = static_cast<float>(std::min(image.frame.lens.fx, image.frame.lens.fy)) / patch.focal;
  HWY_DYNAMIC_DISPATCH(sample_colours)(image, image.frame.level_for(step), patch);
  const bool bold = zoom == 0 && place.edges == EdgeChoice::kBold;
  HWY_DYNAMIC_DISPATCH(find_edges)(place.range * place.cell * kPlaceCells, bold ? kBoldness : 1, patch);
  return true;
}

void blend_finer_edges(const ImagePatch& finer, ImagePatch& patch) {
  for (int y = 0; y < patch.side; ++y) {
    for (int x = 0; x < patch.side; ++x) {
      const int own = patch.origin() + y * patch.side + x;
      const int corner = finer.origin() + 2 * (y * finer.side + x);
      // An edge crosses two of the four finer pixels.
      const auto blended = [&](const std::vector<float>& plane, const std::vector<float>& fine) {
        const float* at = fine.data() + corner;
        return plane[static_cast<std::size_t>(own)] / 2 + (at[0] + at[1] + at[finer.side] + at[finer.side + 1]) / 4;
      };
      const Eigen::Vector2f doubled(blended(patch.cosine, finer.cosine), blended(patch.sine, finer.sine));
      const float scale = 1 / std::max(doubled.norm(), 1.0F);
      patch.cosine[static_cast<std::size_t>(own)] = scale * doubled.x();
      patch.sine[static_cast<std::size_t>(own)] = scale * doubled.y();
      patch.strength[static_cast<std::size_t>(own)] = scale * doubled.norm();
    }
  }
}

}  // namespace edgepose
#endif
