#pragma once

#include "app/ui/calibrate/calibrator.hpp"
#include "app/ui/shell.hpp"
#include "app/ui/views/image_view.hpp"

namespace edgepose::ui {

/// Calibrates a camera from a chessboard, live or in pictures.
class CalibrationScreen {
 public:
  CalibrationScreen(Shell& shell, CalibrationRequest request);

  void draw(ImRect area);
  /// It has been saved, or the user has left.
  bool over() const { return over_; }
  /// Does `then` at once, or after asking where a calibration would be lost.
  void leave(const Action& then);
  std::string title() const;

 private:
  void begin();
  bool usable() const;
  void save(const Action& then);
  void draw_bar();
  void draw_board_choices();
  void draw_result();
  void draw_picture(const ImRect& area);
  void draw_board(const ImRect& area) const;

  Shell& shell_;
  CalibrationRequest request_;
  std::optional<SourceSpec> pictures_;  ///< where the views come from
  /// The size of the squares has no bearing on the lens, so it is not asked for.
  Chessboard board_{9, 6, 0.025};
  bool fisheye_ = false;
  bool board_shown_ = false;
  bool over_ = false;
  std::optional<Calibrator> calibrator_;
  Calibrator::State state_;
  ImageView view_;
};

}  // namespace edgepose::ui
