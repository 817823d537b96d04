#include <cstdio>

#include "app/cli/commands.hpp"
#include "app/cli/console.hpp"
#include "base/text_file.hpp"
#include "base/wording.hpp"
#include "capture/ffmpeg/video_writer.hpp"
#include "io/results/result_writer.hpp"
#include "session/hand_eye_run.hpp"

namespace edgepose {
namespace {

CalibratedCell calibrated_with_progress(const SceneFile& file, const TrackerOptions& options) {
  Console console;
  std::optional<CalibratedCell> cell = calibrate_cell(file, options, [&](std::string_view stage, double share) {
    console.progress(share, stage);
    return true;
  });
  if (!cell) throw std::runtime_error(std::string(kStoppedEarly));
  for (const std::string& notice : cell->result.notices) console.notice(notice);
  return std::move(*cell);
}

}  // namespace

void run_hand_eye(const Arguments& arguments) {
  const SceneFile file = load_scene(arguments.file);
  const std::filesystem::path& overlay = arguments.run.overlay;
  if (!overlay.empty() && extension_of(overlay) != ".png") {
    refuse("{}: the overlay of hand-eye is one picture; give it a name that ends in .png", overlay.string());
  }
  if (arguments.scene_out == "-")
    refuse("--out writes a scene, whose paths lead from its folder; give it a file's name");
  const std::array outputs{arguments.scene_out, overlay};
  check_outputs(outputs, {});

  const CalibratedCell cell = calibrated_with_progress(file, arguments.run.tracker);
  const std::string text =
      arguments.json ? hand_eye_json(cell.result) + "\n" : hand_eye_text(cell.result, cell.built.scene);

  std::fputs(text.c_str(), stdout);

  if (!arguments.scene_out.empty()) save_scene(cell.file, arguments.scene_out);
  if (overlay.empty()) return;
  std::vector<std::filesystem::path> inputs = cell.built.inputs;
  for (const CameraEntry& camera : file.cameras)
    std::ranges::copy(source_files(camera.source), std::back_inserter(inputs));
  check_outputs({&overlay, 1}, inputs);
  const Image sheet = draw_checks(cell);
  VideoWriter writer(overlay, {sheet.width, sheet.height, sheet.format});
  writer.write(sheet);
  writer.finish();
}

}  // namespace edgepose
