#include "capture/bag/camera_info.hpp"

#include <algorithm>
#include <cmath>

#include "base/limits.hpp"
#include "base/wording.hpp"

namespace edgepose {
namespace {

constexpr double kLeastStatedFocal = 10;  ///< pixels; drivers without a calibration write 0 or 1

bool are_sane(std::span<const double> values) {
  return std::ranges::all_of(values, [](double value) { return std::abs(value) < kMostMagnitude; });
}

void take_distortion(const ros::CameraInfo& info, Lens& lens) {
  std::span<const double> d = info.d;
  while (!d.empty() && d.back() == 0) d = d.first(d.size() - 1);
  const std::string model = lower_case(info.distortion_model);
  const bool fisheye = model == "equidistant" || model == "fisheye" || model.starts_with("kannala");
  if (d.empty() && !fisheye) return;  // a fisheye without coefficients is still no pinhole
  const bool radial = model == "plumb_bob" || model == "rational_polynomial" || model == "radtan" ||
                      model == "brown conrady" || model == "modified brown conrady" || model.empty();
  constexpr std::size_t kFisheyeCoefficients = 4;
  if ((!fisheye && !radial) || d.size() > (fisheye ? kFisheyeCoefficients : lens.distortion.size())) {
    throw ros::Malformed(fmt::format("has the distortion model {} with {} numbers, which edgepose does not know",
                                     excerpt(info.distortion_model), info.d.size()));
  }
  lens.model = fisheye ? LensModel::kFisheye : LensModel::kRadTan;
  std::ranges::copy(d, lens.distortion.begin());
}

/// A CameraInfo is for the whole sensor, while its frames are of a region of that, with the pixels binned. `corner` is
/// how far the point that binning leaves in place lies before the first pixel's centre.
void crop_and_bin(const ros::CameraInfo& info, double corner, Lens& lens) {
  const std::array<std::uint32_t, 2> binning{std::max(info.binning[0], 1U), std::max(info.binning[1], 1U)};
  const auto side = [&](std::size_t axis) {
    const std::uint32_t pixels = info.region_size[axis] > 0 ? info.region_size[axis] : info.size[axis];
    return static_cast<int>(std::min<std::uint32_t>(pixels / binning[axis], kMostImageSide));
  };
  lens.width = side(0);
  lens.height = side(1);
  if (binning == std::array{1U, 1U} && info.region_offset == std::array{0U, 0U}) return;
  lens.fx /= binning[0];
  lens.skew /= binning[0];
  lens.fy /= binning[1];
  lens.cx = (lens.cx - info.region_offset[0] + corner) / binning[0] - corner;
  lens.cy = (lens.cy - info.region_offset[1] + corner) / binning[1] - corner;
}

/// Of the same frames with left and right swapped.
Lens mirrored_lens(Lens lens) {
  constexpr std::array<std::size_t, 4> kOddInX{3, 8, 9, 13};  // p2, s1, s2 and tau_y
  lens.cx = lens.width - 1 - lens.cx;
  lens.skew = -lens.skew;
  if (lens.model != LensModel::kRadTan) return lens;
  for (const std::size_t i : kOddInX) lens.distortion[i] = -lens.distortion[i];
  return lens;
}

}  // namespace

std::string camera_info_topic(std::string_view image_topic) {
  for (const std::string_view transport : {"/compressed", "/compressedDepth"}) {
    if (image_topic.ends_with(transport)) image_topic.remove_suffix(transport.size());
  }
  return std::string(image_topic.substr(0, image_topic.rfind('/'))) + "/camera_info";
}

bool is_rectified_topic(std::string_view image_topic) {
  std::string words = lower_case(std::string(image_topic));
  std::ranges::replace(words, '_', '/');
  words += '/';
  return holds(words, "/rect/") || holds(words, "/rectified/");
}

Lens stated_lens(const ros::CameraInfo& info, bool rectified, int width, int height) {
  if (!are_sane(info.k) || !are_sane(info.p) || !are_sane(info.d)) throw ros::Malformed("has numbers that cannot be");
  const auto& k = info.k;
  const auto& p = info.p;
  const bool projected = rectified && p[0] >= kLeastStatedFocal;
  Lens lens = projected ? Lens{0, 0, p[0], p[5], p[2], p[6], p[1]} : Lens{0, 0, k[0], k[4], k[2], k[5], k[1]};
  if (std::min(lens.fx, lens.fy) < kLeastStatedFocal) throw ros::Malformed("is that of a camera without a calibration");
  if (!rectified) take_distortion(info, lens);
  crop_and_bin(info, rectified ? 0 : 0.5, lens);  // ROS's image_geometry bins rectified frames about the first centre
  if (lens.width == 0 || lens.height == 0) {
    lens.width = width;
    lens.height = height;
  }
  if (lens.width == width && lens.height == height) return lens;
  if (std::abs(width * lens.height - height * lens.width) > std::max(lens.width, lens.height)) {
    throw ros::Malformed(
        fmt::format("is for {}x{} pixels, which is not the shape of {}x{}", lens.width, lens.height, width, height));
  }
  return lens.scaled_to(width, height);
}

std::string describe_camera(SourceInfo& source, const SourceSpec& spec, std::string_view image_topic,
                            const std::optional<ros::CameraInfo>& info, const FrameTree& fixed_frames) {
  // The second camera of a stereo pair may carry the name of the first one's frame.
  const bool second_of_pair = info && (info->p[3] != 0 || info->p[7] != 0);
  if (!source.frame_id.empty() && !second_of_pair) source.rig = fixed_frames.rig_of(source.frame_id);
  if (!info) return {};
  try {
    const Lens lens = stated_lens(*info, is_rectified_topic(image_topic), source.width, source.height);
    source.lens = spec.mirrored ? mirrored_lens(lens) : lens;
  } catch (const ros::Malformed& error) {
    return fmt::format("the CameraInfo of {} {}, so it was not used", image_topic, error.what());
  }
  const bool whole_sensor = std::max(info->binning[0], info->binning[1]) <= 1 && info->region_size[0] == 0;
  if (!whole_sensor || info->size[0] == 0 || std::cmp_equal(info->size[0], source.width)) return {};
  return fmt::format("the CameraInfo of {} is for {}x{} pixels; scaled it to {}x{}", image_topic, info->size[0],
                     info->size[1], source.width, source.height);
}

}  // namespace edgepose
