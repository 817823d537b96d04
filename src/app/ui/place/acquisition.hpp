#pragma once

#include <map>

#include "estimation/pose_from_points.hpp"
#include "geometry/frame.hpp"
#include "geometry/segment.hpp"
#include "io/scene/scene_file.hpp"
#include "result/result.hpp"
#include "tracking/state/first_poses.hpp"

namespace edgepose::ui {

enum class Method { kFind, kPoints, kLines, kDrag };

/// Whether the method gives a pose at once, without marks.
constexpr bool gives_pose(Method method) { return method == Method::kFind || method == Method::kDrag; }

enum class Snap {
  kFitted,
  kDoubtful,  ///< it has moved, but the image does not bear the pose out
  kFailed,    ///< nothing has changed
};

/// A point of the model with its pixel, or an edge with a stretch of its image. A point's two ends are the same.
struct Mark {
  StraightEdge model;
  std::array<Vec2, 2> image;
};

/// What the marks of one body in one view give.
struct MarkFit {
  std::optional<PoseFit> pose;
  std::size_t missing = 0;  ///< marks that are still needed
  bool collinear = false;
  bool ambiguous = false;  ///< another pose fits about as well
};

/// The changes to a scene that the user has made; indices are those of the built scene.
struct SceneEdit {
  std::map<std::size_t, Placement> placements;
  std::map<std::size_t, double> first_values;

  Scene applied_to(Scene scene) const;
};

/// Makes the result's poses the first poses of the bodies and cameras; a lost body gets none.
Scene scene_at(Scene scene, const FrameResult& result);

/// The work of placing bodies on a frozen frame, without any drawing. Edits act on the selected body in the selected
/// camera's view. Each can be undone; a drag counts as one edit from begin_drag() on.
class Acquisition {
 public:
  /// The scene's first poses, clicks and lines are those of the frozen frame. A solid body without marks starts with
  /// the method `preferred`.
  explicit Acquisition(Scene scene, Method preferred = Method::kPoints);
  /// Goes over to another frame of the same bodies. What the user has marked or dragged stays, to be mended there.
  void move_to(Scene scene);

  const Scene& scene() const { return scene_; }
  std::size_t body() const { return state_.body; }
  std::size_t camera() const { return state_.camera; }
  void select(std::size_t body, std::size_t camera);

  Method method() const { return draft().method; }
  /// Dragging starts from the pose on show, or else in the middle of the image, turned by `view_from_body`.
  void set_method(Method method, const Mat3& view_from_body = Mat3::Identity());

  const std::vector<Mark>& marks() const;
  /// Replaces the mark of the same point or edge, if there is one. Returns its index.
  std::size_t add(const Mark& mark);
  void remove(std::size_t mark);
  void clear();
  /// Takes the other of two poses that fit about as well, until the marks change.
  void flip();

  void begin_drag();
  void move(std::size_t mark, std::size_t end, const Vec2& pixel);
  void drag_to(const Pose& camera_from_body);
  void set_joint_value(std::size_t joint, double value);
  /// Takes a pose that the finder has proposed, with the joints' values that came with it.
  void take_found(const Pose& camera_from_body, const std::map<std::size_t, double>& joint_values);
  /// Pulls a dragged body onto the nearest edges of these frames.
  Snap snap(const FrameSet& frames);

  /// Whether the user has marked or dragged anything.
  bool has_handiwork() const;
  bool can_undo() const { return !undo_.empty(); }
  bool can_redo() const { return !redo_.empty(); }
  void undo();
  void redo();

  const MarkFit& fit() const { return fit_; }
  /// Where a body is in the selected view, as things stand.
  std::optional<Pose> camera_from(std::size_t body) const;
  bool placed(std::size_t body) const { return poses_.world_from_body[body].has_value(); }
  /// Dragging and flipping store a pose in the world, so they need to know where the camera is.
  bool camera_known() const { return base_poses_.world_from_camera[camera()].has_value(); }
  double joint_value(std::size_t joint) const;
  /// Why the scene as edited cannot start; empty if it can.
  const std::string& problem() const { return problem_; }
  /// A body has a pose, nothing is half done, and the scene can start.
  bool can_start() const;
  /// So it is, and something has been changed.
  bool ready() const;
  const SceneEdit& edit() const { return edit_; }

 private:
  struct Draft {
    Method method = Method::kPoints;
    std::map<std::pair<Method, std::size_t>, std::vector<Mark>> marks;  ///< by method and camera
    std::optional<Pose> dragged;                                        ///< world_from_body
    std::optional<std::size_t> flipped;                                 ///< in this camera's view
    bool edited = false;
  };
  struct State {
    std::vector<Draft> drafts;
    std::map<std::size_t, double> joint_values;
    std::size_t body = 0;
    std::size_t camera = 0;
  };

  const Draft& draft() const { return state_.drafts[state_.body]; }
  std::vector<Mark>& edited_marks();
  MarkFit fit_of(std::size_t body, std::size_t camera) const;
  std::optional<Placement> placement_of(std::size_t body) const;
  void let_neighbours_follow();
  void place_all();
  void update();

  Scene scene_;
  Method preferred_;
  FirstPoses base_poses_;
  State state_;
  std::vector<State> undo_;
  std::vector<State> redo_;

  // These follow from the state.
  MarkFit fit_;
  SceneEdit edit_;
  FirstPoses poses_;
  std::string problem_;
  bool half_done_ = false;
};

/// Whether it has a pose, clicks or lines.
bool has_own_place(const Body& body);

/// Whether one number gives the joint's whole pose, so that a slider can set it.
bool has_slider(const Joint& joint);

}  // namespace edgepose::ui
