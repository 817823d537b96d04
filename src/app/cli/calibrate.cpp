#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "app/cli/commands.hpp"
#include "app/cli/console.hpp"
#include "base/error.hpp"
#include "base/stop.hpp"
#include "capture/capture.hpp"
#include "capture/chessboard.hpp"
#include "io/calibration/calibration_file.hpp"
#include "io/results/result_writer.hpp"

namespace edgepose {
namespace {

constexpr std::chrono::milliseconds kFramePatience(100);

std::vector<BoardView> collect_views(Capture& capture, const Chessboard& board, std::size_t wanted, Console& console) {
  const SourceInfo& source = capture.sources().front();
  const std::int64_t stride = 1 + source.frame_count.value_or(0) / (kMostFramesSearched + 1);
  ViewCollector collector(source);
  std::int64_t searched = 0;
  if (source.live) {
    console.print(fmt::format(
        "Hold the board still in {} places: near and far, at the image's corners, and tilted. Ctrl-C ends early.",
        wanted));
  }
  while (!capture.ended() && !stop_requested() && (!source.live || collector.views().size() < wanted)) {
    const std::optional<FrameSet> frames = capture.next(kFramePatience);
    for (const std::string& notice : capture.take_notices()) console.notice(notice);
    if (!frames || frames->index % stride != 0 || frames->images.front().empty()) continue;
    ++searched;
    const std::optional<BoardView> view = find_board(frames->images.front(), board);
    const bool kept = collector.offer(view);
    const std::size_t count = collector.views().size();
    if (source.live && kept) console.print(fmt::format("view {} of {}", count, wanted));
    const double share = source.live ? static_cast<double>(count) / static_cast<double>(wanted)
                                     : static_cast<double>(frames->index + 1) /
                                           static_cast<double>(capture.frame_count().value_or(kMostFramesSearched));
    console.progress(share,
                     fmt::format("{} views; {}", count, view ? "the board is in view" : "no whole board in view"));
  }
  if (stop_requested() && !source.live) throw std::runtime_error("stopped by a signal; nothing was written");
  if (collector.found() == 0) {
    throw InputError(fmt::format(
        "{}: none of {} frames shows a whole board of {}x{} inner corners; a board of 10x7 squares has 9x6 of them",
        source.name, searched, board.columns, board.rows));
  }
  console.print(fmt::format("found the board in {} of {} frames", collector.found(), searched));
  return most_varied(collector.views(), wanted);
}

void report_calibration(const BoardCalibration& result, Console& console) {
  const Lens& lens = result.lens;
  console.print(fmt::format("{}x{}: fx {:.2f}{}, fy {:.2f}, cx {:.2f}, cy {:.2f}", lens.width, lens.height, lens.fx,
                            result.focal_sigma ? fmt::format(" +- {:.2f}", *result.focal_sigma) : "", lens.fy, lens.cx,
                            lens.cy));
  console.print(fmt::format("reprojection error {:.3f} px RMS over {} views, {:.2f} m away on average", result.rms_px,
                            result.views, result.distance));
  if (result.focal_sigma.value_or(0) > kLooseFocal * lens.fx) {
    console.notice("the focal length is poorly determined; add views that fill the image and are tilted further");
  }
  if (result.rms_px > kPoorFit) {
    console.notice("the fit is poor; is the board flat and sharp, the focus fixed, and --fisheye right for this lens?");
  }
}

}  // namespace

void run_calibrate(const Arguments& arguments) {
  if (arguments.calibration_out == "-")
    throw InputError("--out is \"-\"; a calibration needs a file, such as camera.yml");
  const std::unique_ptr<Capture> capture = open_capture({{arguments.source, arguments.size.first, arguments.size.second,
                                                          arguments.rate, arguments.format, arguments.mirrored}});
  check_outputs({&arguments.calibration_out, 1},
                capture->live() ? std::vector{arguments.source} : source_files(arguments.source));

  Console console;
  const Chessboard board{arguments.board.first, arguments.board.second, arguments.square};
  const SourceInfo& source = capture->sources().front();
  const BoardCalibration result =
      calibrate_from(collect_views(*capture, board, static_cast<std::size_t>(arguments.views), console), board,
                     source.width, source.height, arguments.fisheye ? LensModel::kFisheye : LensModel::kRadTan);
  if (result.tilt_range < kEnoughTilt) {
    throw InputError(
        fmt::format("{}: the board's tilt varies by only {:.0f} degrees, which leaves the focal length open; "
                    "tilt it by about 30 degrees to each side",
                    source.name, result.tilt_range / kDegree));
  }
  report_calibration(result, console);
  save_calibration(arguments.calibration_out, result.lens, result.rms_px);
  console.print(fmt::format("wrote {}", arguments.calibration_out.string()));
}

}  // namespace edgepose
