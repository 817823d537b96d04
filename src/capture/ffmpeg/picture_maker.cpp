#include "capture/ffmpeg/picture_maker.hpp"

extern "C" {
#include <libavutil/pixdesc.h>
}

#include <cstring>
#include <utility>

#include "base/text_file.hpp"
#include "base/url.hpp"

namespace edgepose {
namespace {

const AVPixFmtDescriptor& pixels_of(const AVFrame& frame) {
  return *av_pix_fmt_desc_get(static_cast<AVPixelFormat>(frame.format));
}

bool holds_words(const AVFrame& frame) {
  const AVPixFmtDescriptor& pixel = pixels_of(frame);
  return pixel.nb_components == 1 && pixel.comp[0].step == 2 && pixel.comp[0].depth > 8 &&
         (pixel.flags & AV_PIX_FMT_FLAG_FLOAT) == 0;
}

/// The values as they are stored: swscale would stretch those of fewer than 16 bits.
cv::Mat stored_words(const AVFrame& frame) {
  cv::Mat values(frame.height, frame.width, CV_16UC1);
  const int high = (pixels_of(frame).flags & AV_PIX_FMT_FLAG_BE) != 0 ? 0 : 1;
  for (int y = 0; y < frame.height; ++y) {
    const std::uint8_t* bytes = frame.data[0] + static_cast<std::ptrdiff_t>(y) * frame.linesize[0];
    auto* row = values.ptr<std::uint16_t>(y);
    for (int x = 0; x < frame.width; ++x) {
      row[x] = static_cast<std::uint16_t>(bytes[2 * x + high] << 8 | bytes[2 * x + 1 - high]);
    }
  }
  return values;
}

/// Every other row of each plane, since the chroma rows of interlaced video alternate between the fields too.
AvOwner<AVFrame> field_view(const AVFrame& frame, Parity parity) {
  AvOwner<AVFrame> field = av_own(av_frame_clone(&frame));
  for (int plane = 0; plane < av_pix_fmt_count_planes(static_cast<AVPixelFormat>(frame.format)); ++plane) {
    if (parity == Parity::kBottom) field->data[plane] += field->linesize[plane];
    field->linesize[plane] *= 2;
  }
  const int chroma_shift = pixels_of(frame).log2_chroma_h;
  field->height = frame.height / 2 >> chroma_shift << chroma_shift;
  return field;
}

/// An EXIF turn says how the camera was held, while the lens's centre stays where it is on the sensor.
Orientation photo_turn(const SourceSpec& spec, const Orientation& tag, const AVFrame& first) {
  const bool calibrated_on_its_side = spec.width != spec.height && first.width != first.height &&
                                      (spec.width > spec.height) != (first.width > first.height);
  return spec.photos == PhotoTurn::kLikeFirst || (tag.transpose && calibrated_on_its_side) ? tag : Orientation{};
}

}  // namespace

FrameOrigin origin_of(const MediaFile& file, const AVFrame& frame) {
  return {file.kind(), avcodec_get_name(file.stream().codecpar->codec_id), file.orientation(frame),
          file.pixel_aspect(frame)};
}

bool holds_depth(const AVFrame& frame) {
  const std::vector<cv::Mat> planes = float_planes(frame);
  if (planes.size() < 2) return !planes.empty() || holds_words(frame);
  const int middle = frame.height / 2;
  return std::memcmp(planes[0].ptr(middle), planes[2].ptr(middle),
                     planes[0].elemSize() * static_cast<std::size_t>(frame.width)) == 0;
}

PictureMaker::PictureMaker(const SourceSpec& spec, const FrameOrigin& origin, const AVFrame& first)
    : content_(spec.content),
      interlaced_(spec.interlaced),
      photos_(origin.kind == MediaKind::kImage || (origin.kind == MediaKind::kVideo && is_image_file(spec.path))),
      // A network camera that sends grey by night sends colour again by day.
      converter_(origin.kind == MediaKind::kStream ? FrameConverter(PixelFormat::kBgr)
                                                   : FrameConverter::suited_to(first)),
      stored_width_(first.width),
      stored_height_(first.height),
      turn_(photos_ ? photo_turn(spec, origin.orientation, first) : origin.orientation),
      mirrored_(spec.mirrored) {
  info_.name = source_name(spec.path);
  if (content_ == Content::kDepth && !holds_depth(first)) refuse("{}: {}", info_.name, misfit(first));
  info_.format = origin.format;
  info_.width = turn_.transpose ? first.height : first.width;
  info_.height = turn_.transpose ? first.width : first.height;
  info_.pixels = converter_.format();
  info_.pixel_aspect = turn_.transpose ? 1 / origin.pixel_aspect : origin.pixel_aspect;
  info_.interlaced = field_of(first).has_value();
  const std::vector<cv::Mat> floats = float_planes(first);
  if (content_ != Content::kDepth || floats.empty()) return;
  rounder_.emplace(floats.front(), spec.depth_unit);
  info_.depth_unit = rounder_->step();
  if (spec.depth_unit) return;
  unit_notice_ = fmt::format("{} has floating-point depth; assumed {}. Its `units` (--depth-units) say otherwise",
                             info_.name, rounder_->unit() == 1 ? "metres" : "millimetres");
}

std::optional<Parity> PictureMaker::field_of(const AVFrame& frame) const {
  constexpr int kFewestRows = 8;  // a field needs a whole row of chroma
  const bool flagged = av_is_interlaced(frame);
  if (content_ == Content::kDepth || frame.height < kFewestRows || !interlaced_.value_or(flagged)) return std::nullopt;
  return !flagged || av_is_top_field_first(frame) ? Parity::kTop : Parity::kBottom;
}

Picture PictureMaker::make(const AVFrame& frame) {
  if (frame.width != stored_width_ || frame.height != stored_height_) return {};
  Picture stored;
  if (content_ == Content::kDepth) {
    if (holds_words(frame)) {
      stored.depth = rounder_ ? (*rounder_)(stored_words(frame)) : to_depth_image(stored_words(frame));
    } else if (rounder_ && holds_depth(frame)) {
      stored.depth = (*rounder_)(float_planes(frame).front());
    }
  } else if (const std::optional<Parity> parity = field_of(frame)) {
    stored.image = frame_from_field(converter_.convert(*field_view(frame, *parity)), *parity, frame.height);
  } else {
    stored.image = converter_.convert(frame);
  }
  return oriented(stored, {turn_.transpose, turn_.mirror_x != mirrored_, turn_.mirror_y});
}

std::string PictureMaker::misfit(const AVFrame& frame) const {
  if (frame.width != stored_width_ || frame.height != stored_height_) {
    return fmt::format("is {}x{}, unlike the first image", frame.width, frame.height);
  }
  if (holds_depth(frame)) return "has floating-point values, unlike the first image";
  return fmt::format(
      "has pixels of type {}, and depth needs one channel of 16 bits or of floats; save the camera's own values as "
      "PNG, "
      "TIFF or FFV1, not a coloured view of them",
      pixels_of(frame).name);
}

std::string PictureMaker::notice_for(const FrameOrigin& origin, const AVFrame& frame) {
  if (!unit_notice_.empty()) return std::exchange(unit_notice_, {});
  if (photos_ && origin.orientation != turn_ && !std::exchange(said_turn_, true)) {
    return fmt::format("{}: EXIF turns are passed over, so that one lens fits all photographs; each lies {}",
                       info_.name, turn_ == Orientation{} ? "as the sensor saw it" : "like the first");
  }
  if (field_of(frame) && !interlaced_ && !std::exchange(said_fields_, true)) {
    return fmt::format("{} is interlaced; tracking the earlier field of each frame", info_.name);
  }
  return {};
}

}  // namespace edgepose
