#include "capture/bag/bag_topics.hpp"

#include <algorithm>

#include "base/wording.hpp"
#include "capture/bag/bag_source.hpp"
#include "capture/bag/camera_info.hpp"
#include "capture/bag/message_decoder.hpp"

namespace edgepose {
namespace {

constexpr std::size_t kMessagesTried = 10;  ///< at a topic's start, for one that is not damaged
/// Latched messages come when a recording or a driver starts. Looking further could mean reading all of a large bag.
constexpr ros::Stamp kLatchedWithin = 30 * ros::kSecond;

std::vector<ros::Topic> image_topics(const ros::Bag& bag) {
  std::vector<ros::Topic> topics = bag.topics_of(ros::kImageType);
  std::ranges::move(bag.topics_of(ros::kCompressedImageType), std::back_inserter(topics));
  std::ranges::sort(topics, {}, &ros::Topic::name);
  return topics;
}

/// What `decode` makes of the first message that is not damaged.
template <typename Decode>
auto first_decoded(ros::Bag& bag, const ros::Topic& topic, Decode decode) {
  std::optional<decltype(decode(ros::Message{}))> decoded;
  ros::TopicReader messages(bag, topic);
  for (std::size_t i = 0; i < kMessagesTried && !decoded; ++i) {
    try {
      if (const std::optional<ros::Message> message = messages.at(i)) decoded = decode(*message);
    } catch (const ros::Malformed&) {  // NOLINT(bugprone-empty-catch): the next may be sound
    }
  }
  return decoded;
}

std::optional<Content> topic_content(ros::Bag& bag, const ros::Topic& topic) {
  return first_decoded(
      bag, topic, [&](const ros::Message& message) { return content_of(topic, decode_image(message, topic.type)); });
}

std::string listed(const std::vector<ros::Topic>& topics) {
  std::vector<std::string> names;
  names.reserve(topics.size());
  for (const ros::Topic& topic : topics) names.push_back(topic.name);
  return one_of(names);
}

/// Why a bag has nothing to offer, as a further sentence.
std::string why_empty(ros::Bag& bag) {
  const auto unread = std::ranges::find(bag.topics(), ros::Encoding::kOther, &ros::Topic::encoding);
  const std::vector<std::string> notices = bag.take_notices();
  if (!bag.loss().empty()) return bag.loss();
  if (!notices.empty()) return notices.front();
  if (unread == bag.topics().end()) return "`edgepose inspect` shows its topics";
  return fmt::format("{} is {}, and only ROS's own messages are read", unread->name, excerpt(unread->type));
}

std::size_t shared_start(std::string_view one, std::string_view other) {
  return static_cast<std::size_t>(std::ranges::mismatch(one, other).in1 - one.begin());
}

std::string use_of(ros::Bag& bag, const ros::Topic& topic) {
  if (topic.encoding == ros::Encoding::kOther || topic.count == 0) return {};
  if (topic.type == ros::kCameraInfoType) return "lens";
  if (topic.type == ros::kJointStateType) return "joint readings";
  if (topic.type == ros::kTransformsType) return holds_fixed_transforms(topic) ? "fixed transforms" : "transforms";
  if (topic.type != ros::kImageType && topic.type != ros::kCompressedImageType) return {};
  std::string fault = "it has no messages";
  const auto describe = [&](const ros::Message& message) {
    try {
      const ros::ImageMessage image = decode_image(message, topic.type);
      const Content content = content_of(topic, image);
      MessageDecoder decoder({.path = {}, .content = content});
      decoder.decode(image);
      return fmt::format("{}, {}x{} {}", content == Content::kDepth ? "depth" : "pictures", decoder.info().width,
                         decoder.info().height, decoder.info().format);
    } catch (const ros::Malformed& error) {
      fault = error.what();
      throw;
    }
  };
  const std::optional<std::string> use = first_decoded(bag, topic, describe);
  return use ? *use : "unusable: " + fault;
}

std::vector<BagTopic> topics_with_uses(ros::Bag& bag) {
  std::vector<BagTopic> topics;
  for (const ros::Topic& topic : bag.topics())
    topics.push_back({topic.name, topic.type, topic.count, use_of(bag, topic)});
  return topics;
}

}  // namespace

ros::Topic choose_image_topic(ros::Bag& bag, const SourceSpec& spec) {
  const std::vector<ros::Topic> all = image_topics(bag);
  const std::string name = ros::absolute_topic(spec.topic);
  for (const std::string_view transport : {"", "/compressed", "/compressedDepth"}) {
    const auto named = std::ranges::find(all, name + std::string(transport), &ros::Topic::name);
    if (!spec.topic.empty() && named != all.end()) return *named;
  }
  std::vector<ros::Topic> fitting = all;
  std::erase_if(fitting, [&](const ros::Topic& topic) { return topic_content(bag, topic) != spec.content; });
  const std::string_view what = spec.content == Content::kDepth ? "depth" : "pictures";
  const std::string_view key = spec.content == Content::kDepth ? "the depth's `topic`" : "--topic or the key `topic`";
  if (fitting.empty() && spec.content == Content::kPictures && !all.empty() && topic_content(bag, all.front())) {
    refuse("{}: has no topic of pictures, but of depth: {}. If that holds 16-bit pictures, name it with {}", bag.name(),
           listed(all), key);
  }
  if (fitting.empty()) refuse("{}: has no topic of {}. {}", bag.name(), what, why_empty(bag));
  if (!spec.topic.empty()) refuse("{}: has no {} on {}; use {}", bag.name(), what, excerpt(name), listed(fitting));
  if (fitting.size() > 1) {
    refuse("{}: has {} topics of {}; with {}, choose {}", bag.name(), fitting.size(), what, key, listed(fitting));
  }
  return fitting.front();
}

// Where it is not in its usual place, as in RealSense's bags, it is the one that is named most alike among those that
// belong to no other pictures and to no other frame.
std::optional<ros::CameraInfo> find_camera_info(ros::Bag& bag, const ros::Topic& pictures,
                                                const std::string& frame_id) {
  const std::vector<ros::Topic> topics = bag.topics_of(ros::kCameraInfoType);
  const auto usual = std::ranges::find(topics, camera_info_topic(pictures.name), &ros::Topic::name);
  if (usual != topics.end()) return first_decoded(bag, *usual, ros::decode_camera_info);
  const std::vector<ros::Topic> images = image_topics(bag);
  std::optional<ros::CameraInfo> best;
  std::size_t best_likeness = 0;
  for (const ros::Topic& topic : topics) {
    const std::size_t likeness = shared_start(topic.name, pictures.name);
    const auto has_better_claim = [&](const ros::Topic& other) {
      return camera_info_topic(other.name) == topic.name || shared_start(topic.name, other.name) > likeness;
    };
    if (likeness < best_likeness || std::ranges::any_of(images, has_better_claim)) continue;
    std::optional<ros::CameraInfo> info = first_decoded(bag, topic, ros::decode_camera_info);
    if (!info || (!info->header.frame_id.empty() && !frame_id.empty() && info->header.frame_id != frame_id)) continue;
    best = likeness > best_likeness ? std::move(info) : std::nullopt;
    best_likeness = likeness;
  }
  return best;
}

bool holds_fixed_transforms(const ros::Topic& topic) { return topic.name.ends_with("/tf_static"); }

FrameTree read_fixed_frames(ros::Bag& bag) {
  FrameTree tree;
  for (const ros::Topic& topic : bag.topics_of(ros::kTransformsType)) {
    if (!holds_fixed_transforms(topic)) continue;
    ros::TopicReader messages(bag, topic);
    messages.limit_to_first(kLatchedWithin);
    for (std::size_t i = 0; const std::optional<ros::Message> message = messages.at(i); ++i) {
      tree.add(*message, FrameTree::Kind::kFixed);
      if (std::cmp_equal(i + 1, topic.count.value_or(0))) break;
    }
  }
  return tree;
}

std::vector<BagTopic> bag_topics(const std::filesystem::path& path) {
  ros::Bag bag(path);
  return topics_with_uses(bag);
}

std::string describe_bag(const std::filesystem::path& path) {
  ros::Bag bag(path);
  const std::vector<BagTopic> topics = topics_with_uses(bag);
  std::size_t name_width = 0;
  std::size_t type_width = 0;
  for (const BagTopic& topic : topics) {
    name_width = std::max(name_width, topic.name.size());
    type_width = std::max(type_width, topic.type.size());
  }
  std::string text = fmt::format("a bag with {} topic{}\n", topics.size(), topics.size() == 1 ? "" : "s");
  for (const BagTopic& topic : topics) {
    text += fmt::format("  {:{}}  {:{}}  {:>7}{}{}\n", topic.name, name_width, topic.type, type_width,
                        topic.count ? std::to_string(*topic.count) : "?", topic.use.empty() ? "" : "  ", topic.use);
  }
  for (const std::string& notice : bag.take_notices()) text += notice + '\n';
  return bag.loss().empty() ? text : text + bag.loss() + '\n';
}

}  // namespace edgepose
