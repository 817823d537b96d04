#include "io/calibration/calibration_size.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "base/wording.hpp"

namespace edgepose {
namespace {

// Distances of a lens's centre from the image's middle, as shares of a side.
constexpr double kWellCentred = 0.03;   ///< most lenses are nearer
constexpr double kOddlyCentred = 0.07;  ///< hardly any is further, unless its image is cropped
constexpr double kMostOffCentre = 0.2;

using ImageSize = std::pair<int, int>;

constexpr auto kUsualSizes = std::to_array<ImageSize>(
    {{320, 240},   {424, 240},   {640, 360},   {640, 400},   {640, 480},   {640, 512},   {720, 480},   {720, 540},
     {720, 576},   {752, 480},   {800, 600},   {848, 480},   {960, 540},   {960, 720},   {1024, 576},  {1024, 768},
     {1280, 720},  {1280, 800},  {1280, 960},  {1280, 1024}, {1440, 1080}, {1600, 900},  {1600, 1200}, {1920, 1080},
     {1920, 1200}, {1920, 1440}, {2048, 1536}, {2448, 2048}, {2560, 1440}, {2592, 1944}, {3840, 2160}, {4032, 3024}});

double off_centre(const Lens& lens, ImageSize size) {
  return std::max(std::abs(lens.cx / size.first - 0.5), std::abs(lens.cy / size.second - 0.5));
}

}  // namespace

Lens sized_for(const Lens& lens, int width, int height, const std::string& file, std::vector<std::string>& notices) {
  const double off = off_centre(lens, {width, height});
  const std::string misfit =
      fmt::format("{}: gives no image size, and its centre ({:.0f}, {:.0f}) is far from that of the {}x{} frames", file,
                  lens.cx, lens.cy, width, height);
  if (off > kOddlyCentred) {
    const ImageSize usual = std::ranges::min(kUsualSizes, {}, [&](ImageSize size) { return off_centre(lens, size); });
    const bool usual_fits = off_centre(lens, usual) < kWellCentred;
    if (off_centre(lens, {height, width}) < std::min(kOddlyCentred, off / 2) || (usual_fits && width < height)) {
      refuse(
          "{}. It fits them turned on their side, so the lens was calibrated before they were rotated; calibrate with "
          "the camera held as in these frames",
          misfit);
    }
    if (usual_fits || off > kMostOffCentre) {
      refuse("{}; add the image_width and image_height that it was made at{}", misfit,
             usual_fits ? fmt::format(", which seem to be {} and {}", usual.first, usual.second) : "");
    }
  }
  notices.push_back(
      off > kOddlyCentred
          ? misfit +
                "; assumed that it is for them, as after a crop. If it was made at another size, the poses are wrong"
          : fmt::format("{}: gives no image size; assumed that of the frames, {}x{}", file, width, height));
  Lens sized = lens;
  sized.width = width;
  sized.height = height;
  return sized;
}

void keep_cameras_of_size(Calibration& calibration, int width, int height) {
  const auto differs = [&](const CalibratedCamera& camera) {
    return camera.lens.width != width || camera.lens.height != height;
  };
  if (calibration.one_for_each_size && !std::ranges::all_of(calibration.cameras, differs)) {
    std::erase_if(calibration.cameras, differs);
  }
}

}  // namespace edgepose
