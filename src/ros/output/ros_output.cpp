#include "ros/output/ros_output.hpp"

#include <cmath>
#include <map>
#include <set>

#include "base/limits.hpp"
#include "base/wording.hpp"
#include "ros/bag/mcap_writer.hpp"
#include "ros/dds/network.hpp"
#include "ros/output/result_messages.hpp"
#include "ros/schemas.hpp"

namespace edgepose {
namespace {

constexpr std::size_t kMostHintNotices = 20;

ros::Delivery delivery_of(const ros::Topic& topic) {
  return topic.type == ros::kMarkersType ? ros::Delivery::kLatched : ros::Delivery::kReliable;
}

}  // namespace

class RosOutput::Parts {
 public:
  Parts(const Scene& scene, RosOutputOptions options) : options_(std::move(options)) { take_scene(scene); }

  void write(const Scene& scene, const FrameResult& result) {
    if (!messages_->fits(scene)) take_scene(scene);
    const bool logged = options_.stamps && result.time > 0;
    const ros::Stamp stamp = logged ? options_.stamps->exact(result.time) : ros::stamp_near(result.time);
    const std::vector<OutgoingMessage> frame = messages_->of_frame(result, stamp);
    if (options_.publish) publish(frame, stamp);
    if (!options_.mcap.empty() && !finished_) store(frame, stamp);
  }

  void finish() {
    if (options_.mcap.empty() || std::exchange(finished_, true)) return;
    file().finish();
  }

  bool has_begun() const { return file_.has_value(); }

  std::vector<PoseHint> take_hints(const FrameResult& last) {
    std::vector<PoseHint> hints;
    for (auto& [body, subscription] : hints_) {
      std::optional<ros::Message> newest;
      while (const std::optional<ros::Message> message = subscription.take()) newest = message;
      try {
        if (newest) hints.push_back({body, world_from_hint(ros::decode_pose(*newest), last)});
      } catch (const ros::Malformed& error) {
        std::string notice =
            fmt::format("{}: a hint was not used: {}", messages_->hint_topic(body)->name, error.what());
        if (said_.size() < kMostHintNotices && said_.insert(notice).second) notices.push_back(std::move(notice));
      }
    }
    return hints;
  }

  std::vector<std::string> notices;

 private:
  void take_scene(const Scene& scene) {
    messages_.emplace(scene, options_.camera_frame, options_.reference);
    markers_stored_ = false;
    marker_audience_.reset();
    if (!options_.publish) return;
    for (const ros::Topic& topic : all_topics()) publications_.try_emplace(topic.name, topic, delivery_of(topic));
    hints_.clear();
    for (std::size_t b = 0; b < scene.bodies.size(); ++b) {
      if (const auto topic = messages_->hint_topic(b)) hints_.try_emplace(b, *topic, ros::Delivery::kReliable);
    }
  }

  std::vector<ros::Topic> all_topics() const {
    std::vector<ros::Topic> topics = messages_->frame_topics();
    topics.push_back(ResultMessages::marker_topic());
    return topics;
  }

  void publish(const std::vector<OutgoingMessage>& frame, ros::Stamp stamp) {
    for (const OutgoingMessage& message : frame) publications_.at(message.topic.name).send(message.bytes);
    // RViz does not ask for latched messages unless it is told to, so each newcomer gets the models again.
    ros::Publication& markers = publications_.at(ResultMessages::marker_topic().name);
    const int audience = markers.subscribers_so_far();
    if (std::exchange(marker_audience_, audience) != audience) markers.send(messages_->markers(stamp));
  }

  ros::McapWriter& file() {
    if (!file_) file_.emplace(options_.mcap);
    return *file_;
  }

  void store(const std::vector<OutgoingMessage>& frame, ros::Stamp stamp) {
    const bool is_new_scene = !std::exchange(markers_stored_, true);
    if (is_new_scene) {
      for (const ros::Topic& topic : all_topics()) {
        if (channels_.contains(topic.name)) continue;
        channels_[topic.name] = file().add_channel(topic, ros::schema_of(topic.type), delivery_of(topic));
      }
    }
    for (const OutgoingMessage& message : frame) file().write(channels_.at(message.topic.name), stamp, message.bytes);
    if (is_new_scene) file().write(channels_.at(ResultMessages::marker_topic().name), stamp, messages_->markers(stamp));
  }

  Pose world_from_hint(const ros::PoseStamped& hint, const FrameResult& last) const {
    constexpr double kLeastNorm = 0.5;
    const Vec3 position(hint.pose[0], hint.pose[1], hint.pose[2]);
    const Vec4 turn(hint.pose[3], hint.pose[4], hint.pose[5], hint.pose[6]);
    if (!(position.norm() < kMostMagnitude && turn.norm() > kLeastNorm && turn.norm() < 1 / kLeastNorm)) {
      throw ros::Malformed("it needs a finite position, and a quaternion of length 1");
    }
    const std::optional<Pose> world_from_frame = messages_->world_from(hint.header.frame_id, last);
    if (!world_from_frame) {
      throw ros::Malformed(fmt::format("it is not known where its frame {} is; give it in {}",
                                       excerpt(hint.header.frame_id), excerpt(messages_->pose_frame())));
    }
    return *world_from_frame * Pose::from_quaternion(position, turn);
  }

  RosOutputOptions options_;
  std::optional<ResultMessages> messages_;

  std::optional<ros::McapWriter> file_;  ///< from the first frame on
  std::map<std::string, std::uint16_t> channels_;
  bool markers_stored_ = false;
  bool finished_ = false;

  std::map<std::string, ros::Publication> publications_;
  std::map<std::size_t, ros::Subscription> hints_;  ///< by their bodies
  std::optional<int> marker_audience_;              ///< how many had ever subscribed when the models were last sent
  std::set<std::string> said_;
};

RosOutput::RosOutput(const Scene& scene, RosOutputOptions options)
    : parts_(std::make_unique<Parts>(scene, std::move(options))) {}

RosOutput::~RosOutput() {
  try {
    if (parts_->has_begun()) parts_->finish();
  } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): whoever needs to know calls finish()
  }
}

void RosOutput::write(const Scene& scene, const FrameResult& result) { parts_->write(scene, result); }
void RosOutput::finish() { parts_->finish(); }
std::vector<PoseHint> RosOutput::take_hints(const FrameResult& last) { return parts_->take_hints(last); }
std::vector<std::string> RosOutput::take_notices() { return std::exchange(parts_->notices, {}); }

}  // namespace edgepose
