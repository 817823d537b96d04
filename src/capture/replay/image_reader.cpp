#include <algorithm>
#include <opencv2/core.hpp>
#include <utility>

#include "base/wording.hpp"
#include "capture/ffmpeg/picture_maker.hpp"
#include "capture/raster/raster.hpp"
#include "capture/replay/image_list.hpp"
#include "capture/replay/reader.hpp"

namespace edgepose {
namespace {

constexpr int kMostImagesNamed = 5;  ///< unusable ones; more would bury the other messages

/// A file, or one page of it.
struct ImagePlace {
  std::filesystem::path path;
  std::optional<RasterPage> page{};
};

struct DecodedImage {
  AvOwner<AVFrame> frame;
  FrameOrigin origin;
  std::size_t pages = 1;  ///< of its file, where the place named none
};

/// Whole numbers are steps, as in a 16-bit file, if most of them fit. The negative ones mark missing values.
cv::Mat as_depth_steps(const cv::Mat& values) {
  constexpr int kBeyondSteps = 1 << 16;
  if (values.type() != CV_16SC1 && values.type() != CV_32SC1) return values;
  const cv::Mat beyond = values >= kBeyondSteps;
  if (2 * cv::countNonZero(beyond) > cv::countNonZero(values > 0)) return values;
  cv::Mat steps;
  values.convertTo(steps, CV_16U);
  return steps.setTo(0, beyond);
}

DecodedImage decode_image(const ImagePlace& place, Content content) {
  const std::vector<RasterPage> pages = place.page ? std::vector{*place.page} : raster_pages(place.path);
  if (!pages.empty()) {
    const cv::Mat values = read_raster(place.path, pages.front(), content);
    return {frame_from_values(content == Content::kDepth ? as_depth_steps(values) : values),
            {MediaKind::kImage, raster_format(pages.front().kind)},
            pages.size()};
  }
  MediaFile file(place.path, MediaKind::kImage);
  const AVFrame* frame = file.next();
  if (frame == nullptr) {
    refuse("{}: the image is damaged, or larger than {} million pixels", place.path.string(),
           kMaxImagePixels / 1'000'000);
  }
  return {av_own(av_frame_clone(frame)), origin_of(file, *frame)};
}

/// Opening every file of a long series would be slow, so pages are looked for only where the first file has several.
std::vector<ImagePlace> places_of(const std::vector<std::filesystem::path>& files) {
  const auto pages_of = [](const std::filesystem::path& file) {
    try {
      return raster_pages(file);
    } catch (const InputError&) {  // it is named when it is read
      return std::vector<RasterPage>();
    }
  };
  const bool stacks = pages_of(files.front()).size() > 1;
  std::vector<ImagePlace> places;
  for (const std::filesystem::path& file : files) {
    const std::vector<RasterPage> pages = stacks ? pages_of(file) : std::vector<RasterPage>();
    if (pages.empty()) places.push_back({file});
    for (const RasterPage& page : pages) places.push_back({file, page});
  }
  return places;
}

/// The first image that is like a later one, so that an odd first file does not make all the others odd.
DecodedImage typical_image(const std::vector<ImagePlace>& places, Content content) {
  constexpr std::size_t kMostTried = 8;
  std::vector<DecodedImage> tried;
  std::exception_ptr failure;
  for (const ImagePlace& place : std::span(places).first(std::min(places.size(), kMostTried))) {
    try {
      DecodedImage image = decode_image(place, content);
      for (DecodedImage& earlier : tried) {
        const AVFrame& a = *earlier.frame;
        const AVFrame& b = *image.frame;
        if (a.width == b.width && a.height == b.height && (content == Content::kPictures || a.format == b.format)) {
          return std::move(earlier);
        }
      }
      tried.push_back(std::move(image));
    } catch (const InputError&) {
      if (!failure) failure = std::current_exception();
    }
  }
  if (tried.empty()) std::rethrow_exception(failure);
  return std::move(tried.front());
}

class ImageReader final : public Reader {
 public:
  ImageReader(const SourceSpec& spec, std::vector<ImagePlace> places, std::vector<std::string> notices,
              const DecodedImage& typical)
      : places_(std::move(places)),
        notices_(std::move(notices)),
        content_(spec.content),
        maker_(spec, typical.origin, *typical.frame),
        info_(maker_.info()) {
    info_.rate = spec.rate > 0 ? spec.rate : kDefaultRate;
    info_.frame_count = std::ssize(places_);
    for (const ImagePlace& place : places_) info_.file_names.push_back(place.path.filename().string());
  }

  const SourceInfo& info() const override { return info_; }

  std::optional<Reading> read() override {
    if (index_ >= places_.size()) return std::nullopt;
    const std::string name = places_[index_].path.string();
    Reading reading{{}, static_cast<double>(index_) / info_.rate, std::exchange(notices_, {})};
    try {
      const DecodedImage image = decode_image(places_[index_], content_);
      reading.picture = maker_.make(*image.frame);
      if (reading.picture.empty()) refuse("{}: {}", name, maker_.misfit(*image.frame));
      reading.add_notice(maker_.notice_for(image.origin, *image.frame));
      if (image.pages > 1 && !std::exchange(said_pages_, true)) {
        reading.add_notice(
            fmt::format("{}: has {} pages, unlike the first file; only its first is read", name, image.pages));
      }
    } catch (const InputError& error) {
      if (++unusable_ <= kMostImagesNamed) {
        reading.add_notice(fmt::format("{}; frame {} has no image{}", error.what(), index_,
                                       unusable_ == kMostImagesNamed ? " (further ones will not be named)" : ""));
      }
    }
    ++index_;
    return reading;
  }

  void seek(std::int64_t index) override { index_ = static_cast<std::size_t>(index); }

 private:
  std::vector<ImagePlace> places_;
  std::vector<std::string> notices_;  ///< for the first frame
  Content content_;
  PictureMaker maker_;
  SourceInfo info_;
  std::size_t index_ = 0;
  int unusable_ = 0;
  bool said_pages_ = false;
};

bool is_depth_file(const std::filesystem::path& file) {
  try {
    return holds_depth(*decode_image({file}, Content::kDepth).frame);
  } catch (const InputError&) {
    return false;
  }
}

}  // namespace

std::unique_ptr<Reader> open_images(const SourceSpec& spec) {
  ImageList list = choose_images(spec, is_depth_file);
  std::vector<ImagePlace> places = places_of(list.files);
  const DecodedImage typical = typical_image(places, spec.content);
  return std::make_unique<ImageReader>(spec, std::move(places), std::move(list.notices), typical);
}

}  // namespace edgepose
