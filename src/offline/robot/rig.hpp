#pragma once

#include "model/scene.hpp"

namespace edgepose::offline {

using Twists = Eigen::Matrix<double, 6, Eigen::Dynamic>;

/// The constants of a robot's cell.
struct RigValues {
  std::vector<Pose> mounts;     ///< for each frame; only those of mounted ones mean anything
  std::vector<double> delays;   ///< for each clock
  std::vector<double> offsets;  ///< for each of the scene's joints
};

/// Where all frames are at one time, each in the frame of the highest one to which it is then tied.
struct RigState {
  std::vector<std::size_t> root;
  std::vector<Pose> parent_from_frame;
  std::vector<Pose> root_from_frame;
  std::vector<double> joint_values;  ///< of those that have readings then
  std::vector<Twists> twists;        ///< for each frame, by the unknowns, in its root's frame; only if asked for
};

/// A scene's bodies, cameras and logged frames as a forest, whose edges are mounts, joints with readings, and logs.
/// Its unknowns are six for each open mount, a delay for each clock (the logs, then the readings), and an offset for
/// each joint that has readings.
class Rig {
 public:
  enum class Tie : std::uint8_t { kNone, kMount, kOpenMount, kJoint, kLog };
  struct Frame {
    std::string name;
    Tie tie = Tie::kNone;
    std::size_t parent = 0;
    std::size_t index = 0;  ///< of the joint or the log; for an open mount, of its first unknown
  };
  /// Where a joint's value comes from.
  struct Column {
    std::size_t readings = 0;
    std::size_t column = 0;
    Eigen::Index unknown = 0;  ///< its offset
  };

  /// Throws InputError where a name is unknown, or something is held twice or by itself.
  explicit Rig(Scene scene);

  const Scene& scene() const { return scene_; }
  /// The bodies, the cameras, and then what the logs name.
  const std::vector<Frame>& frames() const { return frames_; }
  std::size_t camera_frame(std::size_t camera) const { return scene_.bodies.size() + camera; }
  std::size_t clocks() const { return scene_.logs.size() + scene_.readings.size(); }
  const Samples& samples(std::size_t clock) const;
  const std::string& source(std::size_t clock) const;
  std::optional<double> stated_delay(std::size_t clock) const;
  /// Whether the robot stood still for each picture.
  bool shows_stills(std::size_t clock) const;
  const std::optional<Column>& column(std::size_t joint) const { return columns_[joint]; }

  Eigen::Index unknowns() const { return unknowns_; }
  Eigen::Index delay_unknown(std::size_t clock) const { return first_delay_ + static_cast<Eigen::Index>(clock); }

  /// What the scene states; the identity or zero for the rest.
  const RigValues& stated() const { return stated_; }
  void move(RigValues& values, const Eigen::VectorXd& step) const;

  enum class Derivatives : std::uint8_t { kNo, kYes };
  RigState at(const RigValues& values, double time, Derivatives derivatives = Derivatives::kNo) const;
  /// Empty where nothing ties the two at that time.
  std::optional<Pose> camera_from_body(const RigState& state, std::size_t camera, std::size_t body) const;
  /// How that pose changes with the unknowns, about the body's centre in the camera's axes.
  Twists view_jacobian(const RigState& state, std::size_t camera, std::size_t body) const;

  /// A frame whose tie is passed on the way from a camera to a body.
  struct Leg {
    std::size_t frame = 0;
    bool upwards = false;  ///< from it to its parent
  };
  /// Empty where nothing ever ties the two.
  std::optional<std::vector<Leg>> way(std::size_t camera, std::size_t body) const;

 private:
  void tie(std::size_t frame, Tie kind, std::size_t parent, std::size_t index);
  std::size_t frame_called(const std::string& name);
  void tie_mount(std::size_t frame, const Mount& mount);
  void sort_frames();

  Scene scene_;
  std::vector<Frame> frames_;
  std::vector<std::size_t> order_;  ///< parents first
  std::vector<std::optional<Column>> columns_;
  RigValues stated_;
  Eigen::Index first_delay_ = 0;
  Eigen::Index unknowns_ = 0;
};

}  // namespace edgepose::offline
