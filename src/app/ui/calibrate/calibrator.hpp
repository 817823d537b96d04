#pragma once

#include <functional>
#include <mutex>
#include <thread>

#include "capture/chessboard.hpp"
#include "capture/source.hpp"

namespace edgepose::ui {

/// Cells across and down the image by which the views' coverage is judged.
inline constexpr int kCoverageColumns = 8;
inline constexpr int kCoverageRows = 6;

/// For each cell, row by row, whether a corner of any view lies in it.
std::vector<bool> covered_cells(const std::vector<BoardView>& views, int width, int height);

/// A one-page A4 PDF of the board, as large as fits.
std::string board_pdf(const Chessboard& board);

/// Gathers views of a board from a source, and calibrates from them, on a thread of its own.
class Calibrator {
 public:
  struct State {
    Image image;                     ///< the last one searched
    std::optional<BoardView> board;  ///< in that image
    std::vector<BoardView> views;
    std::optional<BoardCalibration> result;  ///< live, of the views so far
    std::string problem;
    bool live = false;
    double progress = 0;  ///< through recorded footage
    bool done = false;
  };

  /// `wake` is called on the calibrator's thread whenever the state has changed.
  Calibrator(SourceSpec source, const Chessboard& board, LensModel model, std::function<void()> wake);

  State state() const;

 private:
  void gather(State& state, const std::stop_token& stop);
  void solve(State& state) const;
  void publish(const State& state);

  SourceSpec source_;
  Chessboard board_;
  LensModel model_;
  std::function<void()> wake_;
  mutable std::mutex mutex_;
  State state_;
  std::jthread thread_;  ///< last, so that it stops first
};

}  // namespace edgepose::ui
