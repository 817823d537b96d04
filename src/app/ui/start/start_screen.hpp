#pragma once

#include <future>
#include <variant>

#include "app/ui/shell.hpp"
#include "app/ui/views/model_view.hpp"
#include "capture/v4l2/devices.hpp"
#include "io/calibration/calibration_file.hpp"
#include "io/scene/scene_file.hpp"

namespace edgepose::ui {

struct DemoName {
  std::string name;
};
/// A scene that is to be added to before it is opened.
struct SceneDraft {
  SceneFile file;
};
using Launch = std::variant<SceneFile, DemoName, SceneDraft>;

/// As opposed to a calibration, which may be YAML too. Throws InputError.
bool is_scene_file(const std::filesystem::path& path);

/// Demos, recent scenes, and the three choices that make a new scene.
class StartScreen {
 public:
  explicit StartScreen(Shell& shell);

  /// Returns what the user has asked to open.
  std::optional<Launch> draw(ImRect area);
  /// Takes a model, a calibration or a source, whichever the file is. Throws InputError.
  void take_file(const std::filesystem::path& path);
  /// Something is being read in the background, so the screen will change by itself.
  bool busy() const { return loading_.valid() || listing_.valid(); }
  std::string title() const { return loading_.valid() ? "Start (reading)" : "Start"; }

 private:
  struct LoadedModel {
    std::filesystem::path path;
    std::shared_ptr<const ModelFile> file;  ///< null for a URDF
    std::vector<Part> parts;
  };

  void collect_background_work();
  void choose_model(const std::filesystem::path& path);
  void choose_source(const std::filesystem::path& source);
  void choose_calibration(const std::filesystem::path& path);
  SceneFile scene() const;
  void draw_welcome();
  void draw_model_step();
  void draw_source_step();
  void draw_lens_step();
  void draw_preview(const ImRect& area);
  void draw_start_button();

  Shell& shell_;
  std::optional<Launch> launch_;

  std::filesystem::path model_path_;
  std::future<LoadedModel> loading_;
  std::shared_ptr<const ModelFile> model_file_;
  ModelScale scale_;
  ModelView preview_;

  std::future<std::vector<Device>> listing_;
  std::vector<Device> devices_;
  std::filesystem::path source_;

  std::filesystem::path calibration_path_;
  std::vector<CalibratedCamera> calibrated_;
  std::size_t calibrated_camera_ = 0;
  bool remembered_ = false;  ///< the calibration came with the source, and goes with it
  double fov_ = kDefaultFov;
  bool zooms_ = false;
};

}  // namespace edgepose::ui
