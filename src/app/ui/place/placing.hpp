#pragma once

#include "app/ui/place/acquire_screen.hpp"
#include "app/ui/run/run.hpp"

namespace edgepose::ui {

/// One visit to the placing screen: it follows the paused run from frame to frame, and hands it the placement.
class Placing {
 public:
  /// The run must have come to rest on a frame.
  Placing(Run& run, std::size_t body, Finding finding);

  void draw(const ImRect& area);
  /// The run has the placement, or the user has cancelled.
  bool over() const { return *over_; }
  bool has_handiwork() const { return screen_.work().has_handiwork(); }
  std::string title() const;

 private:
  void offer_backwards();
  void follow_frame();
  void draw_strip(const ImRect& area);
  void accept();

  Run& run_;
  LensChoice lens_ = LensChoice::kRefined;
  AcquireScreen screen_;
  std::int64_t frame_;
  std::int64_t back_to_ = 0;  ///< how far tracking backwards would reach
  bool backwards_ = false;
  std::shared_ptr<bool> over_ = std::make_shared<bool>(false);  ///< shared with the run's reply
};

}  // namespace edgepose::ui
