#pragma once

#include "app/ui/run/run.hpp"
#include "app/ui/views/area_layer.hpp"
#include "app/ui/views/model_view.hpp"
#include "app/ui/widgets/plot.hpp"
#include "app/ui/widgets/widgets.hpp"

/// The parts of the run screen. Each needs a run that has a frame.
namespace edgepose::ui {

/// A tile for each camera, with the overlay.
class VideoPanel {
 public:
  void draw(Run& run, const ImRect& area);

 private:
  struct Tile {
    ImageView view;
    AreaLayer ignored;
    Outline outline;
    std::uint64_t outlined = 0;  ///< the serial of the result that the outline shows
    DepthImage depth;
    DepthPicture coloured;  ///< of that depth image
    bool shows_depth = false;
  };

  /// The picture or the depth image, whichever the user has asked for; empty where there is no new one.
  static const Image& choose_image(const Run& run, std::size_t camera, Tile& tile);
  static void draw_ignored(Run& run, std::size_t camera, Tile& tile, const PaneInput& input, const ImageMap& map);
  static void draw_overlay(const Run& run, std::size_t camera, Tile& tile, const ImageMap& map);

  std::vector<Tile> tiles_;
};

/// The scene from outside: cameras, bodies, their trails, and how uncertain their positions are.
class SpacePanel {
 public:
  void draw(const Run& run, const ImRect& area);

 private:
  void follow(const Run& run, const std::vector<std::optional<Vec3>>& points);

  ModelView view_;
  std::optional<Ball> bounds_;
  std::optional<std::size_t> reference_;
  std::uint64_t serial_ = 0;  ///< of the result that the view shows
  double enlargement_ = 1;    ///< of the ellipsoids
};

/// A bar coloured by the selected body's status, with a mark for each placement. In a replay it spans the footage and
/// seeks, and a drag with Shift selects a stretch.
void draw_timeline(Run& run, float width);
/// Steps by one frame, or by ten with Shift and the key. The line goes on after it.
void draw_step_button(Run& run, Icon icon, int key, std::int64_t way, std::string_view tip);

/// The keys that select a stretch of a replay, and Ctrl+Z.
void follow_stretch_keys(Run& run);
/// What can be done to the selected stretch, which there must be.
void draw_stretch_bar(Run& run, const ImRect& area);

/// Play, pause, step, speed and the timeline.
class Transport {
 public:
  void draw(Run& run, const ImRect& area);

 private:
  void draw_speed(Run& run);

  std::size_t speed_ = 3;  ///< the recorded rate
};

class PlotsPanel {
 public:
  void draw(Run& run, ImRect area);

 private:
  enum class Page { kPosition, kRotation, kFit, kCues, kJoints, kApproach, kTiming, kVersus };

  void draw_pages(const Run& run);
  void draw_axis_choice(const Run& run);
  std::vector<Plot> plots(const Run& run) const;

  std::optional<Page> page_;
  PlotView view_;
  std::string across_ = "range";
  std::string up_ = "height";
};

/// Whether the scene's cameras give what a cue needs.
bool allows(const Scene& scene, CueKind cue);

/// Bodies, joints, cues, placements, cameras and notes.
void draw_sidebar(Run& run, const ImRect& area);

}  // namespace edgepose::ui
