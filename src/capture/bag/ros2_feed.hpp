#pragma once

#include "capture/bag/message_decoder.hpp"
#include "capture/bag/ros2_source.hpp"

namespace edgepose {

inline constexpr std::string_view kLossAdvice =
    "raise net.core.rmem_max to some pictures' size with sysctl, or use the compressed topic";

/// One live topic of pictures or of depth.
class Ros2Feed {
 public:
  /// What one look at it gave.
  struct Grab {
    Picture picture;  ///< the newest; empty if there was none
    ros::Stamp stamp = 0;
    std::int64_t passed_over = 0;  ///< older ones that had waited
    std::int64_t lost = 0;         ///< on the network
    std::string fault{};           ///< why a message could not be used
  };

  /// Waits for a publisher, its first picture and its CameraInfo. Throws InputError.
  Ros2Feed(const SourceSpec& spec, std::vector<std::string>& notices);

  const SourceInfo& info() const { return info_; }
  bool has_publisher() const { return messages_->publishers() > 0; }
  Grab grab(std::chrono::milliseconds patience);

 private:
  void await_first(const std::string& name);

  ros::Network network_;  ///< stays joined from the search for the topic on
  ros::Topic topic_;
  std::optional<ros::Subscription> messages_;
  MessageDecoder decoder_;
  SourceInfo info_;
  std::optional<Grab> first_;
};

}  // namespace edgepose
