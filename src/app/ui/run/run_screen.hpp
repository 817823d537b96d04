#pragma once

#include <utility>

#include "app/ui/place/placing.hpp"
#include "app/ui/run/export_dialog.hpp"
#include "app/ui/run/run_panels.hpp"

namespace edgepose::ui {

/// A scene that is being tracked; while the user places a body, it shows the placing screen instead.
class RunScreen {
 public:
  /// A demo has a name, and cannot be saved: its files last only while it runs.
  RunScreen(Shell& shell, const SceneFile& file, const RunOptions& options, const std::string& demo_name);

  void draw(ImRect area);

  Run& run() { return run_; }
  /// What the user has asked for that ends or leaves this screen.
  enum class Wish { kNone, kClose, kEdit };
  Wish take_wish() { return std::exchange(wish_, Wish::kNone); }
  /// Does `then` once nothing that the user would miss is left, which may take a question. It may come to nothing.
  void leave(const Action& then);
  /// The same for the poses of a live run alone.
  void keep_poses(const Action& then);
  /// The scene with the path that it was last saved under.
  SceneFile file() const;
  /// Whether it will change without any input.
  bool busy() const { return export_.busy(); }
  /// For the window: the scene's name, and what it is doing unless it simply plays.
  std::string title() const;

 private:
  void begin_placing(Finding finding = Finding::kOffer);
  void search_live();
  void keep_scene(const Action& then);
  void save(const Action& then);
  void draw_bar();
  void draw_record_button();
  void draw_file_buttons();
  /// Returns the part of `area` that shows the video.
  ImRect draw_views(ImRect area);
  void draw_view_menu();
  void draw_settings_menu();
  void draw_banner(const ImRect& area);
  void draw_splitter(const ImRect& above, float room);

  Run run_;
  std::string name_;
  std::filesystem::path path_;  ///< of the scene file, if there is one
  bool demo_;
  VideoPanel video_;
  SpacePanel space_;
  ExportDialog export_;
  Transport transport_;
  PlotsPanel plots_;
  float plots_share_ = 0.29F;               ///< of the height under the bar
  std::optional<TrackerOptions> settings_;  ///< as the open menu has them

  std::optional<Placing> placing_;
  bool waiting_ = false;        ///< for the session's thread to come to rest
  bool resume_ = false;         ///< a cancelled placement plays on
  bool searching_live_ = true;  ///< until a live camera's body has been found or placed
  bool first_frame_seen_ = false;
  bool troubles_over_ = false;  ///< all has been tracked since, so the diagnosis of the first poses is out of date
  const RunSetup* diagnosed_ = nullptr;
  Wish wish_ = Wish::kNone;
};

}  // namespace edgepose::ui
