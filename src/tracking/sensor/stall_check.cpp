#include "tracking/sensor/stall_check.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace edgepose {
namespace {

/// A frame is read on a grid with so many places a side, and averaged over blocks of so many of those a side.
constexpr int kStallGrid = 160;
constexpr int kStallBlock = 8;
/// Its fingerprint is made of so many of its rows.
constexpr int kFingerprintRows = 12;
/// Something has moved where so many blocks have changed by more than the whole has: in grey levels or in metres, and
/// in standard errors of their means.
constexpr int kMovedBlocks = 4;
constexpr float kMovedLevels = 2.5F;
constexpr float kMovedMetres = 0.01F;
constexpr float kMovedErrors = 4.5F;
/// Or where the other cameras have moved its bodies by so many pixels.
constexpr double kMovedPixels = 4;
/// Seconds. A sensor that is only slower than the other is left out without a word.
constexpr double kToldStall = 0.4;

template <typename Picture>
std::uint64_t fingerprint_of(const Picture& picture, int values_in_row) {
  std::uint64_t hash = 1;
  for (int row = 0; row < kFingerprintRows; ++row) {
    const auto* values = picture.row((2 * row + 1) * picture.height / (2 * kFingerprintRows));
    for (int x = 0; x < values_in_row; x += 1 + values_in_row / kStallGrid) hash = hash * 1099511628211U + values[x];
  }
  return hash;
}

template <typename Picture>
std::vector<float> samples_of(const Picture& picture, int channels, float unit) {
  std::vector<float> samples;
  samples.reserve(std::size_t{kStallGrid} * kStallGrid);
  for (int j = 0; j < kStallGrid; ++j) {
    const auto* values = picture.row(j * picture.height / kStallGrid) + channels / 2;
    for (int i = 0; i < kStallGrid; ++i) {
      const int column = i * picture.width / kStallGrid * channels;
      samples.push_back(unit * static_cast<float>(values[column]));
    }
  }
  return samples;
}

/// Whether some blocks have changed by more than their noise and the exposure explain. The first call only keeps the
/// samples.
bool moved_since(std::shared_ptr<const std::vector<float>>& then, const std::vector<float>& now, float least) {
  constexpr std::size_t kBlocks = kStallGrid / kStallBlock;
  constexpr float kInBlock = kStallBlock * kStallBlock;
  if (!then) then = std::make_shared<const std::vector<float>>(now);
  std::vector<float> means(kBlocks * kBlocks);
  std::vector<float> squares(kBlocks * kBlocks);
  for (std::size_t i = 0; i < now.size(); ++i) {
    const std::size_t block = i / kStallGrid / kStallBlock * kBlocks + i % kStallGrid / kStallBlock;
    const float change = now[i] - (*then)[i];
    means[block] += change / kInBlock;
    squares[block] += change * change / kInBlock;
  }
  std::vector<float> sorted = means;
  std::ranges::sort(sorted);
  int moved = 0;
  for (std::size_t block = 0; block < means.size(); ++block) {
    const float error = std::sqrt(std::max(squares[block] - means[block] * means[block], 0.0F) / kInBlock);
    moved += std::abs(means[block] - sorted[sorted.size() / 2]) > std::max(least, kMovedErrors * error) ? 1 : 0;
  }
  return moved >= kMovedBlocks;
}

/// A picture that shows nothing, as in the dark, holds no pose back.
bool is_blank(const Image& image) {
  const auto [least, most] = std::ranges::minmax(samples_of(image, image.channels(), 1));
  return most - least < kMovedLevels;
}

/// What stands for a frozen picture while its depth goes on.
Image blank_like(Image image) {
  const auto pixels = std::make_shared<const std::vector<std::uint8_t>>(static_cast<std::size_t>(image.stride) *
                                                                        static_cast<std::size_t>(image.height));
  image.pixels = {pixels, pixels->data()};
  return image;
}

}  // namespace

void StallCheck::Sensor::see(std::uint64_t now) {
  if (std::exchange(fingerprint, now) != now)
    *this = {.fingerprint = now, .other = {}, .told = told};
  else
    repeats = true;
}

bool StallCheck::Sensor::lasts(double dt) {
  seconds += dt;
  return seconds > kToldStall && !std::exchange(told, true);
}

void StallCheck::check(std::span<const Camera> cameras, std::span<const Vec6> motions, double dt, std::span<Shot> shots,
                       std::vector<std::string>& notices) {
  pictures_.resize(cameras.size());
  depths_.resize(cameras.size());
  for (std::size_t camera = 0; camera < cameras.size(); ++camera) {
    Shot& shot = shots[camera];
    Sensor& picture = pictures_[camera];
    Sensor& depth = depths_[camera];
    if (shot.image.empty() || (shot.depth.empty() && cameras.size() == 1)) continue;
    const int channels = shot.image.channels();
    picture.see(fingerprint_of(shot.image, shot.image.width * channels));
    if (picture.repeats) picture.moved += motions[camera];
    picture.contradicted = picture.contradicted || picture.moved.norm() > kMovedPixels;
    if (!shot.depth.empty()) {
      depth.see(fingerprint_of(shot.depth, shot.depth.width));
      const auto unit = static_cast<float>(shot.depth_camera->unit);
      if (depth.repeats && !depth.contradicted)
        depth.contradicted = moved_since(depth.other, samples_of(shot.image, channels, 1), kMovedLevels);
      if (picture.repeats && !picture.contradicted)
        picture.contradicted = moved_since(picture.other, samples_of(shot.depth, 1, unit), kMovedMetres);
    }
    const auto leave_out = [&](Sensor& sensor, std::string_view what) {
      if (sensor.contradicted && sensor.lasts(dt)) {
        notices.push_back(
            fmt::format("the {} of camera {} is frozen while another sensor shows motion, so it is left "
                        "out until it changes; check its cable and its driver",
                        what, cameras[camera].name));
      }
      return sensor.contradicted;
    };
    if (leave_out(depth, "depth")) shot.depth = {};
    if (picture.contradicted && !is_blank(shot.image) && leave_out(picture, "picture"))
      shot.image = shot.depth.empty() ? Image() : blank_like(shot.image);
  }
}

}  // namespace edgepose
