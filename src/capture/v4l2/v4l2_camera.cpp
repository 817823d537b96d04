#include "capture/v4l2/v4l2_camera.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "base/wording.hpp"
#include "capture/ffmpeg/media_file.hpp"
#include "capture/live/camera_clock.hpp"
#include "capture/v4l2/v4l2_query.hpp"

namespace edgepose {
namespace {

constexpr int kDefaultWidth = 640;  ///< pixels: what nearly every webcam sends uncompressed at its full rate
constexpr int kDefaultHeight = 480;
constexpr std::uint32_t kBufferCount = 4;     ///< one being filled, one being read, and slack for a late thread
constexpr double kSameAspect = 0.01;          ///< relative
constexpr double kRateSlack = 0.99;           ///< 29.97 frames a second serve for 30
constexpr std::uint32_t kPeriodTicks = 1000;  ///< resolves a rate to a thousandth

/// A format and a size that a camera offers.
struct Offer {
  std::uint32_t code = 0;
  int width = 0;
  int height = 0;
  double rate = 0;  ///< the fastest
  bool emulated = false;
};

/// Its place among the formats that can be read, best first; empty for any other.
std::optional<std::ptrdiff_t> format_rank(std::uint32_t code, Content content) {
  const std::span<const std::uint32_t> formats = readable_formats(content);
  const auto found = std::ranges::find(formats, code);
  return found == formats.end() ? std::nullopt : std::optional(found - formats.begin());
}

bool has_name(const DeviceFormat& format, const std::string& name) {
  const std::string wanted = lower_case(name);
  return wanted == lower_case(format.fourcc) || (wanted == "mjpeg" && is_jpeg_format(format.code));
}

[[noreturn]] void refuse_formats(const std::vector<DeviceFormat>& formats, const SourceSpec& wish) {
  std::string all;
  std::vector<std::string> readable;
  for (const DeviceFormat& format : formats) {
    all += " " + format.fourcc;
    if (format_rank(format.code, wish.content)) readable.push_back(format.fourcc);
  }
  const std::string name = wish.path.string();
  if (!readable.empty())
    refuse("{}: cannot be read in the format {}; use {}", name, excerpt(wish.format), one_of(readable));
  if (wish.content == Content::kDepth) {
    refuse("{}: offers no depth (Z16 or Y16); it has:{}. edgepose devices lists the camera's other nodes", name, all);
  }
  if (std::ranges::count(formats, V4L2_PIX_FMT_Z16, &DeviceFormat::code) > 0) {
    refuse("{}: gives depth, not pictures; make it the `depth` (--depth) of the camera's colour or infrared node",
           name);
  }
  refuse("{}: offers no format that edgepose or libv4l can read; it has:{}", name, all.empty() ? " none" : all);
}

std::vector<Offer> offers_of(const std::vector<DeviceFormat>& formats, const SourceSpec& wish) {
  std::vector<Offer> offers;
  for (const DeviceFormat& format : formats) {
    if (!format_rank(format.code, wish.content) || (!wish.format.empty() && !has_name(format, wish.format))) continue;
    const auto add = [&](int width, int height, const std::vector<double>& rates) {
      offers.push_back({format.code, width, height, rates.empty() ? wish.rate : rates.front(), format.emulated});
    };
    if (format.modes.empty()) {
      add(wish.width, wish.height, {});
    } else if (format.any_size) {
      const DeviceMode& largest = format.modes.back();
      add(std::min(wish.width, largest.width), std::min(wish.height, largest.height), largest.rates);
    } else {
      for (const DeviceMode& mode : format.modes) add(mode.width, mode.height, mode.rates);
    }
  }
  return offers;
}

/// Lower is better. The size counts most, because a calibration holds only for its aspect; then the rate.
auto rank(const Offer& offer, const SourceSpec& wish, FormatPreference preference) {
  const double across = std::log(std::max(offer.width, 1) / static_cast<double>(wish.width));
  const double down = std::log(std::max(offer.height, 1) / static_cast<double>(wish.height));
  return std::tuple(std::abs(across - down) > kSameAspect, std::abs(across) + std::abs(down),
                    preference == FormatPreference::kCompressed && !is_jpeg_format(offer.code),
                    -std::min(offer.rate, wish.rate * kRateSlack), offer.emulated,
                    format_rank(offer.code, wish.content));
}

std::unique_ptr<V4l2Node> open_or_explain(const std::filesystem::path& path, const V4l2Opener& open) {
  try {
    return open(path);
  } catch (const std::system_error& error) {
    throw InputError(fmt::format("{}: {}", path.string(), explain_device_error(error.code())));
  }
}

Device identify_or_explain(V4l2Node& node, const std::filesystem::path& path) {
  if (std::optional<Device> device = identify(node, path)) return *device;
  throw InputError(
      fmt::format("{}: not a video capture device (a webcam's second node carries only metadata); edgepose devices "
                  "lists the cameras",
                  path.string()));
}

v4l2_buffer capture_buffer(std::uint32_t index = 0) {
  v4l2_buffer buffer{};
  buffer.index = index;
  buffer.type = V4L2_BUF_TYPE_VIDEO_CAPTURE;
  buffer.memory = V4L2_MEMORY_MMAP;
  return buffer;
}

double stamp_of(const v4l2_buffer& buffer) {
  return static_cast<double>(buffer.timestamp.tv_sec) + static_cast<double>(buffer.timestamp.tv_usec) * 1e-6;
}

}  // namespace

V4l2Camera::V4l2Camera(const SourceSpec& spec, const V4l2Opener& open, FormatPreference preference)
    : node_(open_or_explain(spec.path, open)),
      device_(identify_or_explain(*node_, spec.path)),
      decoder_(negotiate(spec, preference)),
      mirrored_(spec.mirrored) {
  info_.pixels = decoder_.pixels();
  info_.height = decoder_.frame_height();
  info_.interlaced = decoder_.interlaced();
  info_.pixel_aspect = pixel_aspect();
  start();
}

V4l2Camera::~V4l2Camera() {
  v4l2_buf_type type = V4L2_BUF_TYPE_VIDEO_CAPTURE;
  std::ignore = node_->ioctl(VIDIOC_STREAMOFF, &type);  // fails if the camera is gone
}

std::vector<Control> V4l2Camera::controls() { return list_controls(*node_); }

std::string V4l2Camera::set_control(std::uint32_t id, int value) {
  v4l2_control control{id, value};
  const std::error_code error = node_->ioctl(VIDIOC_S_CTRL, &control);
  return error ? error.message() : "";
}

void V4l2Camera::set_up(unsigned long request, V4l2Argument argument, std::string_view purpose) {
  const std::error_code error = node_->ioctl(request, argument);
  if (!error) return;
  std::string message = fmt::format("{}: cannot {}: {}", device_.path.string(), purpose, explain_device_error(error));
  if (error == std::errc::no_space_on_device) throw NoBandwidth(message);
  if (device_.needs_pipeline) {
    message +=
        "; this is a media-controller node, so set its pipeline up with media-ctl first, or run edgepose under "
        "libcamerify";
  }
  throw InputError(message);
}

double V4l2Camera::pixel_aspect() const {
  v4l2_cropcap crop{};
  crop.type = V4L2_BUF_TYPE_VIDEO_CAPTURE;
  // The driver gives a pixel's height over its width, and only for frames that it has not scaled.
  const bool known = !node_->ioctl(VIDIOC_CROPCAP, &crop) && crop.pixelaspect.numerator > 0 &&
                     crop.pixelaspect.denominator > 0 && std::cmp_equal(crop.defrect.width, info_.width) &&
                     std::cmp_equal(crop.defrect.height, info_.height);
  return known ? static_cast<double>(crop.pixelaspect.denominator) / crop.pixelaspect.numerator : 1;
}

BufferDecoder V4l2Camera::negotiate(const SourceSpec& spec, FormatPreference preference) {
  SourceSpec wish = spec;
  if (wish.width <= 0 || wish.height <= 0) std::tie(wish.width, wish.height) = std::pair(kDefaultWidth, kDefaultHeight);
  if (wish.rate <= 0) wish.rate = kDefaultRate;
  const std::vector<DeviceFormat> formats = list_formats(*node_);
  const std::vector<Offer> offers = offers_of(formats, wish);
  if (offers.empty()) refuse_formats(formats, wish);
  const Offer best = std::ranges::min(offers, {}, [&](const Offer& offer) { return rank(offer, wish, preference); });

  v4l2_format format{};
  format.type = V4L2_BUF_TYPE_VIDEO_CAPTURE;
  v4l2_pix_format& set = format.fmt.pix;
  set.pixelformat = best.code;
  set.width = static_cast<std::uint32_t>(best.width);
  set.height = static_cast<std::uint32_t>(best.height);
  set.field = V4L2_FIELD_NONE;
  set_up(VIDIOC_S_FMT, &format, "set the format");

  if (spec.interlaced == true && set.field == V4L2_FIELD_NONE) set.field = V4L2_FIELD_INTERLACED;
  if (spec.interlaced == false && V4L2_FIELD_IS_INTERLACED(set.field)) set.field = V4L2_FIELD_NONE;

  // Many drivers have one fixed rate, and refuse either call.
  v4l2_streamparm timing{};
  timing.type = V4L2_BUF_TYPE_VIDEO_CAPTURE;
  v4l2_fract& period = timing.parm.capture.timeperframe;
  period = {kPeriodTicks, static_cast<std::uint32_t>(std::lround(std::min(wish.rate, best.rate) * kPeriodTicks))};
  std::ignore = node_->ioctl(VIDIOC_S_PARM, &timing);
  const bool rate_known = !node_->ioctl(VIDIOC_G_PARM, &timing) && period.numerator > 0 && period.denominator > 0;

  info_.name = spec.path.string();
  info_.format = fourcc_name(set.pixelformat);
  info_.width = static_cast<int>(set.width);
  info_.height = static_cast<int>(set.height);
  info_.rate = rate_known ? static_cast<double>(period.denominator) / period.numerator : kDefaultRate;
  info_.live = true;
  check_image_size(info_.name, info_.width, info_.height);
  try {
    return BufferDecoder(set, spec.content);
  } catch (const std::runtime_error& error) {
    throw InputError(fmt::format("{}: {}", info_.name, error.what()));
  }
}

void V4l2Camera::start() {
  v4l2_requestbuffers request{};
  request.count = kBufferCount;
  request.type = V4L2_BUF_TYPE_VIDEO_CAPTURE;
  request.memory = V4L2_MEMORY_MMAP;
  set_up(VIDIOC_REQBUFS, &request, "get buffers");
  if (request.count == 0) throw InputError(fmt::format("{}: the driver has no memory for buffers", info_.name));
  for (std::uint32_t index = 0; index < request.count; ++index) {
    v4l2_buffer buffer = capture_buffer(index);
    set_up(VIDIOC_QUERYBUF, &buffer, "find a buffer");
    try {
      buffers_.push_back({node_->map(buffer), buffer.length});
    } catch (const std::system_error& error) {
      throw InputError(fmt::format("{}: cannot map a buffer: {}", info_.name, error.code().message()));
    }
    set_up(VIDIOC_QBUF, &buffer, "queue a buffer");
  }
  v4l2_buf_type type = V4L2_BUF_TYPE_VIDEO_CAPTURE;
  set_up(VIDIOC_STREAMON, &type, "start streaming");
}

std::vector<v4l2_buffer> V4l2Camera::take_filled() {
  std::vector<v4l2_buffer> filled;
  while (filled.size() < buffers_.size()) {
    v4l2_buffer buffer = capture_buffer();
    const std::error_code error = node_->ioctl(VIDIOC_DQBUF, &buffer);
    if (error == std::errc::resource_unavailable_try_again) break;
    if (error) throw std::system_error(error);
    if (buffer.index >= buffers_.size()) throw std::system_error(std::make_error_code(std::errc::bad_message));
    filled.push_back(buffer);
  }
  return filled;
}

Grab V4l2Camera::grab(std::chrono::milliseconds patience) {
  node_->wait(patience);
  std::vector<v4l2_buffer> filled = take_filled();
  Grab grab;
  for (const v4l2_buffer& buffer : filled) {
    const Seen seen{buffer.sequence, stamp_of(buffer)};
    if (last_) grab.dropped += frames_missed(last_->sequence, seen.sequence, seen.stamp - last_->stamp, info_.rate);
    last_ = seen;
  }
  // Newest first, so that only one is decoded.
  std::ranges::reverse(filled);
  for (const v4l2_buffer& buffer : filled) {
    if ((buffer.flags & V4L2_BUF_FLAG_ERROR) != 0) {
      ++grab.damaged;
    } else if (!grab.picture.empty()) {
      ++grab.dropped;
    } else {
      const Buffer& memory = buffers_[buffer.index];
      const std::span bytes(memory.bytes.get(), std::min<std::size_t>(buffer.bytesused, memory.length));
      const Parity parity = buffer.field == V4L2_FIELD_BOTTOM ? Parity::kBottom : Parity::kTop;
      grab.picture = oriented(decoder_.decode(bytes, parity), {.mirror_x = mirrored_});
      grab.stamp = stamp_of(buffer);
      if (grab.picture.empty()) ++grab.damaged;
    }
  }
  for (const v4l2_buffer& buffer : filled) {
    v4l2_buffer emptied = capture_buffer(buffer.index);
    if (const std::error_code error = node_->ioctl(VIDIOC_QBUF, &emptied)) throw std::system_error(error);
  }
  return grab;
}

}  // namespace edgepose
