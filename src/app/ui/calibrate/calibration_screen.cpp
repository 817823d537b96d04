#include "app/ui/calibrate/calibration_screen.hpp"

#include <GLFW/glfw3.h>
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "app/ui/platform/platform.hpp"
#include "app/ui/widgets/fields.hpp"
#include "base/text_file.hpp"
#include "io/calibration/calibration_file.hpp"
#include "io/results/result_writer.hpp"

namespace edgepose::ui {
namespace {

constexpr std::size_t kAmpleViews = 12;
constexpr double kAmpleCoverage = 0.7;  ///< the distortion is a guess where no corner has been

double coverage_of(const Calibrator::State& state) {
  const std::vector<bool> covered = covered_cells(state.views, state.image.width, state.image.height);
  return static_cast<double>(std::ranges::count(covered, true)) / static_cast<double>(covered.size());
}

/// What would most improve the calibration; empty where nothing need be done.
std::string_view next_step(const Calibrator::State& state) {
  const std::optional<BoardCalibration>& result = state.result;
  if (!result || state.views.size() < kAmpleViews)
    return "More views would help: hold the board still in other places.";
  if (result->tilt_range < 3 * kEnoughTilt) return "Tilt the board further, about 30° to each side.";
  if (coverage_of(state) < kAmpleCoverage) return "Bring the board to the shaded parts of the picture.";
  if (result->focal_sigma.value_or(0) > kLooseFocal * result->lens.fx)
    return "Add views that fill the picture and are tilted.";
  return "";
}

}  // namespace

CalibrationScreen::CalibrationScreen(Shell& shell, CalibrationRequest request)
    : shell_(shell), request_(std::move(request)) {
  if (is_live(request_.source.path)) pictures_ = request_.source;
  begin();
}

std::string CalibrationScreen::title() const {
  return usable() ? "Calibrate (ready to save)" : calibrator_ && !state_.done ? "Calibrate (gathering)" : "Calibrate";
}

void CalibrationScreen::begin() {
  state_ = {};
  if (pictures_) calibrator_.emplace(*pictures_, board_, fisheye_ ? LensModel::kFisheye : LensModel::kRadTan, wake);
}

bool CalibrationScreen::usable() const { return state_.result && state_.result->tilt_range >= kEnoughTilt; }

void CalibrationScreen::save(const Action& then) {
  const auto write = [this, then, result = *state_.result](const std::filesystem::path& path) {
    if (!state_.live) check_outputs({&path, 1}, source_files(pictures_->path));
    save_calibration(path, result.lens, result.rms_px);
    if (!request_.source.path.empty()) shell_.preferences.remember_calibration(request_.source.path, path);
    request_.saved(path);
    shell_.say("Saved " + short_path(path));
    over_ = true;
    if (then) then();
  };
  shell_.browser.open({"Save the calibration", Purpose::kSave, {".yml", ".yaml"}, write, "calibration.yml"});
}

void CalibrationScreen::leave(const Action& then) {
  if (!usable() || over_) return then();
  shell_.ask({"Save the calibration first?", "Its views will be gone.", "Save…", [this, then] { save(then); }, then});
}

void CalibrationScreen::draw_bar() {
  if (button("", {.look = Look::kQuiet, .icon = Icon::kBack}) || shortcut(GLFW_KEY_ESCAPE))
    leave([this] { over_ = true; });
  tooltip("Go back (Esc)");
  ImGui::SameLine();
  ImGui::AlignTextToFramePadding();
  text("Calibrate the camera", colour::kText, Font::kStrong);
  align_right(px(kSidebarWidth - 26));
  if (wide_button("Save and use…", {.look = Look::kPrimary, .enabled = usable()}) ||
      (usable() && shortcut(GLFW_KEY_ENTER)))
    save({});
  tooltip("As an OpenCV file, which is offered whenever this camera is chosen (Enter)");
}

void CalibrationScreen::draw_board_choices() {
  text("Board", colour::kText, Font::kStrong);
  const std::array<double, 2> corners = {1.0 * board_.columns, 1.0 * board_.rows};
  if (const auto typed = numbers_field("Inner corners", corners, 2, {})) {
    board_.columns = static_cast<int>(std::clamp((*typed)[0], 3.0, 50.0));
    board_.rows = static_cast<int>(std::clamp((*typed)[1], 3.0, 50.0));
    begin();
  }
  tooltip("Across and down. A board of 10 × 7 squares has 9, 6.");
  switch_field("Show it on this screen", board_shown_);
  tooltip("Then move the camera, not the board");
  if (wide_button("Save it to print…")) {
    const auto write = [this](const std::filesystem::path& path) {
      write_atomically(path, board_pdf(board_));
      shell_.say("Saved " + short_path(path) + ". Print it at any size, and fix it to something flat.");
    };
    shell_.browser.open({"Save the board", Purpose::kSave, {".pdf"}, write, "board.pdf"});
  }
  heading("Views");
  const bool live = pictures_ && is_live(pictures_->path);
  if (file_button(pictures_ && !live ? pictures_->path : "",
                  live ? "Use pictures instead…" : "Choose pictures or a video…", ImGui::GetContentRegionAvail().x) ||
      shortcut(GLFW_KEY_V)) {
    shell_.choose_footage("Choose a video, or a folder of pictures, of the board",
                          [this](const std::filesystem::path& path) {
                            pictures_ = SourceSpec{.path = path, .mirrored = request_.source.mirrored};
                            begin();
                          });
  }
  if (switch_field("Fisheye lens", fisheye_)) begin();
  tooltip("For more than about 120° across. Switching starts again.");
}

void CalibrationScreen::draw_result() {
  if (!calibrator_) return;
  if (!state_.live && !state_.done) progress_bar(state_.progress);
  fact("Views", std::to_string(state_.views.size()),
       state_.views.size() >= kAmpleViews ? colour::kGood : colour::kText);
  const double coverage = coverage_of(state_);
  fact("Coverage", fmt::format("{:.0f}%", 100 * coverage), coverage >= kAmpleCoverage ? colour::kGood : colour::kText);
  if (state_.live && wide_button("Start again")) begin();
  if (const std::optional<BoardCalibration>& result = state_.result) {
    heading("Result");
    fact("Error", fmt::format("{:.2f} px", result->rms_px), result->rms_px > kPoorFit ? colour::kBad : colour::kGood);
    tooltip("The rms distance of the corners from where the lens puts them");
    fact("Focal length", describe({result->lens.fx, result->focal_sigma.value_or(kUnknown)}, {"px"}));
    fact("Centre", fmt::format("{:.1f}, {:.1f} px", result->lens.cx, result->lens.cy));
    fact("Range of tilts", fmt::format("{:.0f}°", result->tilt_range / kDegree),
         usable() ? colour::kText : colour::kBad);
    if (!usable()) {
      callout("Boards that are all parallel leave the focal length open. Tilt it about 30° to each side.",
              colour::kBad);
    } else if (result->rms_px > kPoorFit) {
      callout("The fit is poor. Is the board flat and sharp, and the focus fixed?", colour::kBad);
    } else {
      const std::string_view step = next_step(state_);
      callout(step.empty() ? "That is enough. Save it." : step, step.empty() ? colour::kGood : colour::kWarning);
    }
  }
  if (!state_.problem.empty()) callout(sentence(state_.problem), colour::kBad);
}

void CalibrationScreen::draw_board(const ImRect& area) const {
  ImDrawList& list = *ImGui::GetWindowDrawList();
  list.AddRectFilled(area.Min, area.Max, IM_COL32_WHITE);
  const ImVec2 squares(static_cast<float>(board_.columns + 1), static_cast<float>(board_.rows + 1));
  // Whole pixels, so that all squares are alike; and a white rim.
  const float side = std::floor(std::min(area.GetWidth() / (squares.x + 1.5F), area.GetHeight() / (squares.y + 1.5F)));
  const ImVec2 corner = ImFloor(area.GetCenter() - squares * side / 2);
  for (int row = 0; row <= board_.rows; ++row) {
    for (int column = row % 2; column <= board_.columns; column += 2) {
      const ImVec2 at = corner + ImVec2(static_cast<float>(column), static_cast<float>(row)) * side;
      list.AddRectFilled(at, at + ImVec2(side, side), IM_COL32_BLACK);
    }
  }
}

void CalibrationScreen::draw_picture(const ImRect& area) {
  const Image& image = state_.image;
  if (image.empty()) {
    const char* words = !calibrator_
                            ? "Film the board, or photograph it in a dozen places, and choose the result on the right."
                        : state_.done ? ""
                                      : "Waiting for a picture…";
    text_at(area.GetCenter(), elided(words, area.GetWidth()), colour::kMuted, Font::kBody, {0.5F, 0.5F});
    return;
  }
  const ImageMap map = view_.draw(area, image, {image.width, image.height});
  ImDrawList& list = *ImGui::GetWindowDrawList();
  const std::vector<bool> covered = covered_cells(state_.views, image.width, image.height);
  const Vec2 cell(1.0 * image.width / kCoverageColumns, 1.0 * image.height / kCoverageRows);
  for (int i = 0; i < kCoverageColumns * kCoverageRows; ++i) {
    const int row = i / kCoverageColumns;
    const Vec2 corner = cell.cwiseProduct(Vec2(i % kCoverageColumns, row)) - Vec2(0.5, 0.5);
    if (!covered[static_cast<std::size_t>(i)])
      list.AddRectFilled(map.to_screen(corner), map.to_screen(corner + cell), IM_COL32(60, 10, 10, 130));
  }
  for (const BoardView& view : state_.views) {
    for (const Vec2& corner : view) list.AddCircleFilled(map.to_screen(corner), px(1.5F), colour::kBright, 6);
  }
  for (const Vec2& corner : state_.board.value_or(BoardView()))
    list.AddCircleFilled(map.to_screen(corner), px(3), colour::kGood, 8);
  if (state_.live && !board_shown_) {
    caption_at({area.GetCenter().x, area.Min.y + px(10)},
               state_.board ? "Hold it still for a moment, then move it on" : "No whole board is in view",
               state_.board ? colour::kGood : colour::kWarning, {0.5F, 0});
  }
}

void CalibrationScreen::draw(ImRect area) {
  if (calibrator_) state_ = calibrator_->state();
  {
    const Panel panel("bar", cut_top(area, px(kTopBarHeight)), colour::kPanel, px(12, 10));
    draw_bar();
  }
  cut_top(area, 1);
  ImRect sidebar = cut_right(area, px(kSidebarWidth));
  shell_.put_messages_in(area);
  if (board_shown_) draw_board(area);
  if (!board_shown_ || !state_.image.empty()) {
    const ImRect picture = board_shown_ ? cut_bottom(sidebar, px(170)) : area;
    const Panel panel("picture", picture, colour::kCanvas, {0, 0});
    draw_picture(picture);
  }
  const Panel panel("sidebar", sidebar, colour::kPanel, px(14, 12));
  draw_board_choices();
  draw_result();
}

}  // namespace edgepose::ui
