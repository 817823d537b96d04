#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <opencv2/core/utility.hpp>

#include "app/cli/commands.hpp"
#include "app/cli/console.hpp"
#include "app/cli/inspect.hpp"
#include "app/process/signals.hpp"
#include "app/ui/window.hpp"
#include "base/error.hpp"
#include "base/stop.hpp"
#include "io/calibration/pose_file.hpp"
#include "io/results/output_file.hpp"
#include "io/scene/scene_file.hpp"
#include "session/demo.hpp"
#include "session/environment.hpp"

namespace edgepose {
namespace {

/// As the XDG base directory specification has it, which passes over a relative path. Empty without a home.
std::filesystem::path cache_folder() {
  for (const auto& [variable, below] : {std::pair{"XDG_CACHE_HOME", "edgepose"}, {"HOME", ".cache/edgepose"}}) {
    const char* folder = std::getenv(variable);
    if (folder != nullptr && *folder == '/') return std::filesystem::path(folder) / below;
  }
  return {};
}

SceneFile scene_of_options(const Arguments& arguments) {
  SceneFile file;
  CameraEntry& camera = file.cameras.emplace_back();
  camera.source = arguments.source;
  camera.topic = arguments.topic;
  camera.certificate = arguments.certificate;
  camera.calibration = arguments.calibration;
  camera.fov = arguments.fov;
  if (arguments.rate > 0) camera.rate = arguments.rate;
  if (arguments.size.first > 0) camera.size = {arguments.size.first, arguments.size.second};
  camera.format = arguments.format;
  camera.exposure = arguments.exposure;
  camera.readout = arguments.readout;
  if (!arguments.depth.empty()) camera.depth = DepthEntry{arguments.depth, arguments.depth_unit};
  for (const std::filesystem::path& model : arguments.models) {
    BodyEntry body = body_entry_for(model);
    const std::string stem = body.name;
    for (int number = 2; std::ranges::count(file.bodies, body.name, &BodyEntry::name) > 0; ++number) {
      body.name = stem + std::to_string(number);
    }
    body.range = arguments.range;
    body.units = arguments.units;
    file.bodies.push_back(std::move(body));
  }
  if (!arguments.readings.empty()) {
    if (file.bodies.front().urdf.empty()) throw InputError("--readings needs a URDF as the first --model");
    file.bodies.front().readings = ReadingsEntry{arguments.readings};
  }
  if (!arguments.pose.empty()) {
    file.bodies.front().placement.world_from_body = read_pose(arguments.pose);
    file.pose_files.push_back(arguments.pose);
  }
  return file;
}

SceneFile scene_of(const Arguments& arguments) {
  const SourceNeed need = arguments.source.empty() ? SourceNeed::kRequired : SourceNeed::kOptional;
  SceneFile file = arguments.file.empty() ? scene_of_options(arguments) : load_scene(arguments.file, need);
  if (!arguments.source.empty()) file.cameras.front().source = arguments.source;
  for (CameraEntry& camera : file.cameras) {
    camera.rectified = camera.rectified || arguments.rectified;
    camera.mirrored = camera.mirrored || arguments.mirrored;
  }
  return file;
}

ExitStatus run_demo_headless(const Arguments& arguments) {
  const Demo demo(arguments.demo);
  RunOptions options = arguments.run;
  if (options.relative_to.empty()) options.relative_to = demo.relative_to();
  return run_headless(load_scene(demo.scene_path()), options);
}

ExitStatus run_command(const Arguments& arguments) {
  // Mesa's software renderer is faster without its threads at the sizes of the visibility pass; a window needs them.
  if (arguments.headless || arguments.command == Command::kHandEye) setenv("LP_NUM_THREADS", "0", /*replace=*/0);
  // OpenCV's idle workers spin, on the cores that decoding and tracking need.
  if (arguments.command != Command::kCalibrate) cv::setNumThreads(0);
  switch (arguments.command) {
    case Command::kStartScreen:
      show_start_screen(arguments.run);
      break;
    case Command::kDemo:
      if (arguments.headless) return run_demo_headless(arguments);
      show_demo(arguments.demo, arguments.run);
      break;
    case Command::kTrack:
      if (arguments.headless) return run_headless(scene_of(arguments), arguments.run);
      show_scene(scene_of(arguments), arguments.run);
      break;
    case Command::kFind:
      return run_find(scene_of(arguments), arguments.run, arguments.instances, arguments.region);
    case Command::kHandEye:
      run_hand_eye(arguments);
      break;
    case Command::kInspect:
      std::fputs(inspect({arguments.file, arguments.units, arguments.json}).c_str(), stdout);
      break;
    case Command::kDevices:
      run_devices();
      break;
    case Command::kCalibrate:
      run_calibrate(arguments);
      break;
  }
  if (std::fflush(stdout) != 0) throw std::system_error(errno, std::generic_category(), "cannot write the output");
  return ExitStatus::kDone;
}

ExitStatus run_program(std::span<const char* const> words) {
  std::optional<ExitStatus> when_stopped;
  try {
    std::optional<Arguments> arguments = parse_arguments(words);
    if (!arguments) return ExitStatus::kDone;
    arguments->run.tracker.cache_folder = cache_folder();
    take_package_paths_from_environment();
    if (arguments->command != Command::kInspect) catch_stop_signals();
    // Ctrl-C is how a live calibration is told that it has views enough.
    if (arguments->command != Command::kInspect && arguments->command != Command::kCalibrate) {
      // A run that is stopped is done, but a calibration that is stopped has failed.
      when_stopped = arguments->command == Command::kHandEye ? ExitStatus::kFailed : ExitStatus::kDone;
      leave_when_stuck("edgepose: " + std::string(kStoppedEarly) + '\n', static_cast<int>(*when_stopped));
    }
    return run_command(*arguments);
  } catch (const InputError& error) {
    Console().notice(error.what());
    return ExitStatus::kBadInput;
  } catch (const std::bad_alloc&) {
    Console().notice("out of memory");
  } catch (const std::exception& error) {
    // Loading a model throws where it heeds a stop.
    if (when_stopped && stop_requested() && abandon_drafts()) {
      Console().notice(std::string(kStoppedEarly));
      return *when_stopped;
    }
    Console().notice(error.what());
  }
  return ExitStatus::kFailed;
}

}  // namespace
}  // namespace edgepose

int main(int argc, char** argv) {
  return static_cast<int>(edgepose::run_program({argv, static_cast<std::size_t>(argc)}));
}
