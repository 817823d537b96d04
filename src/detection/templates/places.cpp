#include "detection/templates/places.hpp"

#include <algorithm>
#include <cmath>

#include "detection/templates/object_colours.hpp"
#include "detection/templates/templates.hpp"

namespace edgepose {
namespace {

/// Pixels: a part is then about 45 across.
constexpr double kLeastCell = 1.9;
constexpr double kScaleStep = 1.15;
/// Pixels: a larger cell hides edges that the image has.
constexpr double kBlurringCell = 3.5;
/// In radii. A camera that is nearer would stand within the part.
constexpr double kLeastRange = 1.15;
/// The views of a sphere differ in size by about this factor, either way.
constexpr double kSizeSpread = 1.3;
/// Places lie at most this far apart, as a tangent: a template holds only near the axis of its patch.
constexpr double kMostSpacing = 0.3;
/// A template's size over the diagonal of a box that was drawn round the body.
constexpr double kLeastFilled = 0.3;
constexpr double kMostFilled = 1.7;

/// The mean of the colours' shares over any square, from a table of sums.
class ShareSums {
 public:
  explicit ShareSums(const SearchImage& image) {
    constexpr int kMostAcross = 160;
    std::size_t level = 0;
    const std::vector<PyramidLevel>& pyramid = image.frame.pyramid;
    while (level + 1 < pyramid.size() && pyramid[level].pixels.width > kMostAcross) ++level;
    const Grid<std::int32_t>& pixels = pyramid[level].pixels;
    scale_ = 1.0F / static_cast<float>(1 << level);
    sums_ = Grid<float>::filled(pixels.width + 1, pixels.height + 1);
    for (int y = 0; y < pixels.height; ++y) {
      float in_row = 0;
      for (int x = 0; x < pixels.width; ++x) {
        in_row += image.shares[colour_bin_of(pixels.at(x, y))];
        sums_.at(x + 1, y + 1) = sums_.at(x + 1, y) + in_row;
      }
    }
  }

  /// How much more of the body's colour a part of this cell (pixels) would hold than its surroundings do.
  float contrast(const Eigen::Vector2f& pixel, float cell) const {
    const Eigen::Vector2f inner = sum_and_area(pixel, 7 * cell);
    const Eigen::Vector2f ring = sum_and_area(pixel, 18 * cell) - sum_and_area(pixel, 11 * cell);
    return inner[0] / (inner[1] + 1) - 1.5F * ring[0] / (ring[1] + 1);
  }

 private:
  Eigen::Vector2f sum_and_area(const Eigen::Vector2f& pixel, float reach) const {
    const auto index = [&](float at, int count) {
      return std::clamp(static_cast<int>(std::lrint(at * scale_)), 0, count - 1);
    };
    const int left = index(pixel.x() - reach, sums_.width);
    const int right = index(pixel.x() + reach, sums_.width);
    const int top = index(pixel.y() - reach, sums_.height);
    const int bottom = index(pixel.y() + reach, sums_.height);
    return {sums_.at(right, bottom) - sums_.at(left, bottom) - sums_.at(right, top) + sums_.at(left, top),
            static_cast<float>((right - left) * (bottom - top))};
  }

  Grid<float> sums_;
  float scale_ = 1;
};

/// Whether a place has room for a part: some of it is not claimed, and has an unknown depth, or something at about the
/// part's range that is no table or wall.
bool has_room(const SearchImage& image, const Place& place, float cell_pixels, float radius) {
  constexpr int kSide = 3;
  const SearchFrame& frame = image.frame;
  if (!frame.has_depth() && image.claimed == nullptr) return true;
  int room = 0;
  for (int row = -kSide; row <= kSide; ++row) {
    for (int column = -kSide; column <= kSide; ++column) {
      const Eigen::Vector2f at = place.pixel + Eigen::Vector2f(column, row) * (kPlaceCells * cell_pixels / (2 * kSide));
      if (image.claimed != nullptr && image.claimed->at_pixel(at.x(), at.y()) > 0) continue;
      const float range = frame.has_depth() ? frame.filled_ranges.at_pixel(at.x(), at.y()) : 0;
      const bool fits = range > place.range / kSizeSpread - radius && range < place.range * kSizeSpread;
      // A thin part sinks into the plane that it lies on, so that counts a little.
      room += range == 0 || (fits && frame.on_large_plane(at.x(), at.y(), radius)) ? 1 : fits ? 4 : 0;
    }
  }
  return room >= 4 * kSide;
}

}  // namespace

std::vector<Place> places_to_search(const Templates& templates, const SearchImage& image,
                                    const DetectOptions& options) {
  const Lens& lens = image.frame.lens;
  const auto shares = image.shares.empty() ? nullptr : std::make_unique<const ShareSums>(image);
  const double last_range =
      options.last_camera_from_body ? (*options.last_camera_from_body * templates.centre()).norm() : 0;
  const double focal = std::min(lens.fx, lens.fy);

  std::vector<Place> places;
  // The part may be up to twice as large as the image.
  for (int half_step = 0;; ++half_step) {
    const double pixels = kLeastCell * std::pow(kScaleStep, half_step / 2.0);
    if (pixels * kReach > std::max(lens.width, lens.height)) break;
    // Large scales have few places, and can afford two looks.
    const bool twice = pixels > kBlurringCell;
    if (half_step % 2 == 1 && !twice) continue;
    const EdgeChoice edges = !twice ? EdgeChoice::kUsual : half_step % 2 == 0 ? EdgeChoice::kFine : EdgeChoice::kBold;
    const auto cell = static_cast<float>(pixels / focal);
    const double range = templates.sphere_for(cell).middle_size / cell * templates.radius();
    if (range < kLeastRange * templates.radius()) break;
    if (options.range &&
        (range * kSizeSpread < options.range->nearest || range / kSizeSpread > options.range->farthest))
      continue;
    if (options.box && options.enclosed) {
      const double filled = 2 * kReach * pixels / options.box->diagonal().norm();
      if (filled < kLeastFilled || filled > kMostFilled) continue;
    }
    // A large part can be known though its centre is out of the picture.
    const Vec2 beyond = Vec2::Constant(std::max(0.0, 4 * (pixels - lens.width / 50.0)));
    Eigen::AlignedBox2d area(-beyond, Vec2(lens.width - 1, lens.height - 1) + beyond);
    if (options.box) area = area.intersection(*options.box);
    if (area.isEmpty()) continue;
    const double spacing = std::min(kPlaceCells * pixels, kMostSpacing * focal);
    const Eigen::Array2i counts = (area.sizes() / spacing).array().ceil().max(1).cast<int>();
    // A scale with few places is soon searched, and is as likely as any other.
    double promise = -0.04F * std::log(counts.prod());
    if (last_range > 0) promise -= 0.4 * std::abs(std::log(range / last_range));
    for (int i = 0; i < counts.prod(); ++i) {
      const Vec2 steps = Vec2(i % counts.x(), i / counts.x()) - (counts - 1).cast<double>().matrix() / 2;
      Place place{(area.center() + spacing * steps).cast<float>(), cell, static_cast<float>(range),
                  static_cast<float>(promise), edges};
      const auto size = static_cast<float>(pixels);
      if (!has_room(image, place, size, static_cast<float>(templates.radius()))) continue;
      float contrast = shares ? -1 : 0;
      for (int k = 0; k < 9 && shares; ++k) {
        const Eigen::Vector2f offset = Eigen::Vector2f(k % 3 - 1, k / 3 - 1) * static_cast<float>(spacing / 3);
        contrast = std::max(contrast, shares->contrast(place.pixel + offset, size));
      }
      // Among equals, the middle of the image is the likelier.
      place.promise += contrast - static_cast<float>(0.05 * spacing * steps.norm() / (area.sizes().norm() + 1));
      places.push_back(place);
    }
  }
  std::ranges::stable_sort(places, std::greater{}, &Place::promise);
  return places;
}

std::vector<Place> places_about(const Templates& templates, const SearchFrame& frame, const CentredPose& pose) {
  const std::optional<Vec2> pixel = project(frame.lens, pose.centre.cast<double>());
  if (!pixel) return {};
  const ModelView& view = templates.view_near(pose);
  std::vector<Place> places;
  for (int step = -1; step <= 3; ++step) {
    const auto cell = static_cast<float>(view.cell * view.range / pose.centre.norm() * std::pow(kScaleStep, step));
    const double range = templates.sphere_for(cell).middle_size / cell;
    if (range < kLeastRange) break;
    places.push_back({pixel->cast<float>(), cell, static_cast<float>(range * templates.radius())});
  }
  return places;
}

}  // namespace edgepose
