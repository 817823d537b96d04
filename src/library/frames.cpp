#include "library/frames.hpp"

#include <algorithm>
#include <limits>
#include <opencv2/core.hpp>
#include <opencv2/imgproc.hpp>

#include "base/wording.hpp"
#include "capture/picture.hpp"
#include "capture/source.hpp"
#include "geometry/image_mat.hpp"

namespace edgepose::v1 {
namespace {

/// Bytes from row to row.
template <typename View>
int checked_stride(const View& view, std::size_t pixel_bytes, std::string_view kind) {
  if (std::min(view.width, view.height) < 1 || std::max(view.width, view.height) > kMaxImageSide) {
    refuse("the {} is {}x{}; each side must have from 1 to {} pixels", kind, view.width, view.height, kMaxImageSide);
  }
  const std::size_t row = static_cast<std::size_t>(view.width) * pixel_bytes;
  if (view.stride == 0) return static_cast<int>(row);
  if (view.stride < row || view.stride > static_cast<std::size_t>(std::numeric_limits<int>::max() / view.height)) {
    refuse("the {} has a stride of {}, and rows of {} bytes; give the bytes from one row to the next", kind,
           view.stride, row);
  }
  return static_cast<int>(view.stride);
}

template <typename Value>
std::shared_ptr<const Value> unowned(const Value* first) {
  return {std::shared_ptr<const Value>(), first};
}

struct PixelLayout {
  int type = CV_8UC1;
  std::optional<cv::ColorConversionCodes> to_bgr{};
};

/// In the order of the public PixelFormat.
constexpr std::array<PixelLayout, 8> kPixelLayouts{{{CV_8UC1},
                                                    {CV_8UC3},
                                                    {CV_8UC3, cv::COLOR_RGB2BGR},
                                                    {CV_8UC4, cv::COLOR_BGRA2BGR},
                                                    {CV_8UC4, cv::COLOR_RGBA2BGR},
                                                    {CV_16UC1},
                                                    {CV_16UC3},
                                                    {CV_16UC3, cv::COLOR_RGB2BGR}}};

/// A view for reading.
template <typename View, typename Value>
cv::Mat checked_mat(const View& view, const Value* first, int type, std::string_view kind) {
  const int stride = checked_stride(view, CV_ELEM_SIZE(type), kind);
  if (const int bytes = CV_ELEM_SIZE1(type); stride % bytes != 0) {
    refuse("the {} has a stride of {} bytes; it must be a multiple of {}", kind, stride, bytes);
  }
  return {view.height, view.width, type, const_cast<Value*>(first), static_cast<std::size_t>(stride)};
}

/// The finest of 0.1 mm, 1 mm, 1 cm and so on at which 16 bits reach well beyond what this image mostly shows.
double step_for(const cv::Mat_<float>& values, double unit) {
  constexpr double kFinestStep = 1e-4;
  constexpr double kRoom = 4;  // times the median distance
  std::vector<float> known;
  std::copy_if(values.begin(), values.end(), std::back_inserter(known),
               [](float value) { return value > 0 && std::isfinite(value); });
  if (known.empty()) return 10 * kFinestStep;
  const auto median = known.begin() + std::ssize(known) / 2;
  std::ranges::nth_element(known, median);
  double step = kFinestStep;
  while (step * std::numeric_limits<std::uint16_t>::max() < kRoom * *median * unit) step *= 10;
  return step;
}

}  // namespace

core::Image borrowed(const ImageView& view) {
  if (view.pixels == nullptr) return {};
  const PixelLayout& layout = kPixelLayouts.at(static_cast<std::size_t>(view.format));
  cv::Mat picture = checked_mat(view, view.pixels, layout.type, "image");
  if (view.format == PixelFormat::kGrey || view.format == PixelFormat::kBgr) {
    return {unowned(view.pixels), view.width, view.height, static_cast<int>(picture.step[0]),
            view.format == PixelFormat::kBgr ? core::PixelFormat::kBgr : core::PixelFormat::kGrey};
  }
  if (picture.depth() == CV_16U) {
    cv::Mat shallow(picture.size(), CV_8UC(picture.channels()));
    to_eight_bits(picture, shallow);
    picture = shallow;
  }
  if (!layout.to_bgr) return to_image(picture);
  cv::Mat bgr;
  cv::cvtColor(picture, bgr, *layout.to_bgr);
  return to_image(bgr);
}

core::Image borrowed(const Image& image) {
  const auto pixel_bytes =
      static_cast<std::size_t>(CV_ELEM_SIZE(kPixelLayouts.at(static_cast<std::size_t>(image.format)).type));
  const std::size_t bytes = static_cast<std::size_t>(checked_stride(image.view(), pixel_bytes, "image")) *
                            static_cast<std::size_t>(image.height);
  if (image.pixels.size() != bytes) {
    refuse("the image has {} bytes, and its {}x{} pixels need {}", image.pixels.size(), image.width, image.height,
           bytes);
  }
  return borrowed(image.view());
}

DepthImage DepthIntake::take(const DepthView& view) {
  if (view.values == nullptr && view.floats == nullptr) return {};
  const bool floats = view.values == nullptr;
  const cv::Mat given = floats ? checked_mat(view, view.floats, CV_32FC1, "depth image")
                               : checked_mat(view, view.values, CV_16UC1, "depth image");
  if (floats_ && floats != *floats_)
    refuse("the depth images were {} so far; keep to those", *floats_ ? "floats" : "integers");
  floats_ = floats;
  if (!floats) return {unowned(view.values), view.width, view.height, static_cast<int>(given.step1())};
  const double unit = unit_.value_or(1);
  if (!step_) step_ = step_for(given, unit);
  cv::Mat steps;
  given.convertTo(steps, CV_16U, unit / *step_);
  // What is too far for 16 bits, infinite or no number is no measurement.
  steps.setTo(0, ~((given > 0) & (given < std::numeric_limits<std::uint16_t>::max() * *step_ / unit)));
  return to_depth_image(steps);
}

FrameSet borrowed(std::span<const ImageView> images, std::span<const DepthView> depths,
                  std::span<DepthIntake> cameras) {
  const auto check_count = [&](std::size_t count, std::string_view kind) {
    if (count == cameras.size()) return;
    refuse("the scene has {} camera{}; give one {} for each, not {}", cameras.size(), cameras.size() == 1 ? "" : "s",
           kind, count);
  };
  check_count(images.size(), "image");
  if (!depths.empty()) check_count(depths.size(), "depth image");
  FrameSet frames;
  for (const ImageView& image : images) frames.images.push_back(borrowed(image));
  if (std::ranges::all_of(frames.images, &core::Image::empty)) refuse("there is no image; did reading the frame fail?");
  for (std::size_t c = 0; c < depths.size(); ++c) frames.depths.push_back(cameras[c].take(depths[c]));
  if (std::ranges::all_of(frames.depths, &DepthImage::empty)) frames.depths.clear();
  return frames;
}

Image copy_of(const core::Image& image) {
  if (image.empty()) return {};
  Image copy{{}, image.width, image.height, image.channels() == 3 ? PixelFormat::kBgr : PixelFormat::kGrey};
  const int row = image.width * image.channels();
  copy.pixels.reserve(static_cast<std::size_t>(row) * static_cast<std::size_t>(image.height));
  for (int y = 0; y < image.height; ++y) copy.pixels.insert(copy.pixels.end(), image.row(y), image.row(y) + row);
  return copy;
}

void check_camera_index(std::size_t camera, std::size_t cameras) {
  if (camera >= cameras) refuse("there is no camera {}; the scene has {}, counted from 0", camera, cameras);
}

}  // namespace edgepose::v1
