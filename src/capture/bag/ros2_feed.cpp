#include "capture/bag/ros2_feed.hpp"

#include <algorithm>

#include "base/wording.hpp"
#include "capture/bag/camera_info.hpp"

namespace edgepose {
namespace {

/// A launch file starts the camera's driver at the same time as edgepose, and that takes some seconds.
constexpr std::chrono::seconds kPublisherPatience(10);
constexpr std::chrono::seconds kPicturePatience(20);
constexpr std::chrono::seconds kCameraInfoPatience(2);  ///< after the first picture, where somebody publishes one
/// For the other publishers to be discovered, once one is.
constexpr std::chrono::milliseconds kDiscoveryPatience(300);

std::vector<ros::Topic> published_images(ros::Network& network) {
  std::vector<ros::Topic> topics = network.published_topics();
  std::erase_if(topics, [](const ros::Topic& topic) {
    return topic.type != ros::kImageType && topic.type != ros::kCompressedImageType;
  });
  return topics;
}

ros::Topic await_image_topic(ros::Network& network, const SourceSpec& spec) {
  const std::string name = ros2_topic(spec.path, spec.topic);
  std::vector<ros::Topic> topics;
  const auto look = [&] {
    topics = published_images(network);
    return name == "/" ? !topics.empty() : std::ranges::count(topics, name, &ros::Topic::name) > 0;
  };
  for (const ros::Deadline deadline(kPublisherPatience); !look() && deadline.pause();) {
  }
  for (const ros::Deadline deadline(kDiscoveryPatience); name == "/" && deadline.pause();) look();
  if (name == "/" && topics.size() == 1) return topics.front();
  if (const auto named = std::ranges::find(topics, name, &ros::Topic::name); named != topics.end()) return *named;
  std::vector<std::string> names;
  names.reserve(topics.size());
  for (const ros::Topic& topic : topics) names.push_back("ros2:" + topic.name);
  if (!names.empty()) refuse("{}: is no topic of pictures; use {}", spec.path.string(), one_of(names));
  refuse("{}: nobody publishes pictures in {}; start the camera first, and check ROS_DOMAIN_ID", spec.path.string(),
         network.description());
}

/// The messages that describe a camera. Most drivers repeat its CameraInfo, and some latch it.
class CameraListener {
 public:
  explicit CameraListener(const ros::Topic& pictures)
      : repeated_({camera_info_topic(pictures.name), std::string(ros::kCameraInfoType)}, ros::Delivery::kSensorData),
        latched_({camera_info_topic(pictures.name), std::string(ros::kCameraInfoType)}, ros::Delivery::kLatched),
        transforms_(fixed_transforms_topic(), ros::Delivery::kLatched) {}

  void await() {
    const ros::Deadline discovery(kDiscoveryPatience);
    for (const ros::Deadline deadline(kCameraInfoPatience); deadline.pause();) {
      take_info(repeated_);
      take_info(latched_);
      while (const std::optional<ros::Message> message = transforms_.take()) {
        frames.add(*message, FrameTree::Kind::kFixed);
        ++transforms_heard_;
      }
      const bool info_due = !info && (repeated_.publishers() > 0 || !discovery.has_passed());
      if (!info_due && transforms_heard_ >= transforms_.publishers()) return;
    }
  }

  std::optional<ros::CameraInfo> info;
  FrameTree frames;

 private:
  void take_info(ros::Subscription& messages) {
    try {
      if (const std::optional<ros::Message> message = messages.take()) info = decode_camera_info(*message);
    } catch (const ros::Malformed&) {  // NOLINT(bugprone-empty-catch): the next may be sound
    }
  }

  ros::Subscription repeated_;
  ros::Subscription latched_;
  ros::Subscription transforms_;
  int transforms_heard_ = 0;
};

}  // namespace

// The camera's description is asked for before its pictures, so a publisher that waits for a subscriber of those sends
// nothing unheard.
Ros2Feed::Ros2Feed(const SourceSpec& spec, std::vector<std::string>& notices)
    : topic_(await_image_topic(network_, spec)), decoder_(spec) {
  CameraListener camera(topic_);
  messages_.emplace(topic_, ros::Delivery::kSensorData);
  await_first(spec.path.string());
  info_ = decoder_.info();
  info_.name = spec.path.string();
  info_.live = true;
  info_.rate = spec.rate > 0 ? spec.rate : kDefaultRate;
  camera.await();
  notices.push_back(fmt::format("{}: {} {}x{} in the frame {}, from {}", info_.name, info_.format, info_.width,
                                info_.height, excerpt(info_.frame_id), network_.description()));
  std::string notice = describe_camera(info_, spec, topic_.name, camera.info, camera.frames);
  if (!notice.empty()) notices.push_back(std::move(notice));
}

void Ros2Feed::await_first(const std::string& name) {
  constexpr int kMostFaults = 5;
  int faults = 0;
  for (const ros::Deadline deadline(kPicturePatience); !deadline.has_passed();) {
    Grab first = grab(std::chrono::milliseconds(50));
    if (!first.fault.empty() && ++faults == kMostFaults) refuse("{}: {}", name, first.fault);
    if (first.picture.empty()) continue;
    first_ = {std::move(first.picture), first.stamp};
    return;
  }
  refuse("{}: has a publisher, but no picture came in {} s. If it is sending, {}", name, kPicturePatience.count(),
         kLossAdvice);
}

Ros2Feed::Grab Ros2Feed::grab(std::chrono::milliseconds patience) {
  if (first_) return *std::exchange(first_, std::nullopt);
  Grab grab;
  messages_->wait(patience);
  std::optional<ros::Message> newest;
  while (const std::optional<ros::Message> message = messages_->take()) {
    if (newest) ++grab.passed_over;
    newest = message;
  }
  grab.lost = messages_->take_lost();
  if (!newest) return grab;
  try {
    const ros::ImageMessage image = decode_image(*newest, topic_.type);
    grab.stamp = image.header.stamp;
    grab.picture = decoder_.decode(image);
  } catch (const ros::Malformed& error) {
    grab.fault = fmt::format("a message cannot be used: {}", error.what());
  }
  return grab;
}

}  // namespace edgepose
