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
/// Something has moved where so many blocks have changed by more than the whole has: in grey levels, and in metres.
constexpr int kMovedBlocks = 3;
constexpr float kMovedLevels = 2.5F;
constexpr float kMovedMetres = 0.01F;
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
std::vector<float> outline_of(const Picture& picture, int channels, float unit) {
  constexpr int kBlocks = kStallGrid / kStallBlock;
  std::vector<float> means(std::size_t{kBlocks} * kBlocks);
  for (int j = 0; j < kStallGrid; ++j) {
    const auto* values = picture.row(j * picture.height / kStallGrid);
    float* const blocks = means.data() + static_cast<std::ptrdiff_t>(j / kStallBlock) * kBlocks;
    for (int i = 0; i < kStallGrid; ++i) {
      const auto value = static_cast<float>(values[i * picture.width / kStallGrid * channels + channels / 2]);
      blocks[i / kStallBlock] += value * unit / (kStallBlock * kStallBlock);
    }
  }
  return means;
}

/// Whether some blocks have changed much more than most. The first call only keeps the outline.
bool moved_since(std::vector<float>& then, std::vector<float> now, float least) {
  if (then.empty()) then = now;
  std::ranges::transform(now, then, now.begin(), [](float a, float b) { return std::abs(a - b); });
  std::ranges::sort(now, std::greater<>());
  return now[kMovedBlocks] > least + 2 * now[now.size() * 3 / 4];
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

void StallCheck::check(std::span<const Camera> cameras, const std::vector<bool>& moving, double dt,
                       std::span<Shot> shots, std::vector<std::string>& notices) {
  pictures_.resize(cameras.size());
  depths_.resize(cameras.size());
  for (std::size_t camera = 0; camera < cameras.size(); ++camera) {
    Shot& shot = shots[camera];
    Sensor& picture = pictures_[camera];
    Sensor& depth = depths_[camera];
    if (shot.image.empty() || (shot.depth.empty() && cameras.size() == 1)) continue;
    const int channels = shot.image.channels();
    picture.see(fingerprint_of(shot.image, shot.image.width * channels));
    picture.contradicted = picture.contradicted || (picture.repeats && moving[camera]);
    if (!shot.depth.empty()) {
      depth.see(fingerprint_of(shot.depth, shot.depth.width));
      const auto unit = static_cast<float>(shot.depth_camera->unit);
      if (depth.repeats && !depth.contradicted)
        depth.contradicted = moved_since(depth.other, outline_of(shot.image, channels, 1), kMovedLevels);
      if (picture.repeats && !picture.contradicted)
        picture.contradicted = moved_since(picture.other, outline_of(shot.depth, 1, unit), kMovedMetres);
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
    if (leave_out(picture, "picture")) shot.image = {};
  }
}

}  // namespace edgepose
