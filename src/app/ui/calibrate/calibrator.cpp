#include "app/ui/calibrate/calibrator.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "base/error.hpp"
#include "capture/capture.hpp"

namespace edgepose::ui {

std::vector<bool> covered_cells(const std::vector<BoardView>& views, int width, int height) {
  std::vector<bool> covered(kCoverageColumns * kCoverageRows);
  for (const BoardView& view : views) {
    for (const Vec2& corner : view) {
      const int column = std::clamp(static_cast<int>(corner.x() * kCoverageColumns / width), 0, kCoverageColumns - 1);
      const int row = std::clamp(static_cast<int>(corner.y() * kCoverageRows / height), 0, kCoverageRows - 1);
      const int cell = row * kCoverageColumns + column;
      covered[static_cast<std::size_t>(cell)] = true;
    }
  }
  return covered;
}

std::string board_pdf(const Chessboard& board) {
  const Vec2 page(842, 595);      // points
  constexpr double kMargin = 45;  // points: more than a printer leaves, and the white rim that finding the board needs
  const Vec2 squares(board.columns + 1, board.rows + 1);
  const double side = (page.array() - 2 * kMargin).matrix().cwiseQuotient(squares).minCoeff();
  const Vec2 corner = (page - side * squares) / 2;
  std::string drawing;
  for (int row = 0; row <= board.rows; ++row) {
    for (int column = row % 2; column <= board.columns; column += 2) {
      drawing += fmt::format("{0:.3f} {1:.3f} {2:.3f} {2:.3f} re\n", corner.x() + column * side,
                             corner.y() + row * side, side);
    }
  }
  drawing += "f";
  const std::array<std::string, 4> objects = {
      "<< /Type /Catalog /Pages 2 0 R >>", "<< /Type /Pages /Kids [3 0 R] /Count 1 >>",
      fmt::format("<< /Type /Page /Parent 2 0 R /MediaBox [0 0 {} {}] /Resources << >> /Contents 4 0 R >>", page.x(),
                  page.y()),
      fmt::format("<< /Length {} >>\nstream\n{}\nendstream", drawing.size(), drawing)};
  std::string file = "%PDF-1.4\n";
  std::string offsets = "0000000000 65535 f \n";
  for (std::size_t i = 0; i < objects.size(); ++i) {
    offsets += fmt::format("{:010} 00000 n \n", file.size());
    file += fmt::format("{} 0 obj\n{}\nendobj\n", i + 1, objects.at(i));
  }
  return fmt::format("{0}xref\n0 {1}\n{2}trailer\n<< /Size {1} /Root 1 0 R >>\nstartxref\n{3}\n%%EOF\n", file,
                     objects.size() + 1, offsets, file.size());
}

Calibrator::Calibrator(SourceSpec source, const Chessboard& board, LensModel model, std::function<void()> wake)
    : source_(std::move(source)),
      board_(board),
      model_(model),
      wake_(std::move(wake)),
      thread_([this](const std::stop_token& stop) {
        State state;
        try {
          gather(state, stop);
        } catch (const std::exception& error) {
          state.problem = error.what();
        }
        state.done = true;
        publish(state);
      }) {}

Calibrator::State Calibrator::state() const {
  const std::scoped_lock lock(mutex_);
  return state_;
}

void Calibrator::publish(const State& state) {
  const std::scoped_lock lock(mutex_);
  state_ = state;
  wake_();
}

void Calibrator::solve(State& state) const {
  constexpr std::size_t kMostViews = 30;  // more take longer, and add little
  try {
    state.result =
        calibrate_from(most_varied(state.views, kMostViews), board_, state.image.width, state.image.height, model_);
    state.problem.clear();
  } catch (const InputError& error) {
    state.problem = error.what();
  }
}

void Calibrator::gather(State& state, const std::stop_token& stop) {
  constexpr std::chrono::milliseconds kPatience(100);
  const std::unique_ptr<Capture> capture = open_capture({source_});
  const SourceInfo& source = capture->sources().front();
  const std::int64_t stride = 1 + source.frame_count.value_or(0) / (kMostFramesSearched + 1);
  ViewCollector collector(source);
  state.live = source.live;
  while (!capture->ended() && !stop.stop_requested()) {
    const std::optional<FrameSet> frames = capture->next(kPatience);
    if (!frames || frames->index % stride != 0 || frames->images.front().empty()) continue;
    state.image = frames->images.front();
    state.board = find_board(state.image, board_);
    if (collector.offer(state.board)) {
      state.views = collector.views();
      if (state.live && state.views.size() >= kFewestBoardViews) solve(state);
    }
    state.progress = static_cast<double>(frames->index + 1) /
                     static_cast<double>(capture->frame_count().value_or(kMostFramesSearched));
    publish(state);
  }
  if (stop.stop_requested()) return;
  if (!state.views.empty()) return solve(state);
  state.problem =
      fmt::format("no picture shows a whole board of {} × {} inner corners. A board of 10 × 7 squares has 9 × 6",
                  board_.columns, board_.rows);
}

}  // namespace edgepose::ui
