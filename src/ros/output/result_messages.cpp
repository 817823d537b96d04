#include "ros/output/result_messages.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

namespace edgepose {
namespace {

/// A robot's own publishers have frames with the names of its links, and a frame can have but one parent.
constexpr std::string_view kFramePrefix = "edgepose/";
constexpr std::string_view kWorldWord = "world";
/// A marker spends 72 bytes on each triangle, so a model with more is shown by its coarse mesh.
constexpr std::size_t kMostMarkerTriangles = 20'000;
constexpr double kMarkerLineWidth = 0.005;  ///< of the model's radius
constexpr std::array<float, 4> kBodyColour{0.2F, 0.75F, 0.4F, 1};
constexpr std::array<float, 4> kOccluderColour{0.6F, 0.6F, 0.6F, 1};

ros::Topic topic_of(std::string name, std::string_view type) { return {std::move(name), std::string(type)}; }
ros::Topic transform_topic() { return topic_of("/tf", ros::kTransformsType); }
ros::Topic joint_topic() { return topic_of("/edgepose/joint_states", ros::kJointStateType); }
ros::Topic status_topic() { return topic_of("/edgepose/status", ros::kDiagnosticsType); }

std::string frame_of(std::string_view word) { return fmt::format("{}{}", kFramePrefix, word); }

std::string unique_word(const std::string& name, std::set<std::string>& taken) {
  std::string word = ros::topic_word(name);
  for (int number = 2; !taken.insert(word).second; ++number) word = fmt::format("{}_{}", ros::topic_word(name), number);
  return word;
}

ros::PoseNumbers numbers_of(const Pose& pose) {
  const Vec4 q = pose.quaternion_xyzw();
  return {pose.translation.x(), pose.translation.y(), pose.translation.z(), q[0], q[1], q[2], q[3]};
}

/// ROS has the same convention: the position's error, then turns about the parent's axes.
std::array<double, 36> numbers_of(const Mat6& covariance) {
  std::array<double, 36> numbers{};
  for (std::size_t i = 0; i < numbers.size(); ++i)
    numbers[i] = covariance(static_cast<int>(i / 6), static_cast<int>(i % 6));
  return numbers;
}

bool has_one_value(const Joint& joint) { return freedom_count(joint.type) == 1; }

/// Such a frame is the robot's own, which ROS knows by the same name.
bool is_frame_of_a_log(const Body& body, const Scene& scene) {
  const auto names_it = [&](const PoseLog& log) { return log.name == body.name || log.parent == body.name; };
  return body.occluder && body.model->empty() && std::ranges::any_of(scene.logs, names_it);
}

bool is_identity(const Pose& pose) {
  constexpr double kRounding = 1e-12;
  return pose.translation.norm() < kRounding && rotation_log(pose.rotation).norm() < kRounding;
}

template <std::size_t kCorners>
void add_corners(ros::Marker& marker, const Mesh& mesh,
                 const std::vector<std::array<std::uint32_t, kCorners>>& shapes) {
  for (const auto& shape : shapes) {
    for (const std::uint32_t vertex : shape) {
      const Vec3& point = mesh.vertices[vertex];
      marker.corners.push_back({point.x(), point.y(), point.z()});
      if (mesh.colours.empty()) continue;
      const auto share = [&](std::size_t channel) { return static_cast<float>(mesh.colours[vertex][channel]) / 255; };
      marker.corner_colours.push_back({share(0), share(1), share(2), 1});
    }
  }
}

}  // namespace

ResultMessages::ResultMessages(const Scene& scene, const std::string& camera_frame, const std::string& reference)
    : scene_(scene), relative_(!reference.empty()) {
  std::set<std::string> taken{std::string(kWorldWord)};
  for (const Body& body : scene.bodies) {
    if (body.name == reference) reference_body_ = body_words_.size();
    body_words_.push_back(unique_word(body.name, taken));
    body_frames_.push_back(is_frame_of_a_log(body, scene) ? body.name : frame_of(body_words_.back()));
  }
  for (const Camera& camera : scene.cameras) camera_words_.push_back(unique_word(camera.name, taken));
  camera_frame_ = camera_frame.empty() ? camera_words_.at(0) : camera_frame;
  const Camera& first = scene.cameras.at(0);
  const bool is_world = !first.moving && is_identity(first.world_from_camera.value_or(Pose{}));
  world_frame_ = is_world ? camera_frame_ : frame_of(kWorldWord);
  pose_frame_ = !relative_ ? world_frame_ : reference_body_ ? body_frames_[*reference_body_] : reference;
}

bool ResultMessages::fits(const Scene& scene) const {
  const auto same_body = [](const Body& one, const Body& other) {
    return one.name == other.name && one.model == other.model && one.occluder == other.occluder;
  };
  return std::ranges::equal(scene.bodies, scene_.bodies, same_body) &&
         std::ranges::equal(scene.joints, scene_.joints, {}, &Joint::name, &Joint::name);
}

ros::Topic ResultMessages::pose_topic(std::size_t body) const {
  return topic_of(fmt::format("/edgepose/{}/pose", body_words_[body]), ros::kPoseWithCovarianceType);
}

ros::Topic ResultMessages::marker_topic() { return topic_of("/edgepose/markers", ros::kMarkersType); }

std::optional<ros::Topic> ResultMessages::hint_topic(std::size_t body) const {
  if (scene_.bodies[body].occluder) return std::nullopt;
  return topic_of(fmt::format("/edgepose/{}/pose_hint", body_words_[body]), ros::kPoseType);
}

std::vector<ros::Topic> ResultMessages::frame_topics() const {
  std::vector<ros::Topic> topics{transform_topic(), status_topic()};
  if (std::ranges::any_of(scene_.joints, has_one_value)) topics.push_back(joint_topic());
  for (std::size_t b = 0; b < scene_.bodies.size(); ++b) {
    if (!scene_.bodies[b].occluder && reference_body_ != b) topics.push_back(pose_topic(b));
  }
  return topics;
}

std::vector<OutgoingMessage> ResultMessages::of_frame(const FrameResult& result, ros::Stamp stamp) {
  // A camera that is mounted on something turns out to move.
  if (const std::optional<Estimate>& camera = result.cameras.at(0).world; camera && !is_identity(camera->pose)) {
    world_frame_ = frame_of(kWorldWord);
    if (!relative_) pose_frame_ = world_frame_;
  }
  std::vector<OutgoingMessage> messages;
  for (std::size_t b = 0; b < scene_.bodies.size(); ++b) {
    const BodyResult& body = result.bodies.at(b);
    const std::optional<Estimate>& estimate = relative_ ? body.relative : body.world;
    if (!estimate || body.status == Status::kLost || scene_.bodies[b].occluder || reference_body_ == b) continue;
    const ros::PoseStamped pose{{stamp, pose_frame_}, numbers_of(estimate->pose)};
    messages.push_back({pose_topic(b), encode_pose_with_covariance(pose, numbers_of(estimate->covariance))});
  }
  if (std::string bytes = transforms(result, stamp); !bytes.empty())
    messages.push_back({transform_topic(), std::move(bytes)});
  if (const ros::JointState state = joint_state(result, stamp); !state.names.empty()) {
    messages.push_back({joint_topic(), encode_joint_state(state)});
  }
  messages.push_back({status_topic(), status(result, stamp)});
  return messages;
}

// All hang from the first camera, which is the one frame that the robot's own tree may have.
std::string ResultMessages::transforms(const FrameResult& result, ros::Stamp stamp) const {
  const std::optional<Estimate>& camera = result.cameras.at(0).world;
  if (!camera) return {};
  const Pose camera_from_world = camera->pose.inverse();
  std::vector<ros::Transform> all;
  const auto add = [&](std::string frame, const Pose& world_from_frame) {
    all.push_back({{stamp, camera_frame_}, std::move(frame), numbers_of(camera_from_world * world_from_frame)});
  };
  for (std::size_t b = 0; b < body_words_.size(); ++b) {
    const BodyResult& body = result.bodies.at(b);
    if (is_frame_of_a_log(scene_.bodies[b], scene_)) continue;
    if (body.world && body.status != Status::kLost) add(body_frames_[b], body.world->pose);
  }
  for (std::size_t c = 1; c < camera_words_.size(); ++c) {
    if (const std::optional<Estimate>& other = result.cameras.at(c).world) add(frame_of(camera_words_[c]), other->pose);
  }
  if (world_frame_ != camera_frame_) add(world_frame_, {});
  return all.empty() ? std::string() : encode_transforms(all);
}

ros::JointState ResultMessages::joint_state(const FrameResult& result, ros::Stamp stamp) const {
  ros::JointState state{{stamp, ""}, {}, {}};
  for (std::size_t j = 0; j < std::min(scene_.joints.size(), result.joints.size()); ++j) {
    if (!has_one_value(scene_.joints[j]) || !result.joints[j].known) continue;
    state.names.push_back(scene_.joints[j].name);
    state.positions.push_back(result.joints[j].values[0]);
  }
  return state;
}

std::string ResultMessages::status(const FrameResult& result, ros::Stamp stamp) const {
  using Level = ros::Diagnostic::Level;
  std::vector<ros::Diagnostic> all;
  for (std::size_t b = 0; b < scene_.bodies.size(); ++b) {
    const BodyResult& body = result.bodies.at(b);
    if (scene_.bodies[b].occluder) continue;
    const Level unconfirmed = body.status == Status::kWeak ? Level::kWarning : Level::kError;
    all.push_back({body.status == Status::kTracking ? Level::kOk : unconfirmed,
                   scene_.bodies[b].name,
                   std::string(to_string(body.status)),
                   {{"reason", std::string(to_string(body.reason))},
                    {"quality", fmt::format("{:.3f}", body.quality)},
                    {"visible", fmt::format("{:.3f}", body.visible)},
                    {"rms_px", fmt::format("{:.3f}", body.rms_px)},
                    {"frame", std::to_string(result.index)},
                    {"track_ms", fmt::format("{:.3f}", result.ms.total)}}});
  }
  return encode_diagnostics({stamp, camera_frame_}, all);
}

std::string ResultMessages::markers(ros::Stamp stamp) const {
  std::vector<ros::Marker> all;
  for (std::size_t b = 0; b < scene_.bodies.size(); ++b) {
    const Body& body = scene_.bodies[b];
    const Mesh& fine = body.model->mesh();
    const Mesh& shown = fine.triangles.size() > kMostMarkerTriangles ? body.model->coarse_mesh() : fine;
    ros::Marker surface{{stamp, body_frames_[b]}, body.name};
    surface.rgba = body.occluder ? kOccluderColour : kBodyColour;
    ros::Marker lines = surface;
    lines.shape = ros::Marker::Shape::kLines;
    lines.line_width = kMarkerLineWidth * body.model->radius();
    add_corners(surface, shown, shown.triangles);
    add_corners(lines, fine, fine.lines);
    if (!surface.corners.empty()) all.push_back(std::move(surface));
    if (!lines.corners.empty()) all.push_back(std::move(lines));
  }
  return encode_markers(all);
}

std::optional<Pose> ResultMessages::world_from(const std::string& frame, const FrameResult& result) const {
  const std::string& name = frame.empty() ? pose_frame_ : frame;
  if (name == world_frame_) return Pose{};
  for (std::size_t b = 0; b < std::min(body_words_.size(), result.bodies.size()); ++b) {
    if (name == body_frames_[b] && result.bodies[b].world) return result.bodies[b].world->pose;
  }
  if (result.cameras.empty() || !result.cameras[0].world) return std::nullopt;
  const CameraResult& camera = result.cameras[0];
  if (name == camera_frame_) return camera.world->pose;
  if (name == pose_frame_ && camera.relative) return camera.world->pose * camera.relative->pose.inverse();
  return std::nullopt;
}

}  // namespace edgepose
