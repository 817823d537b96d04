#include "capture/bag/bag_source.hpp"

#include <algorithm>

#include "base/wording.hpp"
#include "capture/bag/bag_topics.hpp"
#include "capture/bag/camera_info.hpp"
#include "capture/bag/message_decoder.hpp"
#include "ros/bag/bag_files.hpp"

namespace edgepose {
namespace {

constexpr std::size_t kStampsForRate = 8;         ///< at the start; their median step passes over dropped frames
constexpr std::size_t kMostBagStamps = 1U << 22;  ///< 38 hours at 30 frames a second
constexpr int kMostMessagesNamed = 5;             ///< unusable ones; more would bury the other notices

class BagReader final : public Reader {
 public:
  explicit BagReader(const SourceSpec& spec)
      : bag_(spec.path), topic_(choose_image_topic(bag_, spec)), messages_(bag_, topic_), decoder_(spec) {
    const std::vector<ros::Stamp> stamps = look_at_start();
    info_ = decoder_.info();
    info_.name = bag_.name();
    info_.frame_count = topic_.count;
    info_.rate = rate_of(stamps).value_or(spec.rate > 0 ? spec.rate : kDefaultRate);
    info_.stamps = stamps_;
    first_time_ = ros::seconds_of(stamps.front());
    notice_ = describe_camera(info_, spec, topic_.name, find_camera_info(bag_, topic_, info_.frame_id),
                              read_fixed_frames(bag_));
  }

  const SourceInfo& info() const override { return info_; }

  std::optional<Reading> read() override {
    const std::optional<ros::Message> message = messages_.at(index_);
    if (!message) {
      // A reader has no other way to say something at its end, and frames may be missing.
      std::vector<std::string> unsaid = bag_.take_notices();
      if (!bag_.loss().empty()) unsaid.insert(unsaid.begin(), bag_.loss());
      if (!unsaid.empty()) end_fault_ = fmt::format("{}; {} gave {} frames", unsaid.front(), topic_.name, index_);
      if (!end_fault_.empty()) throw std::runtime_error(end_fault_);
      return std::nullopt;
    }
    Reading reading{{}, first_time_ + static_cast<double>(index_) / info_.rate, bag_.take_notices()};
    if (!notice_.empty()) reading.add_notice(info_.name + ": " + std::exchange(notice_, {}));
    try {
      reading.time = stamps_->add(unstamped_ ? message->received : decode_header(*message).stamp);
      reading.picture = decoder_.decode(decode_image(*message, topic_.type));
    } catch (const ros::Malformed& error) {
      if (++unusable_ <= kMostMessagesNamed) {
        reading.add_notice(fmt::format("{}; frame {} has no image{}", fault(index_, error), index_,
                                       unusable_ == kMostMessagesNamed ? " (further ones will not be named)" : ""));
      }
    }
    ++index_;
    return reading;
  }

  void seek(std::int64_t index) override { index_ = static_cast<std::size_t>(index); }

 private:
  static std::optional<double> rate_of(const std::vector<ros::Stamp>& stamps) {
    std::vector<ros::Stamp> steps;
    for (std::size_t i = 1; i < stamps.size(); ++i) {
      if (stamps[i] > stamps[i - 1]) steps.push_back(stamps[i] - stamps[i - 1]);
    }
    if (steps.empty()) return std::nullopt;
    std::ranges::sort(steps);
    return 1 / ros::seconds_of(steps[(steps.size() - 1) / 2]);
  }

  std::string fault(std::size_t index, const ros::Malformed& error) const {
    return fmt::format("{}: message {} of {}: {}", bag_.name(), index, topic_.name, error.what());
  }

  /// Shows the decoder its first picture, and gives the first stamps.
  std::vector<ros::Stamp> look_at_start() {
    std::vector<ros::Stamp> stamps;
    std::vector<ros::Stamp> received;
    std::string first_fault;
    for (std::size_t i = 0; i < kStampsForRate; ++i) {
      const std::optional<ros::Message> message = messages_.at(i);
      if (!message) break;
      try {
        const ros::ImageMessage image = decode_image(*message, topic_.type);
        stamps.push_back(image.header.stamp);
        received.push_back(std::max<ros::Stamp>(message->received, 0));
        if (decoder_.info().width == 0) decoder_.decode(image);
      } catch (const ros::Malformed& error) {
        if (first_fault.empty()) first_fault = fault(i, error);
      }
    }
    unstamped_ = stamps.size() > 1 && std::ranges::count(stamps, stamps.front()) == std::ssize(stamps);
    if (decoder_.info().width > 0) return unstamped_ ? received : stamps;
    if (!first_fault.empty()) throw InputError(first_fault);
    refuse("{}: has no message on {} that can be read", bag_.name(), topic_.name);
  }

  ros::Bag bag_;
  ros::Topic topic_;
  ros::TopicReader messages_;
  MessageDecoder decoder_;
  std::shared_ptr<ros::StampLog> stamps_ = std::make_shared<ros::StampLog>(kMostBagStamps);
  SourceInfo info_;
  bool unstamped_ = false;  ///< the headers all have one stamp, so the recorder's times serve
  double first_time_ = 0;
  std::string notice_;
  std::string end_fault_;
  std::size_t index_ = 0;
  int unusable_ = 0;
};

}  // namespace

bool is_bag(const std::filesystem::path& path) { return ros::is_bag(path); }

std::vector<std::filesystem::path> bag_files(const std::filesystem::path& path) {
  ros::BagFiles files = ros::find_bag_files(path);
  if (!files.metadata.empty()) files.parts.push_back(files.metadata);
  return files.parts;
}

std::unique_ptr<Reader> open_bag(const SourceSpec& spec) { return std::make_unique<BagReader>(spec); }

}  // namespace edgepose
