// Pictures and depth whose values have more than 8 bits.

#include <algorithm>
#include <cmath>
#include <limits>
#include <opencv2/core.hpp>
#include <utility>
#include <vector>

#include "capture/picture.hpp"

namespace edgepose {
namespace {

constexpr int kTopValue = std::numeric_limits<std::uint16_t>::max();
constexpr double kClippedShare = 5e-4;  ///< of the values at each end of the band: dead and hot pixels
constexpr double kLargestSpot = 0.4;    ///< the share of an image that may be saturated without being the scene
constexpr double kLeastBand = 64;       ///< counts; stretching fewer would only show the noise
/// Of the band, kept below its darkest value. Zero thus stays black in an ordinary picture, which keeps its colours.
constexpr double kFootRoom = 0.25;

struct Band {
  double low = 0;
  double high = 0;

  double width() const { return high - low; }
};

/// The values of every other row, without the image's rim, where cameras put their telemetry.
class ValueCounts {
 public:
  explicit ValueCounts(const cv::Mat& deep) {
    constexpr int kRimParts = 32;  // the rim is this part of a side
    constexpr int kReach = 2;      // pixels that an interpolation blends with a black border
    const int channels = deep.channels();
    const int rim_rows = deep.rows / kRimParts;
    const int rim_values = deep.cols / kRimParts * channels;
    const int last = deep.cols * channels - 1;
    for (int y = rim_rows; y < deep.rows - rim_rows; y += 2) {
      const auto* row = deep.ptr<std::uint16_t>(y);
      const auto* above = deep.ptr<std::uint16_t>(std::max(y - kReach, 0));
      const auto* below = deep.ptr<std::uint16_t>(std::min(y + kReach, deep.rows - 1));
      for (int x = rim_values; x <= last - rim_values; ++x) {
        const int right = row[std::min(x + kReach * channels, last)];
        if (row[x] == 0) {
          ++zeros_;
        } else if (above[x] != 0 && below[x] != 0 && right != 0 && row[std::max(x - kReach * channels, 0)] != 0) {
          ++counts_[row[x]];
          ++steps_[static_cast<std::size_t>(std::abs(right - row[x]))];
          ++total_;
        } else {
          brightest_blend_ = std::max<int>(brightest_blend_, row[x]);
        }
      }
    }
  }

  /// Of the values that are not zero or beside one, without this share at each end.
  Band band(double share) const {
    if (total_ == 0) return {0, static_cast<double>(brightest_blend_)};
    return {steps_to(counts_.begin(), counts_.end(), share),
            kTopValue - steps_to(counts_.rbegin(), counts_.rend(), share)};
  }
  double zero_share() const { return zeros_ / std::max(zeros_ + total_, 1.0); }
  /// The median difference between pixels near each other.
  double noise() const { return steps_to(steps_.begin(), steps_.end(), 0.5); }

  /// Leaves the saturated values out, where they are a spot or a border and not the scene.
  void drop_saturated_spot() {
    if (counts_.back() < kLargestSpot * total_ && band(kLargestSpot).high < kTopValue * 0.75) {
      total_ -= std::exchange(counts_.back(), 0);
    }
  }

 private:
  template <typename Iterator>
  double steps_to(const Iterator& first, const Iterator& last, double share) const {
    double passed = 0;
    const auto reaches = [&](std::uint32_t count) { return (passed += count) > share * total_; };
    return static_cast<double>(std::find_if(first, last, reaches) - first);
  }

  std::vector<std::uint32_t> counts_ = std::vector<std::uint32_t>(kTopValue + 1);
  std::vector<std::uint32_t> steps_ = std::vector<std::uint32_t>(kTopValue + 1);
  double total_ = 0;
  double zeros_ = 0;
  int brightest_blend_ = 0;
};

/// Gives `scene` most of the grey levels, and squeezes what lies between it and the ends of `whole` into the rest.
void map_with_knees(const cv::Mat& deep, Band scene, Band whole, cv::Mat& target) {
  constexpr double kKneeLevels = 48;
  const double foot = scene.low > whole.low ? kKneeLevels : 0;
  const double shoulder = scene.high < whole.high ? kKneeLevels : 0;
  const auto share = [](double value, double from, double to) {
    return to > from ? std::clamp((value - from) / (to - from), 0.0, 1.0) : 0;
  };
  std::vector<std::uint8_t> levels(kTopValue + 1);
  for (int value = 0; value <= kTopValue; ++value) {
    levels[static_cast<std::size_t>(value)] = cv::saturate_cast<std::uint8_t>(
        foot * share(value, whole.low, scene.low) + (255 - foot - shoulder) * share(value, scene.low, scene.high) +
        shoulder * share(value, scene.high, whole.high));
  }
  target.create(deep.size(), CV_8UC(deep.channels()));
  for (int y = 0; y < deep.rows; ++y) {
    const auto* row = deep.ptr<std::uint16_t>(y);
    std::transform(row, row + deep.cols * deep.channels(), target.ptr(y), [&](auto value) { return levels[value]; });
  }
}

void words_to_eight_bits(const cv::Mat& deep, cv::Mat& target) {
  constexpr double kOutsideCore = 0.1;  // the share of the values at each side of the scene's core
  constexpr double kFarWider = 6;       // a band this many times the core's leaves that only 40 grey levels
  constexpr double kAboveNoise = 8;     // the core of pure noise is 2.7 times its median difference
  constexpr double kLeastScene = 16;    // counts
  ValueCounts counts(deep);
  Band whole = counts.band(kClippedShare);
  // In an ordinary picture, whose values start near black, what is saturated belongs to the scene.
  if (whole.high == kTopValue && (whole.low > kTopValue / 8.0 || counts.band(0.5).high < 1.5 * whole.low)) {
    counts.drop_saturated_spot();
    if (counts.band(kClippedShare).width() >= kLeastScene) whole = counts.band(kClippedShare);
  }
  const Band core = counts.band(kOutsideCore);
  // Zeros far below all else are a border, as after undistortion. Otherwise they are the scene's own black.
  const bool border =
      counts.zero_share() < 0.5 && whole.width() >= kLeastScene && whole.low > 2 * (core.high - whole.low);
  if (!border && counts.zero_share() > kClippedShare) whole.low = 0;
  if (whole.width() > kFarWider * std::max(core.width(), kLeastBand) &&
      core.width() > kAboveNoise * std::max(counts.noise(), 1.0)) {
    const double margin = std::max(core.width(), kLeastBand) / 2;
    map_with_knees(deep, {std::max(core.low - margin, whole.low), std::min(core.high + margin, whole.high)}, whole,
                   target);
    return;
  }
  const double black = std::max(0.0, whole.low - kFootRoom * whole.width());
  const double gain = 255 / std::max(whole.high - black, kLeastBand);
  deep.convertTo(target, CV_8U, gain, -black * gain);
}

/// In rising order: some thousands of the values that `wanted` accepts, from all over the image.
std::vector<float> sorted_sample(const cv::Mat& values, bool (*wanted)(float)) {
  constexpr int kSamplesEachWay = 100;
  std::vector<float> sample;
  for (int y = 0; y < values.rows; y += values.rows / kSamplesEachWay + 1) {
    const auto* row = values.ptr<float>(y);
    for (int x = 0; x < values.cols * values.channels(); x += values.cols / kSamplesEachWay + 1) {
      if (wanted(row[x])) sample.push_back(row[x]);
    }
  }
  std::ranges::sort(sample);
  return sample;
}

/// Spreads the values over 16 bits. Those that mark missing data, such as NaN and -9999, end up at the ends.
cv::Mat words_from_floats(const cv::Mat& floats) {
  constexpr double kFarOut = 64;      // times the spread of the middle nine tenths
  constexpr double kSignedLift = 16;  // times the spread of the middle half
  std::vector<float> sample = sorted_sample(floats, [](float value) { return std::isfinite(value); });
  cv::Mat words = cv::Mat::zeros(floats.size(), CV_16UC(floats.channels()));
  if (sample.empty()) return words;
  // A border or a saturated spot has one value, at either end, and is no part of the spread.
  const auto largest_spot = static_cast<std::ptrdiff_t>(kLargestSpot * static_cast<double>(sample.size()));
  const auto top = std::ranges::lower_bound(sample, sample.back());
  if (sample.end() - top < largest_spot) sample.erase(std::next(top), sample.end());
  const auto above_bottom = std::ranges::upper_bound(sample, sample.front());
  if (above_bottom - sample.begin() < largest_spot) sample.erase(sample.begin(), std::prev(above_bottom));
  const Band middle{sample[sample.size() / 20], sample[sample.size() - 1 - sample.size() / 20]};
  Band range{std::min(sample.front(), 0.0F), sample.back()};
  if (middle.width() > 0) {
    // The lowest of signed values is no black, so they are lifted well clear of zero.
    if (middle.low < 0) range.low -= kSignedLift * (sample[sample.size() * 3 / 4] - sample[sample.size() / 4]);
    range = {std::max(range.low, middle.low - kFarOut * middle.width()),
             std::min(range.high + middle.width(), middle.high + kFarOut * middle.width())};
  }
  const double gain = range.width() > 0 ? kTopValue / range.width() : 0;
  for (int y = 0; y < floats.rows; ++y) {
    const auto* row = floats.ptr<float>(y);
    std::transform(row, row + floats.cols * floats.channels(), words.ptr<std::uint16_t>(y), [&](float value) {
      const double count = (value - range.low) * gain + 0.5;
      return static_cast<std::uint16_t>(count > 0 ? std::min<double>(count, kTopValue) : 0);
    });
  }
  return words;
}

cv::Mat as_floats(const cv::Mat& values) {
  cv::Mat floats = values;
  if (values.depth() != CV_32F) values.convertTo(floats, CV_32F);
  return floats;
}

}  // namespace

void to_eight_bits(const cv::Mat& deep, cv::Mat& target) {
  words_to_eight_bits(deep.depth() == CV_16U ? deep : words_from_floats(as_floats(deep)), target);
}

DepthRounder::DepthRounder(const cv::Mat& first, std::optional<double> unit) {
  constexpr double kFurthestInMetres = 30;  // no camera sees its nearest thing further off, or nearer than 30 mm
  constexpr double kFinestStep = 1e-4;      // metres; below any depth camera's noise, and reaches 6.5 m
  constexpr double kReach = 12;             // times the first image's nearest range
  // Renderers give the background the largest half float, or 1e10.
  const std::vector<float> sample =
      sorted_sample(as_floats(first), [](float value) { return value > 0 && value < 1e9F && value != 65504; });
  const double nearest = sample.empty() ? 0 : sample[sample.size() / 20];
  unit_ = unit.value_or(nearest < kFurthestInMetres ? 1 : 1e-3);
  step_ = kFinestStep;
  while (step_ * kTopValue < kReach * nearest * unit_) step_ *= 2;
}

DepthImage DepthRounder::operator()(const cv::Mat& values) const {
  const cv::Mat floats = as_floats(values);
  cv::Mat steps(floats.size(), CV_16UC1);
  const double gain = unit_ / step_;
  for (int y = 0; y < floats.rows; ++y) {
    const auto* row = floats.ptr<float>(y);
    std::transform(row, row + floats.cols, steps.ptr<std::uint16_t>(y), [gain](float value) {
      const double count = value * gain + 0.5;
      return static_cast<std::uint16_t>(count >= 1 && count <= kTopValue ? count : 0);
    });
  }
  return to_depth_image(steps);
}

}  // namespace edgepose
