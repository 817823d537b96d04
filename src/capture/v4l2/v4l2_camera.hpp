#pragma once

#include "base/error.hpp"
#include "capture/live/feed.hpp"
#include "capture/v4l2/buffer_decoder.hpp"
#include "capture/v4l2/devices.hpp"
#include "capture/v4l2/v4l2_node.hpp"

namespace edgepose {

/// The bus cannot carry this camera's frames beside the others'.
class NoBandwidth : public InputError {
 public:
  using InputError::InputError;
};

/// What counts more in the choice of a format, where the user has made none.
enum class FormatPreference { kRaw, kCompressed };

/// A camera that is streaming into memory-mapped buffers.
class V4l2Camera final : public Feed {
 public:
  /// Negotiates the format, the size and the rate, and starts. Throws InputError.
  V4l2Camera(const SourceSpec& spec, const V4l2Opener& open, FormatPreference preference);
  ~V4l2Camera() override;
  V4l2Camera(const V4l2Camera&) = delete;
  V4l2Camera& operator=(const V4l2Camera&) = delete;

  const SourceInfo& info() const override { return info_; }
  std::string model() const override { return device_.name; }
  std::vector<Control> controls() override;
  std::string set_control(std::uint32_t id, int value) override;
  Grab grab(std::chrono::milliseconds patience) override;

 private:
  struct Buffer {
    std::shared_ptr<const std::uint8_t> bytes;
    std::size_t length = 0;
  };
  struct Seen {
    std::uint32_t sequence = 0;
    double stamp = 0;
  };

  BufferDecoder negotiate(const SourceSpec& spec, FormatPreference preference);
  double pixel_aspect() const;
  void start();
  void set_up(unsigned long request, V4l2Argument argument, std::string_view purpose);
  std::vector<v4l2_buffer> take_filled();

  SourceInfo info_;
  std::unique_ptr<V4l2Node> node_;
  Device device_;
  BufferDecoder decoder_;
  std::vector<Buffer> buffers_;
  std::optional<Seen> last_;
  bool mirrored_;
};

}  // namespace edgepose
