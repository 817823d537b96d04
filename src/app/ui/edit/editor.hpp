#pragma once

#include <atomic>
#include <future>
#include <thread>

#include "app/ui/shell.hpp"
#include "app/ui/views/model_view.hpp"
#include "capture/v4l2/devices.hpp"
#include "io/scene/scene_file.hpp"

namespace edgepose::ui {

struct EditorLayout {
  ImRect bar;
  ImRect list;
  ImRect sheet;  ///< the properties of what is selected
  ImRect stage;  ///< between those two; for a joint, it is divided into the following
  ImRect prompt;
  ImRect parent;
  ImRect child;
  ImRect joined;
};
EditorLayout editor_layout(ImRect window, float scale);

/// Where the user adds, changes and removes the cameras, bodies and joints of a scene.
class Editor {
 public:
  Editor(Shell& shell, SceneFile file);

  enum class Outcome { kEditing, kApplied, kCancelled };
  Outcome draw(const ImRect& area);

  const SceneFile& file() const { return file_; }
  bool changed() const { return !undo_.empty(); }
  /// A model is being read, cameras are being listed or mounts calibrated, so the screen will change by itself.
  bool busy() const { return reading_.valid() || listing_.valid() || calibration_.valid(); }
  std::string title() const;

 private:
  enum class Kind { kCamera, kBody, kJoint, kLog };
  struct Selection {
    Kind kind = Kind::kBody;
    std::size_t index = 0;
  };
  /// A scene whose models have been read.
  struct Read {
    SceneFile file;
    BuiltScene bare;
  };

  /// Goes on with `next`, whose bodies differ, once its models have been read. If that fails, nothing changes.
  void change_bodies(SceneFile next, std::optional<std::size_t> removed = {});
  void collect_background_work();
  /// After any change to file_.
  void commit();
  void rebuild();
  void undo();
  void select(Kind kind, std::size_t index);
  std::size_t count_of(Kind kind) const;
  std::size_t body_named(const std::string& name) const;

  void add_body();
  void add_joint();
  void remove_selected();
  void draw_list();
  void draw_bar();
  void draw_body_sheet();
  bool draw_body_placement(BodyEntry& body, std::size_t root);
  void draw_stage(const ImRect& area);

  // In editor_camera.cpp.
  /// The menu of cameras, files and streams under the last control.
  void draw_source_menu(bool open, const std::function<void(const std::filesystem::path&)>& chosen);
  void add_camera(const std::filesystem::path& source);
  void draw_camera_sheet();
  bool draw_calibrated_camera(const std::filesystem::path& calibration, std::string& name);
  bool draw_lens(std::size_t index);
  bool draw_depth(std::size_t index);

  // In editor_joint.cpp.
  void draw_joint_sheet();
  bool draw_joint_bodies(JointEntry& entry);
  bool draw_joint_motion(JointEntry& entry);
  void draw_joint_stage(const EditorLayout& layout);
  void draw_axis_pane(std::size_t side, const ImRect& area);

  // In editor_robot.cpp.
  void add_log();
  void draw_log_sheet();
  /// `own` is the name of the body that has the mount, or empty for a camera.
  bool draw_mount(std::optional<Mount>& mount, const std::string& own);
  bool draw_readings(std::size_t body);
  void draw_calibration();
  void collect_calibration();

  Shell& shell_;
  SceneFile file_;
  SceneFile committed_;
  std::vector<SceneFile> undo_;
  Outcome outcome_ = Outcome::kEditing;
  Selection selected_;
  bool opened_ = false;  ///< the scene's own models have been read

  ModelCache cache_;  ///< the reading thread's, while there is one
  std::future<Read> reading_;
  BuiltScene bare_;                  ///< bare_bodies() of file_
  std::optional<BuiltScene> built_;  ///< with the joints; empty where there is a problem
  std::string problem_;

  std::future<std::vector<Device>> listing_;
  std::vector<Device> devices_;
  std::map<std::filesystem::path, std::vector<std::string>> calibrated_names_;  ///< of the cameras in each file

  ModelView stage_;
  bool stage_stale_ = true;
  bool stage_fresh_ = true;  ///< it shows something else, so it is turned the right way up

  /// A joint's parent or child, on which the axis is picked.
  struct AxisPane {
    std::shared_ptr<const Model> model;
    ModelView view;
    std::optional<Picker> picker;
  };
  std::array<AxisPane, 2> axis_panes_;
  std::optional<PickedAxis> child_axis_;  ///< as picked for the selected joint

  /// The scene with its mounts, delays and offsets filled in, and what to say of them.
  struct Calibrated {
    SceneFile file;
    std::string words;
  };
  std::future<std::optional<Calibrated>> calibration_;
  std::atomic<double> calibration_share_ = 0;
  std::string calibration_words_;  ///< of the last one: its result, or which motion is missing
  bool calibration_failed_ = false;
  std::jthread calibrating_;  ///< last, so that it stops first
};

}  // namespace edgepose::ui
