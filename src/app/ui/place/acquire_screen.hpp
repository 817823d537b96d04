#pragma once

#include "app/ui/place/acquisition.hpp"
#include "app/ui/place/search.hpp"
#include "app/ui/shell.hpp"
#include "app/ui/views/model_view.hpp"

namespace edgepose::ui {

struct AcquireLayout {
  ImRect bar;
  ImRect prompt;
  ImRect model;
  ImRect image;
  ImRect sidebar;
  ImRect timeline;
};
AcquireLayout acquire_layout(ImRect window, float scale);

enum class Verdict { kUndecided, kAccepted, kCancelled };

/// What becomes of the search for a body that has no pose.
enum class Finding {
  kOffer,        ///< its candidates are shown
  kStartIfSure,  ///< a sure one is accepted, unless the user has taken over
};

/// For the user, when tracking has started from a search alone.
std::string found_notice(const std::string& body);

/// The model beside a frozen frame, where the user shows edgepose the first pose.
class AcquireScreen {
 public:
  AcquireScreen(Shell& shell, Search& search, TrackerOptions options, Scene scene, FrameSet frames, std::size_t body,
                std::size_t camera, Finding finding);

  /// Goes over to another frame.
  void show_frame(Scene scene, FrameSet frames);
  /// Only shows its picture, on the way to another.
  void glimpse(FrameSet frames);

  Verdict draw(const ImRect& area);
  const Acquisition& work() const { return work_; }
  bool searching() const { return search_.busy(); }
  bool shows_candidate() const { return candidate_ && work_.method() == Method::kFind; }

 private:
  /// An end of a mark in the image.
  struct Handle {
    std::size_t mark = 0;
    std::size_t end = 0;
  };

  const Body& body() const { return work_.scene().bodies[work_.body()]; }
  const Lens& lens() const { return work_.scene().cameras[work_.camera()].lens; }
  void select(std::size_t body, std::size_t camera);
  void set_method(Method method);
  void forget_pick();
  void snap();
  void follow_keys();
  void nudge();

  // The two panes, in acquire_panes.cpp.
  void match_view_to_pose();
  void draw_model_pane(const ImRect& area);
  void pick_on_model(const ModelView::Shown& shown);
  void draw_image_pane(const ImRect& area);
  void draw_preview(const ImageMap& map);
  void draw_image_marks(const ImageMap& map) const;
  std::optional<Handle> handle_near(const ImageMap& map) const;
  void mark_image(const ImageMap& map, const PaneInput& input);
  void drag_body(const ImageMap& map, const PaneInput& input);

  // The finder's part, in acquire_find.cpp.
  void find();
  void forget_candidates();
  void collect_candidates();
  void choose_candidate(std::size_t index);
  void draw_box(const ImageMap& map, const PaneInput& input);
  void draw_candidates();

  void draw_bar();
  std::string prompt() const;
  void draw_choices();
  void draw_marks();
  void draw_fit();
  void draw_joints();

  Shell& shell_;
  Search& search_;
  TrackerOptions options_;
  Finding finding_;
  Acquisition work_;
  FrameSet frames_;
  ImageView image_;
  std::optional<ModelView> model_;  ///< these two are empty only while the body changes
  std::optional<Picker> picker_;
  Verdict verdict_ = Verdict::kUndecided;

  std::optional<StraightEdge> picked_;  ///< on the model, waiting for its place in the image
  std::optional<Vec2> line_start_;      ///< of the line or the box that is being drawn
  std::optional<Handle> held_;
  std::optional<std::size_t> chosen_;
  bool drag_begun_ = false;  ///< the present drag has its undo step
  bool show_edges_ = true;

  std::optional<Snap> snapped_;  ///< until the body is dragged again

  std::optional<Eigen::AlignedBox2d> box_;
  std::optional<SearchOutcome> found_;
  std::optional<std::size_t> candidate_;

  Outline outline_;
  std::vector<PlacedModel> outlined_;
};

}  // namespace edgepose::ui
