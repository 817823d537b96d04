#include "capture/bag/message_decoder.hpp"

#include <algorithm>
#include <limits>
#include <opencv2/imgproc.hpp>

#include "base/wording.hpp"
#include "capture/bag/raw_image.hpp"
#include "geometry/image_mat.hpp"

namespace edgepose {
namespace {

constexpr std::string_view kPngMagic = "\x89PNG";
constexpr std::string_view kCompressedDepth = "compressedDepth";

/// By the content, since publishers write all sorts of things as the format.
AVCodecID codec_of_file(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xD8")) return AV_CODEC_ID_MJPEG;
  if (bytes.starts_with(kPngMagic)) return AV_CODEC_ID_PNG;
  if (bytes.starts_with("II*") || bytes.starts_with(std::string_view("MM\0*", 4))) return AV_CODEC_ID_TIFF;
  if (bytes.starts_with("RIFF")) return AV_CODEC_ID_WEBP;
  if (bytes.starts_with("BM")) return AV_CODEC_ID_BMP;
  throw ros::Malformed(
      "it is not a JPEG, PNG, TIFF, WebP or BMP picture; republish video such as H.264 as raw pictures");
}

/// The one channel of a grey picture as it is stored; empty for any other.
cv::Mat grey_values(const AVFrame& frame) {
  const bool deep = frame.format == AV_PIX_FMT_GRAY16BE || frame.format == AV_PIX_FMT_GRAY16LE;
  if ((!deep && frame.format != AV_PIX_FMT_GRAY8) || frame.linesize[0] < 0) return {};
  const auto step = static_cast<std::uint32_t>(frame.linesize[0]);
  const auto width = static_cast<std::uint32_t>(frame.width);
  const auto height = static_cast<std::uint32_t>(frame.height);
  const std::string_view bytes(reinterpret_cast<const char*>(frame.data[0]), std::size_t{step} * height);
  return raw_values(
      {{}, false, deep ? "mono16" : "mono8", width, height, step, frame.format == AV_PIX_FMT_GRAY16BE, bytes});
}

}  // namespace

Content content_of(const ros::Topic& topic, const ros::ImageMessage& image) {
  const std::string encoding = lower_case(std::string(image.encoding));
  const std::string name = lower_case(topic.name);
  const bool numbers = encoding.starts_with("16uc1") || encoding.starts_with("32fc1") || encoding.starts_with("64fc1");
  const bool named_so = encoding.starts_with("mono16") && holds(name, "depth");
  return numbers || named_so || holds(image.encoding, kCompressedDepth) ? Content::kDepth : Content::kPictures;
}

MessageDecoder::MessageDecoder(const SourceSpec& spec)
    : content_(spec.content), mirrored_(spec.mirrored), stated_unit_(spec.depth_unit) {}

const AVFrame& MessageDecoder::decode_file(std::string_view bytes) {
  const AVCodecID wanted = codec_of_file(bytes);
  if (!codec_ || codec_->codec_id != wanted) {
    silence_av_log();
    const AVCodec* codec = avcodec_find_decoder(wanted);
    AvOwner<AVCodecContext> made = av_own(avcodec_alloc_context3(codec));
    made->max_pixels = kMaxImagePixels;
    if (wanted == AV_CODEC_ID_MJPEG) made->err_recognition = AV_EF_EXPLODE;  // half a JPEG would pass for a whole one
    if (avcodec_open2(made.get(), codec, nullptr) < 0) {
      throw ros::Malformed(fmt::format("this FFmpeg cannot decode {}", avcodec_get_name(wanted)));
    }
    codec_ = std::move(made);
  }
  const AvOwner<AVPacket> packet = av_own(av_packet_alloc());
  if (av_new_packet(packet.get(), static_cast<int>(bytes.size())) < 0) throw ros::Malformed("it is too large");
  std::ranges::copy(bytes, packet->data);
  packet->flags |= AV_PKT_FLAG_KEY;  // else a PNG is added to the one before it
  if (avcodec_send_packet(codec_.get(), packet.get()) < 0 || avcodec_receive_frame(codec_.get(), frame_.get()) < 0 ||
      std::max(frame_->width, frame_->height) > kMaxImageSide) {
    codec_.reset();
    throw ros::Malformed("its picture is damaged");
  }
  return *frame_;
}

// The format is such as "rgb8; jpeg compressed bgr8": what it was, and what OpenCV was given to store as if it were
// BGR.
Image MessageDecoder::compressed_picture(const ros::ImageMessage& image) {
  if (holds(image.encoding, kCompressedDepth)) return picture_of(compressed_depth(image));
  const AVFrame& frame = decode_file(image.data);
  if (image.encoding.starts_with("bayer_")) {
    if (const cv::Mat mosaic = grey_values(frame); !mosaic.empty())
      return picture_of(demosaiced(mosaic, image.encoding));
  }
  if (!converter_) converter_ = FrameConverter::suited_to(frame);
  Image picture = converter_->convert(frame);
  if (picture.format == PixelFormat::kGrey || !holds(image.encoding, "compressed rgb")) return picture;
  cv::Mat swapped;
  cv::cvtColor(to_mat(picture), swapped, cv::COLOR_RGB2BGR);
  return to_image(swapped);
}

// compressedDepth starts with a mode and two floats. Floats were stored as 16 bits of inverse depth, a / depth + b.
cv::Mat MessageDecoder::compressed_depth(const ros::ImageMessage& image) {
  if (image.data.starts_with(kPngMagic) || !holds(image.encoding, kCompressedDepth)) {
    return grey_values(decode_file(image.data));
  }
  ros::WireReader wire(image.data);
  wire.u32();
  const float a = wire.f32();
  const float b = wire.f32();
  cv::Mat stored = image.encoding.ends_with("rvl") ? rvl_values(wire.rest()) : grey_values(decode_file(wire.rest()));
  if (stored.type() != CV_16UC1 || !image.encoding.starts_with("32FC1")) return stored;
  cv::Mat metres(stored.size(), CV_32FC1);
  const std::uint16_t* first = stored.ptr<std::uint16_t>();
  std::transform(first, first + stored.total(), metres.ptr<float>(),
                 [a, b](float inverse) { return inverse > 0 ? a / (inverse - b) : 0; });
  return metres;
}

Image MessageDecoder::picture_of(const cv::Mat& values) const {
  if (values.empty() || (values.depth() != CV_8U && values.depth() != CV_16U)) {
    throw ros::Malformed("it holds depth, not a picture; give this topic as the camera's depth");
  }
  if (values.depth() == CV_8U) return to_image(values);
  cv::Mat bytes;
  to_eight_bits(values, bytes);
  return to_image(bytes);
}

DepthImage MessageDecoder::depth_of(const cv::Mat& values, const ros::ImageMessage& image) {
  const bool floats = values.type() == CV_32FC1 || values.type() == CV_64FC1;
  if (!floats && values.type() != CV_16UC1) {
    throw ros::Malformed(
        fmt::format("it is {}, not depth; that is 16UC1, 32FC1 or compressedDepth", excerpt(image.encoding)));
  }
  if (info_.width > 0 && floats != rounder_.has_value()) throw ros::Malformed("its encoding is not that of the first");
  if (!floats) return to_depth_image(values);
  cv::Mat singles;
  values.convertTo(singles, CV_32F);
  if (!rounder_) info_.depth_unit = rounder_.emplace(singles, stated_unit_).step();
  return (*rounder_)(singles);
}

Picture MessageDecoder::decode(const ros::ImageMessage& image) {
  Picture picture;
  if (content_ == Content::kDepth) {
    picture.depth = depth_of(image.compressed ? compressed_depth(image) : raw_values(image), image);
  } else {
    picture.image = image.compressed ? compressed_picture(image) : picture_of(raw_values(image));
  }
  if (info_.width == 0) {
    info_.width = picture.width();
    info_.height = picture.height();
    info_.pixels = picture.image.format;
    info_.format = image.compressed && codec_ ? avcodec_get_name(codec_->codec_id) : image.encoding;
    info_.frame_id = image.header.frame_id;
    info_.timing = Timing::kMessages;
  }
  if (picture.width() != info_.width || picture.height() != info_.height) {
    throw ros::Malformed(fmt::format("it has {}x{} pixels, and the first had {}x{}", picture.width(), picture.height(),
                                     info_.width, info_.height));
  }
  if (picture.image.format != info_.pixels) {
    cv::Mat like_first;
    cv::cvtColor(to_mat(picture.image), like_first,
                 info_.pixels == PixelFormat::kGrey ? cv::COLOR_BGR2GRAY : cv::COLOR_GRAY2BGR);
    picture.image = to_image(like_first);
  }
  return oriented(picture, {.mirror_x = mirrored_});
}

}  // namespace edgepose
