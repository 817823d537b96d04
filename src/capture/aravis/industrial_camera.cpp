#include <linux/v4l2-controls.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/text_file.hpp"
#include "base/wording.hpp"
#include "capture/aravis/genicam_pixels.hpp"
#include "capture/aravis/industrial.hpp"
#include "capture/aravis/library.hpp"
#include "capture/ffmpeg/media_file.hpp"
#include "capture/live/camera_clock.hpp"

namespace edgepose {
namespace {

constexpr int kStreamBuffers = 8;         ///< some are being filled or resent while one is read
constexpr double kSilenceBeforeCall = 1;  ///< seconds without a frame, until the camera is asked whether it is there
constexpr double kGainSteps = 10;         ///< of the control, to a decibel

struct IndustrialAddress {
  std::string camera;
  std::vector<std::string> features;  ///< each as Name=value

  explicit IndustrialAddress(const std::string& source) {
    std::string_view rest = source;
    take_until(rest, ':');
    while (rest.starts_with('/')) rest.remove_prefix(1);
    camera = percent_decoded(std::string(take_until(rest, '?')));
    while (!rest.empty()) {
      const std::string_view feature = take_until(rest, '&');
      if (!feature.empty()) features.push_back(percent_decoded(std::string(feature)));
    }
  }

  bool sets(std::string_view name) const {
    return std::ranges::any_of(features, [&](std::string_view feature) { return take_until(feature, '=') == name; });
  }
};

GOwner<ArvCamera> connect_or_explain(const SourceSpec& spec) {
  try {
    return connect_camera(IndustrialAddress(spec.path.string()).camera);
  } catch (const AravisError& error) {
    refuse(
        "{}: cannot be opened ({}); `edgepose devices` lists the cameras. A GigE camera must be in this machine's "
        "subnet",
        spec.path.string(), error.what());
  }
}

class IndustrialCamera final : public Feed {
 public:
  explicit IndustrialCamera(const SourceSpec& spec) : camera_(connect_or_explain(spec)), mirrored_(spec.mirrored) {
    info_.name = spec.path.string();
    info_.live = true;
    try {
      model_ = fmt::format("{} {}", text_or_empty(ask(EDGEPOSE_ARV(arv_camera_get_vendor_name))),
                           text_or_empty(ask(EDGEPOSE_ARV(arv_camera_get_model_name))));
      set_up(spec);
      start();
    } catch (const AravisError& error) {
      refuse("{}: cannot be started ({}); close any other program that is using it", info_.name, error.what());
    }
  }

  ~IndustrialCamera() override {
    if (!gone_) EDGEPOSE_ARV(arv_camera_stop_acquisition)(camera_.get(), nullptr);
  }
  IndustrialCamera(const IndustrialCamera&) = delete;
  IndustrialCamera& operator=(const IndustrialCamera&) = delete;

  const SourceInfo& info() const override { return info_; }
  std::string model() const override { return model_ + serial_; }
  std::vector<std::string> take_notices() override { return std::exchange(notices_, {}); }

  Grab grab(std::chrono::milliseconds patience) override {
    std::vector<GOwner<ArvBuffer>> filled;
    const auto microseconds = static_cast<guint64>(std::chrono::microseconds(patience).count());
    for (ArvBuffer* buffer = EDGEPOSE_ARV(arv_stream_timeout_pop_buffer)(stream_.get(), microseconds);
         buffer != nullptr; buffer = EDGEPOSE_ARV(arv_stream_try_pop_buffer)(stream_.get())) {
      filled.emplace_back(buffer);
    }
    if (filled.empty()) check_presence();
    Grab grab;
    for (const GOwner<ArvBuffer>& buffer : filled) grab.dropped += missed_before(buffer.get());
    // Newest first, so that only one is decoded.
    std::ranges::reverse(filled);
    for (GOwner<ArvBuffer>& buffer : filled) {
      take(buffer.get(), grab);
      EDGEPOSE_ARV(arv_stream_push_buffer)(stream_.get(), buffer.release());
    }
    return grab;
  }

  std::vector<Control> controls() override {
    constexpr double kLongestOffered = 100'000;  // microseconds; a longer exposure would use up the slider
    std::vector<Control> all;
    const auto add_range = [&](std::uint32_t id, const char* name, double steps, auto get, auto get_bounds,
                               bool active) {
      const double value = ask(get);
      double least = 0;
      double most = 0;
      ask(get_bounds, &least, &most);
      const auto whole = [&](double number) { return cv::saturate_cast<int>(number * steps); };
      all.push_back({id,
                     name,
                     ControlKind::kRange,
                     whole(value),
                     whole(least),
                     whole(std::min(most, std::max(kLongestOffered, value))),
                     1,
                     whole(value),
                     active,
                     {}});
    };
    // Gives whether the value is then set by hand.
    const auto add_switch = [&](std::uint32_t id, const char* name, auto is_available, auto get) {
      if (ask(is_available) == 0) return true;
      const int on = ask(get) == ARV_AUTO_OFF ? 0 : 1;
      all.push_back({id, name, ControlKind::kSwitch, on, 0, 1, 1, 0, true, {}});
      return on == 0;
    };
    try {
      const bool by_hand =
          add_switch(V4L2_CID_EXPOSURE_AUTO, "Automatic exposure", EDGEPOSE_ARV(arv_camera_is_exposure_auto_available),
                     EDGEPOSE_ARV(arv_camera_get_exposure_time_auto));
      if (ask(EDGEPOSE_ARV(arv_camera_is_exposure_time_available)) != 0) {
        add_range(V4L2_CID_EXPOSURE_ABSOLUTE, "Exposure (µs)", 1, EDGEPOSE_ARV(arv_camera_get_exposure_time),
                  EDGEPOSE_ARV(arv_camera_get_exposure_time_bounds), by_hand);
      }
      const bool fixed =
          add_switch(V4L2_CID_AUTOGAIN, "Automatic gain", EDGEPOSE_ARV(arv_camera_is_gain_auto_available),
                     EDGEPOSE_ARV(arv_camera_get_gain_auto));
      if (ask(EDGEPOSE_ARV(arv_camera_is_gain_available)) != 0) {
        add_range(V4L2_CID_GAIN, "Gain (tenths)", kGainSteps, EDGEPOSE_ARV(arv_camera_get_gain),
                  EDGEPOSE_ARV(arv_camera_get_gain_bounds), fixed);
      }
    } catch (const AravisError&) {  // NOLINT(bugprone-empty-catch): it is gone, which grab() reports
    }
    return all;
  }

  std::string set_control(std::uint32_t id, int value) override {
    const ArvAuto mode = value != 0 ? ARV_AUTO_CONTINUOUS : ARV_AUTO_OFF;
    try {
      if (id == V4L2_CID_EXPOSURE_AUTO) ask(EDGEPOSE_ARV(arv_camera_set_exposure_time_auto), mode);
      if (id == V4L2_CID_EXPOSURE_ABSOLUTE) ask(EDGEPOSE_ARV(arv_camera_set_exposure_time), static_cast<double>(value));
      if (id == V4L2_CID_AUTOGAIN) ask(EDGEPOSE_ARV(arv_camera_set_gain_auto), mode);
      if (id == V4L2_CID_GAIN) ask(EDGEPOSE_ARV(arv_camera_set_gain), value / kGainSteps);
      return {};
    } catch (const AravisError& error) {
      return error.what();
    }
  }

 private:
  /// Calls a function of the camera, whose description of its features is not safe for two threads.
  template <typename Function, typename... Args>
  std::invoke_result_t<Function, ArvCamera*, Args..., GError**> ask(Function function, Args... args) {
    const std::lock_guard lock(mutex_);
    return checked_call(function, camera_.get(), args...);
  }

  cv::Size frame_size() {
    cv::Size size;
    ask(EDGEPOSE_ARV(arv_camera_get_region), nullptr, nullptr, &size.width, &size.height);
    return size;
  }

  std::string present_format() { return text_or_empty(ask(EDGEPOSE_ARV(arv_camera_get_pixel_format_as_string))); }

  /// What is not asked for stays as the camera has it, since people set these cameras up with the maker's program.
  void set_up(const SourceSpec& spec) {
    const IndustrialAddress address(info_.name);
    // Old GigE cameras lack the feature. With it, a replaced camera is not taken for the calibrated one.
    const char* serial = EDGEPOSE_ARV(arv_camera_get_device_serial_number)(camera_.get(), nullptr);
    if (serial != nullptr && *serial != '\0') serial_ = fmt::format(" ({})", serial);
    ask(EDGEPOSE_ARV(arv_camera_set_acquisition_mode), ARV_ACQUISITION_MODE_CONTINUOUS);
    choose_format(spec);
    // Binning changes the sizes that can be asked for, and the exposure the rates; a rate switches triggers off.
    for (const std::string& feature : address.features) set_feature(feature);
    const cv::Size wanted(spec.width, spec.height);
    if (!wanted.empty() && wanted != frame_size() && !address.sets("Width") && !address.sets("Height")) crop_to(wanted);
    const bool has_rate = ask(EDGEPOSE_ARV(arv_camera_is_frame_rate_available)) != 0;
    if (has_rate && spec.rate > 0 && !address.sets("TriggerMode")) set_rate(spec.rate);

    info_.format = present_format();
    pixels_ = GenicamPixels::named(info_.format, spec.content);
    if (!pixels_) refuse_format(info_.format, spec.content);
    code_ = ask(EDGEPOSE_ARV(arv_camera_get_pixel_format));
    info_.pixels = pixels_->pixels();
    info_.width = frame_size().width;
    info_.height = frame_size().height;
    check_image_size(info_.name, info_.width, info_.height);
    info_.rate = has_rate ? ask(EDGEPOSE_ARV(arv_camera_get_frame_rate)) : 0;
    if (!(info_.rate > 0)) info_.rate = spec.rate > 0 ? spec.rate : kDefaultRate;
  }

  [[noreturn]] void refuse_format(const std::string& format, Content content) {
    std::vector<std::string> readable = pixel_formats_of(camera_.get());
    std::erase_if(readable, [&](const std::string& name) { return !GenicamPixels::named(name, content); });
    refuse("{}: cannot be read in the format {}; {}", info_.name, excerpt(format),
           readable.empty() ? "it offers none that edgepose reads for this" : "use " + one_of(readable));
  }

  void choose_format(const SourceSpec& spec) {
    if (spec.format.empty() && GenicamPixels::named(present_format(), spec.content)) return;
    std::vector<std::string> names = pixel_formats_of(camera_.get());
    std::erase_if(names, [&](const std::string& name) {
      return !GenicamPixels::named(name, spec.content) ||
             (!spec.format.empty() && lower_case(name) != lower_case(spec.format));
    });
    if (names.empty()) refuse_format(spec.format.empty() ? present_format() : spec.format, spec.content);
    const std::string best = std::ranges::min(
        names, {}, [&](const std::string& name) { return GenicamPixels::named(name, spec.content)->rank(); });
    ask(EDGEPOSE_ARV(arv_camera_set_pixel_format_from_string), best.c_str());
  }

  void set_feature(const std::string& feature) {
    try {
      // Aravis would otherwise write a value that is out of range, and the camera may pass over it.
      EDGEPOSE_ARV(arv_camera_set_range_check_policy)(camera_.get(), ARV_RANGE_CHECK_POLICY_ENABLE);
      std::string_view value = feature;
      const std::string name(take_until(value, '='));
      const std::optional<double> number = parse_number(value);
      // Cameras call these two by several names, all of which Aravis knows.
      if (name == "ExposureTime" && number) {
        if (ask(EDGEPOSE_ARV(arv_camera_is_exposure_auto_available)) != 0) set_control(V4L2_CID_EXPOSURE_AUTO, 0);
        ask(EDGEPOSE_ARV(arv_camera_set_exposure_time), *number);
      } else if (name == "Gain" && number) {
        if (ask(EDGEPOSE_ARV(arv_camera_is_gain_auto_available)) != 0) set_control(V4L2_CID_AUTOGAIN, 0);
        ask(EDGEPOSE_ARV(arv_camera_set_gain), *number);
      } else {
        checked_call(EDGEPOSE_ARV(arv_device_set_features_from_string),
                     EDGEPOSE_ARV(arv_camera_get_device)(camera_.get()), feature.c_str());
      }
      EDGEPOSE_ARV(arv_camera_set_range_check_policy)(camera_.get(), ARV_RANGE_CHECK_POLICY_DISABLE);
    } catch (const AravisError& error) {
      refuse("{}: the camera refuses {} ({}); `arv-tool-0.8 features` lists what it has", info_.name, excerpt(feature),
             error.what());
    }
  }

  /// These cameras do not scale, so a smaller frame is a part of the sensor.
  void crop_to(cv::Size wanted) {
    for (const char* offset : {"OffsetX", "OffsetY"})
      EDGEPOSE_ARV(arv_camera_set_integer)(camera_.get(), offset, 0, nullptr);
    cv::Size whole;
    cv::Size least;
    ask(EDGEPOSE_ARV(arv_camera_get_width_bounds), &least.width, &whole.width);
    ask(EDGEPOSE_ARV(arv_camera_get_height_bounds), &least.height, &whole.height);
    const auto rounded = [&](int value, auto increment) {
      const int step = std::max(increment(camera_.get(), nullptr), 1);
      return value / step * step;
    };
    const int width = std::max(
        rounded(std::min(wanted.width, whole.width), EDGEPOSE_ARV(arv_camera_get_width_increment)), least.width);
    const int height = std::max(
        rounded(std::min(wanted.height, whole.height), EDGEPOSE_ARV(arv_camera_get_height_increment)), least.height);
    // Even offsets keep the colours of a mosaic in their places.
    const int x = rounded((whole.width - width) / 4 * 2, EDGEPOSE_ARV(arv_camera_get_x_offset_increment));
    const int y = rounded((whole.height - height) / 4 * 2, EDGEPOSE_ARV(arv_camera_get_y_offset_increment));
    ask(EDGEPOSE_ARV(arv_camera_set_region), x, y, width, height);
    if (cv::Size(width, height) == whole) return;
    notices_.push_back(
        fmt::format("{}: took {}x{} pixels at ({}, {}) of its {}x{}; the calibration must be of that part", info_.name,
                    width, height, x, y, whole.width, whole.height));
  }

  void set_rate(double rate) {
    constexpr double kSameRate = 0.01;  // relative
    if (std::abs(ask(EDGEPOSE_ARV(arv_camera_get_frame_rate)) / rate - 1) < kSameRate) return;
    double slowest = 0;
    double fastest = 0;
    ask(EDGEPOSE_ARV(arv_camera_get_frame_rate_bounds), &slowest, &fastest);
    ask(EDGEPOSE_ARV(arv_camera_set_frame_rate), std::max(slowest, std::min(rate, fastest)));
  }

  void start() {
    const std::size_t payload = ask(EDGEPOSE_ARV(arv_camera_get_payload));
    stream_.reset(ask(EDGEPOSE_ARV(arv_camera_create_stream), nullptr, nullptr));
    if (!stream_) throw AravisError("it has no stream");
    if (EDGEPOSE_ARV(arv_camera_is_gv_device)(camera_.get()) != 0) {  // the system's default holds less than a frame
      EDGEPOSE_ARV(g_object_set)
      (stream_.get(), "socket-buffer", ARV_GV_STREAM_SOCKET_BUFFER_AUTO, "socket-buffer-size", 0, nullptr);
    }
    for (int i = 0; i < kStreamBuffers; ++i) {
      EDGEPOSE_ARV(arv_stream_push_buffer)(stream_.get(), EDGEPOSE_ARV(arv_buffer_new_allocate)(payload));
    }
    ask(EDGEPOSE_ARV(arv_camera_start_acquisition));
    last_sign_ = monotonic_seconds();
  }

  /// A camera that waits for its trigger is silent too, but answers.
  void check_presence() {
    if (monotonic_seconds() - last_sign_ < kSilenceBeforeCall) return;
    try {
      ask(EDGEPOSE_ARV(arv_camera_get_payload));
    } catch (const AravisError&) {
      gone_ = true;
      throw std::system_error(std::make_error_code(std::errc::no_such_device));
    }
    last_sign_ = monotonic_seconds();
  }

  std::int64_t missed_before(ArvBuffer* buffer) {
    const auto id = static_cast<std::uint32_t>(EDGEPOSE_ARV(arv_buffer_get_frame_id)(buffer));
    const double now = monotonic_seconds();
    const std::int64_t missed = last_id_ ? frames_missed(*last_id_, id, now - last_sign_, info_.rate) : 0;
    last_id_ = id;
    last_sign_ = now;
    return missed;
  }

  void take(ArvBuffer* buffer, Grab& grab) {
    if (EDGEPOSE_ARV(arv_buffer_get_status)(buffer) != ARV_BUFFER_STATUS_SUCCESS) {
      ++grab.damaged;
      if (std::exchange(said_loss_, true)) return;
      notices_.push_back(
          info_.name +
          " loses packets, and such frames are skipped. If that goes on, lower its rate, use jumbo frames "
          "or raise net.core.rmem_max; for USB, raise usbcore's usbfs_memory_mb");
    } else if (!grab.picture.empty()) {
      ++grab.dropped;
    } else {
      grab.picture = oriented(decode(buffer), {.mirror_x = mirrored_});
      if (grab.picture.empty()) ++grab.damaged;
      const guint64 nanoseconds = EDGEPOSE_ARV(arv_buffer_get_timestamp)(buffer);
      if (nanoseconds != 0) grab.stamp = static_cast<double>(nanoseconds) * 1e-9;
    }
  }

  Picture decode(ArvBuffer* buffer) const {
    const ArvBufferPayloadType type = EDGEPOSE_ARV(arv_buffer_get_payload_type)(buffer);
    if (type != ARV_BUFFER_PAYLOAD_TYPE_IMAGE && type != ARV_BUFFER_PAYLOAD_TYPE_EXTENDED_CHUNK_DATA) return {};
    if (EDGEPOSE_ARV(arv_buffer_get_image_width)(buffer) != info_.width ||
        EDGEPOSE_ARV(arv_buffer_get_image_height)(buffer) != info_.height ||
        EDGEPOSE_ARV(arv_buffer_get_image_pixel_format)(buffer) != code_) {
      return {};
    }
    int padding = 0;
#if ARAVIS_CHECK_VERSION(0, 8, 23)
    EDGEPOSE_ARV(arv_buffer_get_image_padding)(buffer, &padding, nullptr);
#endif
    std::size_t size = 0;
    const auto* bytes = static_cast<const std::uint8_t*>(EDGEPOSE_ARV(arv_buffer_get_data)(buffer, &size));
    return pixels_->decode({bytes, size}, info_.width, info_.height, padding);
  }

  std::mutex mutex_;  ///< guards the camera's features
  GOwner<ArvCamera> camera_;
  GOwner<ArvStream> stream_;
  bool mirrored_;
  SourceInfo info_;
  std::string model_;
  std::string serial_;
  std::optional<GenicamPixels> pixels_;
  ArvPixelFormat code_ = 0;
  std::vector<std::string> notices_;
  std::optional<std::uint32_t> last_id_;
  double last_sign_ = 0;  ///< of life
  bool gone_ = false;
  bool said_loss_ = false;
};

}  // namespace

std::unique_ptr<Feed> open_industrial(const SourceSpec& spec) { return std::make_unique<IndustrialCamera>(spec); }

}  // namespace edgepose
