#include "offline/robot/rig.hpp"

#include <algorithm>

#include "base/wording.hpp"

namespace edgepose::offline {

Rig::Rig(Scene scene) : scene_(std::move(scene)), columns_(scene_.joints.size()) {
  for (const Body& body : scene_.bodies) frames_.push_back({body.name});
  for (const Camera& camera : scene_.cameras) frames_.push_back({camera.name});
  for (std::size_t k = 0; k < scene_.logs.size(); ++k) {
    const std::size_t parent = frame_called(scene_.logs[k].parent);
    tie(frame_called(scene_.logs[k].name), Tie::kLog, parent, k);
  }
  stated_.mounts.resize(frames_.size());
  for (std::size_t body = 0; body < scene_.bodies.size(); ++body) {
    if (scene_.bodies[body].mount) tie_mount(body, *scene_.bodies[body].mount);
  }
  for (std::size_t k = 0; k < scene_.cameras.size(); ++k) {
    const Camera& camera = scene_.cameras[k];
    if (camera.mount) {
      tie_mount(camera_frame(k), *camera.mount);
    } else if (k > 0 && camera.world_from_camera && !camera.moving && !scene_.cameras[0].moving) {
      tie(camera_frame(k), Tie::kMount, camera_frame(0), 0);
      stated_.mounts[camera_frame(k)] =
          scene_.cameras[0].world_from_camera.value_or(Pose{}).inverse() * *camera.world_from_camera;
    }
  }
  first_delay_ = unknowns_;
  for (std::size_t clock = 0; clock < clocks(); ++clock, ++unknowns_) {
    stated_.delays.push_back(stated_delay(clock).value_or(0));
  }
  stated_.offsets.resize(scene_.joints.size());
  for (std::size_t k = 0; k < scene_.readings.size(); ++k) {
    for (std::size_t column = 0; column < scene_.readings[k].joints.size(); ++column) {
      const ReadJoint& read = scene_.readings[k].joints[column];
      columns_[read.joint] = Column{k, column, unknowns_++};
      stated_.offsets[read.joint] = read.offset.value_or(0);
    }
  }
  for (std::size_t j = 0; j < scene_.joints.size(); ++j) {
    const Joint& joint = scene_.joints[j];
    const bool known = joint.type == JointType::kFixed || columns_[joint.mimic ? joint.mimic->leader : j];
    if (known && frames_[joint.child].tie != Tie::kJoint) tie(joint.child, Tie::kJoint, joint.parent, j);
  }
  sort_frames();
}

std::size_t Rig::frame_called(const std::string& name) {
  const auto found = std::ranges::find(frames_, name, &Frame::name);
  if (found != frames_.end()) return static_cast<std::size_t>(found - frames_.begin());
  frames_.push_back({name});
  return frames_.size() - 1;
}

void Rig::tie(std::size_t frame, Tie kind, std::size_t parent, std::size_t index) {
  Frame& own = frames_[frame];
  if (own.tie != Tie::kNone) {
    refuse("{} is held by both {} and {}; give it only one of a log, a joint and mounted_on", own.name,
           frames_[own.parent].name, frames_[parent].name);
  }
  own = {own.name, kind, parent, index};
}

void Rig::tie_mount(std::size_t frame, const Mount& mount) {
  const auto parent = std::ranges::find(frames_, mount.on, &Frame::name);
  if (parent == frames_.end()) {
    refuse("{} is mounted_on {}, which is no body and no frame of a log", frames_[frame].name, excerpt(mount.on));
  }
  tie(frame, mount.pose ? Tie::kMount : Tie::kOpenMount, static_cast<std::size_t>(parent - frames_.begin()),
      static_cast<std::size_t>(unknowns_));
  stated_.mounts[frame] = mount.pose.value_or(Pose{});
  unknowns_ += mount.pose ? 0 : 6;
}

void Rig::sort_frames() {
  std::vector<std::size_t> depth(frames_.size(), 0);
  for (std::size_t frame = 0; frame < frames_.size(); ++frame) {
    order_.push_back(frame);
    for (std::size_t at = frame; frames_[at].tie != Tie::kNone; at = frames_[at].parent) {
      if (++depth[frame] > frames_.size()) refuse("{} is mounted on itself; remove one mounted_on", frames_[at].name);
    }
  }
  std::ranges::sort(order_, {}, [&](std::size_t frame) { return depth[frame]; });
}

const Samples& Rig::samples(std::size_t clock) const {
  const std::size_t logs = scene_.logs.size();
  const auto& samples = clock < logs ? scene_.logs[clock].samples : scene_.readings[clock - logs].samples;
  if (!samples) refuse("a log or readings have no source; recorded footage needs them as a file or a bag");
  return *samples;
}

const std::string& Rig::source(std::size_t clock) const {
  const std::size_t logs = scene_.logs.size();
  return clock < logs ? scene_.logs[clock].source : scene_.readings[clock - logs].source;
}

std::optional<double> Rig::stated_delay(std::size_t clock) const {
  const std::size_t logs = scene_.logs.size();
  return clock < logs ? scene_.logs[clock].delay : scene_.readings[clock - logs].delay;
}

bool Rig::shows_stills(std::size_t clock) const {
  return clock < scene_.logs.size() ? poses_are_stills(samples(clock)) : values_are_stills(samples(clock));
}

void Rig::move(RigValues& values, const Eigen::VectorXd& step) const {
  for (std::size_t frame = 0; frame < frames_.size(); ++frame) {
    if (frames_[frame].tie != Tie::kOpenMount) continue;
    values.mounts[frame] = perturbed(values.mounts[frame], Vec6(step.data() + frames_[frame].index));
  }
  for (std::size_t clock = 0; clock < clocks(); ++clock) values.delays[clock] += step[delay_unknown(clock)];
  for (std::size_t j = 0; j < columns_.size(); ++j) values.offsets[j] += columns_[j] ? step[columns_[j]->unknown] : 0;
}

RigState Rig::at(const RigValues& values, double time, Derivatives derivatives) const {
  const std::size_t logs = scene_.logs.size();
  std::vector<std::optional<ReadValues>> read;
  for (std::size_t clock = logs; clock < clocks(); ++clock) {
    read.push_back(values_at(samples(clock), time + values.delays[clock]));
  }
  const std::size_t count = frames_.size();
  RigState state{std::vector<std::size_t>(count),
                 std::vector<Pose>(count),
                 std::vector<Pose>(count),
                 std::vector<double>(columns_.size()),
                 {}};
  if (derivatives == Derivatives::kYes) state.twists.assign(count, Twists::Zero(6, unknowns_));
  for (const std::size_t index : order_) {
    const Frame& frame = frames_[index];
    state.root[index] = index;
    if (frame.tie == Tie::kNone) continue;
    const Pose& root_from_parent = state.root_from_frame[frame.parent];
    // Notes that an unknown moves the frame by `motion`, about a point and in the axes of its parent.
    const auto moves = [&](Eigen::Index unknown, const Vec3& point, const Vec6& motion) {
      if (state.twists.empty()) return;
      state.twists[index].col(unknown) += adjoint({root_from_parent.rotation, root_from_parent * point}) * motion;
    };
    Pose pose = values.mounts[index];
    if (frame.tie == Tie::kOpenMount) {
      for (int k = 0; k < 6; ++k) moves(static_cast<Eigen::Index>(frame.index) + k, pose.translation, Vec6::Unit(k));
    } else if (frame.tie == Tie::kLog) {
      const std::optional<LoggedPose> logged = pose_at(samples(frame.index), time + values.delays[frame.index]);
      if (!logged) continue;
      pose = logged->parent_from_frame;
      moves(delay_unknown(frame.index), pose.translation, logged->velocity);
    } else if (frame.tie == Tie::kJoint) {
      const Joint& joint = scene_.joints[frame.index];
      const Mimic mimic = joint.mimic.value_or(Mimic{frame.index});
      if (const std::optional<Column>& column = columns_[mimic.leader]) {
        const std::optional<ReadValues>& row = read[column->readings];
        if (!row) continue;
        state.joint_values[frame.index] =
            mimic.multiplier * (row->values[column->column] + values.offsets[mimic.leader]) + mimic.offset;
        Vec6 motion = Vec6::Zero();
        motion.segment<3>(joint.type == JointType::kHinge ? 3 : 0) = mimic.multiplier * joint.axis;
        moves(column->unknown, joint.point, motion);
        moves(delay_unknown(logs + column->readings), joint.point, row->rates[column->column] * motion);
      }
      pose = joint_pose(joint, {state.joint_values[frame.index], 0, 0});
    }
    state.root[index] = state.root[frame.parent];
    state.parent_from_frame[index] = pose;
    state.root_from_frame[index] = root_from_parent * pose;
    if (!state.twists.empty()) state.twists[index] += state.twists[frame.parent];
  }
  return state;
}

std::optional<Pose> Rig::camera_from_body(const RigState& state, std::size_t camera, std::size_t body) const {
  if (state.root[camera_frame(camera)] != state.root[body]) return std::nullopt;
  return state.root_from_frame[camera_frame(camera)].inverse() * state.root_from_frame[body];
}

Twists Rig::view_jacobian(const RigState& state, std::size_t camera, std::size_t body) const {
  const Pose root_from_view{state.root_from_frame[camera_frame(camera)].rotation,
                            state.root_from_frame[body] * scene_.bodies[body].model->centre()};
  const Twists relative = state.twists[body] - state.twists[camera_frame(camera)];
  return adjoint(root_from_view.inverse()).lazyProduct(relative);
}

std::optional<std::vector<Rig::Leg>> Rig::way(std::size_t camera, std::size_t body) const {
  const auto ancestors = [&](std::size_t frame) {
    std::vector<std::size_t> line{frame};
    while (frames_[line.back()].tie != Tie::kNone) line.push_back(frames_[line.back()].parent);
    return line;
  };
  std::vector<std::size_t> up = ancestors(camera_frame(camera));
  std::vector<std::size_t> down = ancestors(body);
  if (up.back() != down.back()) return std::nullopt;
  for (; !up.empty() && !down.empty() && up.back() == down.back(); up.pop_back()) down.pop_back();
  std::vector<Leg> legs;
  legs.reserve(up.size() + down.size());
  for (const std::size_t frame : up) legs.push_back({frame, true});
  for (; !down.empty(); down.pop_back()) legs.push_back({down.back(), false});
  return legs;
}

}  // namespace edgepose::offline
