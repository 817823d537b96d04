#include "app/cli/arguments.hpp"

#include <fmt/core.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <cmath>

#include "base/error.hpp"
#include "base/text_file.hpp"
#include "base/wording.hpp"
#include "capture/source.hpp"
#include "io/scene/scene_file.hpp"
#include "session/demo.hpp"

namespace edgepose {
namespace {

constexpr std::string_view kMainExamples = R"(With no command, edgepose opens its window on a start screen.

Examples:
  edgepose demo
  edgepose track --model part.stl --device /dev/video0
  edgepose track scene.yaml --headless --out poses.csv

edgepose COMMAND --help lists a command's options.
Exit status: 0 done (also when the object was lost), 2 bad arguments or input, 1 failure while running.)";

constexpr std::string_view kDemoExamples = R"(Examples:
  edgepose demo
  edgepose demo runway
  edgepose demo --headless --out - --frames 5)";

constexpr std::string_view kTrackExamples = R"(Examples:
  edgepose track scene.yaml
  edgepose track scene.yaml --headless --out poses.csv --overlay check.mp4
  edgepose track --model part.stl --units mm --device /dev/video0 --fov 65 --record take1
  edgepose track --model part.stl --video clip.mp4 --calibration camera.yml --pose first.pos --headless --jsonl -)";

constexpr std::string_view kFindExamples = R"(Without --out, --jsonl or --tum, the CSV goes to standard output.

Examples:
  edgepose find --model part.stl --images photo.jpg --fov 65 --overlay found.png
  edgepose find --model part.stl --images shots --calibration camera.yml --range 0.3:1.2 --instances 3 --out found.csv
  edgepose find --model bolt.step --model nut.step --images bin.png --calibration camera.yml --instances 10)";

constexpr std::string_view kSceneOptions = "Instead of a scene file";

constexpr std::string_view kInspectExamples = R"(Examples:
  edgepose inspect part.stl --units mm
  edgepose inspect camera.yml --json)";

constexpr std::string_view kCalibrateExamples = R"(Examples:
  edgepose calibrate --device /dev/video0 --board 9x6 --square 0.025 --out camera.yml
  edgepose calibrate --video 'left%02d.jpg' --board 9x6 --square 0.025 --out camera.yml)";

constexpr std::size_t kHelpColumn = 30;

enum class Numbers { kWhole, kAny };

struct Range {
  double low = 0;
  double high = 0;
  Numbers numbers = Numbers::kAny;

  std::optional<double> parse(std::string_view text) const {
    const std::optional<double> value = parse_number(text);
    if (!value || *value < low || *value > high) return std::nullopt;
    return numbers == Numbers::kWhole && *value != std::floor(*value) ? std::nullopt : value;
  }
};

/// Declares the options of one command, with refusals that name the option, the value and the rule.
class Options {
 public:
  Options(CLI::App& command, std::string group) : command_(command), group_(std::move(group)) {}

  /// `accept` stores the value, or returns false.
  CLI::Option* text(const std::string& name, const std::string& type, const std::string& help, const std::string& rule,
                    std::function<bool(const std::string&)> accept) {
    const auto take = [name, rule, accept = std::move(accept)](const std::string& value) {
      if (!accept(value)) throw InputError(fmt::format("{} is \"{}\"; use {}", name, value, rule));
    };
    return command_.add_option_function<std::string>(name, take, help)->type_name(type)->group(group_);
  }

  CLI::Option* path(const std::string& name, const std::string& type, const std::string& help,
                    std::filesystem::path& target) {
    return text(name, type, help, "a path", [&target](const std::string& value) {
      target = value;
      return !value.empty() && !value.starts_with("--");
    });
  }

  /// May be given again and again.
  CLI::Option* paths(const std::string& name, const std::string& help, std::vector<std::filesystem::path>& target) {
    return text(name, "FILE", help, "a path",
                [&target](const std::string& value) {
                  target.emplace_back(value);
                  return !value.empty() && !value.starts_with("--");
                })
        ->trigger_on_parse();
  }

  CLI::Option* number(const std::string& name, const std::string& type, const std::string& help, const Range& range,
                      std::function<void(double)> store) {
    const std::string rule = fmt::format("a {}number from {} to {}", range.numbers == Numbers::kWhole ? "whole " : "",
                                         range.low, range.high);
    return text(name, type, help, rule, [range, store = std::move(store)](const std::string& value) {
      const std::optional<double> parsed = range.parse(value);
      if (parsed) store(*parsed);
      return parsed.has_value();
    });
  }

  CLI::Option* size(const std::string& name, const std::string& help, const Range& range, std::pair<int, int>& target) {
    const std::string rule =
        fmt::format("two whole numbers from {} to {}, with an x between them", range.low, range.high);
    return text(name, "WxH", help, rule, [range, &target](const std::string& value) {
      const std::size_t cross = value.find_first_of("xX");
      const auto across = range.parse(value.substr(0, cross));
      const auto down = cross == std::string::npos ? std::nullopt : range.parse(value.substr(cross + 1));
      if (across && down) target = {static_cast<int>(*across), static_cast<int>(*down)};
      return across && down;
    });
  }

  void flag(const std::string& name, const std::string& help, std::function<void()> set) {
    command_.add_flag_callback(name, std::move(set), help)->group(group_);
  }

 private:
  CLI::App& command_;
  std::string group_;
};

std::optional<CueChoice> parse_cues(std::string_view list) {
  CueChoice choice{};
  do {
    const std::string name = lower_case(std::string(trimmed(take_until(list, ','))));
    const auto kind = std::ranges::find_if(kCueKinds, [&](CueKind cue) { return to_string(cue) == name; });
    if (kind == kCueKinds.end()) return std::nullopt;
    choice[index_of(*kind)] = true;
  } while (!list.empty());
  return choice;
}

std::optional<RangeLimits> parse_range(std::string_view text) {
  const std::optional<double> nearest = parse_number(take_until(text, ':'));
  const std::optional<double> farthest = parse_number(text);
  if (!nearest || !farthest || !(*nearest > 0 && *nearest < *farthest)) return std::nullopt;
  return RangeLimits{*nearest, *farthest};
}

std::optional<Eigen::AlignedBox2d> parse_region(std::string_view text) {
  Vec4 numbers;
  for (double& number : numbers) number = parse_number(trimmed(take_until(text, ','))).value_or(NAN);
  if (!text.empty() || !numbers.allFinite() || numbers.tail<2>().minCoeff() <= 0) return std::nullopt;
  return Eigen::AlignedBox2d(numbers.head<2>(), numbers.head<2>() + numbers.tail<2>());
}

void add_output_options(Options& options, RunOptions& run) {
  options.path("--out", "FILE", "Poses as CSV; - is standard output", run.csv);
  options.path("--jsonl", "FILE", "Poses and joint values, one JSON object a frame; - is standard output", run.jsonl);
  options.path("--tum", "FILE", "A TUM trajectory; one file a body where there are several", run.tum);
  options.path("--overlay", "FILE",
               "The video with the model drawn on it (.mp4, .mkv, .mov, .avi, .webm; .png for one frame)", run.overlay);
  options.path("--joints", "FILE", "The joints' values as CSV; - is standard output", run.joints);
  options.path("--bop", "FOLDER", "A labelled data set, as a BOP scene", run.bop);
  options.path("--gltf", "FILE", "The models and the cameras, animated (.glb or .gltf)", run.gltf);
  options.path("--report", "FILE", "Plots, overlays and notices, as one HTML file", run.report);
  options.path("--mcap", "FILE", "Poses, TF, joint states and models as a ROS 2 bag", run.mcap);
  options.flag("--ros2", "Publish the same, live", [&] { run.ros2 = true; });
  options.path("--appearance", "FOLDER", "What was learnt of each body's look: read if it is there; track saves it",
               run.appearance);
  options.number("--frames", "N", "Stop after N frames", {1, 1e12, Numbers::kWhole},
                 [&](double frames) { run.frames = static_cast<std::int64_t>(frames); });
}

void add_effort_options(Options& options, TrackerOptions& tracker) {
  options.text("--cues", "LIST", "Of edge, region, texture and depth (default: all that the input allows)",
               "a list of edge, region, texture and depth, such as edge,region", [&](const std::string& list) {
                 const std::optional<CueChoice> cues = parse_cues(list);
                 tracker.cues = cues.value_or(kAllCues);
                 return cues.has_value();
               });
  options.number("--threads", "N",
                 "Threads to work on; the poses are the same for any N (default: 1 to track, all cores to search)",
                 {1, kMostThreadsAsked, Numbers::kWhole},
                 [&](double threads) { tracker.threads = tracker.search_threads = static_cast<int>(threads); });
  options.number("--sites", "N", fmt::format("The most edge points for a body in a camera (default {})", tracker.sites),
                 {kFewestSitesAsked, kMostSitesAsked, Numbers::kWhole},
                 [&](double sites) { tracker.sites = static_cast<int>(sites); });
}

/// What is true of any run, but makes no difference to `find`.
void add_display_options(Options options, Arguments& arguments) {
  options.flag("--headless", "No window", [&] { arguments.headless = true; });
  options.text("--visibility", "gl|cpu", "How hidden edges are found (default gl)", "gl or cpu",
               [&](const std::string& method) {
                 arguments.run.tracker.visibility = method == "cpu" ? VisibilityMethod::kCpu : VisibilityMethod::kGl;
                 return method == "cpu" || method == "gl";
               });
}

void add_run_options(Options options, Arguments& arguments) {
  RunOptions& run = arguments.run;
  add_display_options(options, arguments);
  add_output_options(options, run);
  options.text("--relative-to", "BODY", "Poses of the other bodies and of the cameras in BODY's frame", "a body's name",
               [&](const std::string& name) { return !(run.relative_to = name).empty(); });
  options.flag("--offline", "The best trajectory of recorded footage, from all of its frames",
               [&] { run.offline = true; });
  options.path("--record", "FOLDER", "Frames, time stamps and a scene file that replays them", run.record);
  options.path("--save-calibration", "FILE", "The lens as it is estimated at the end", run.calibration);
  add_effort_options(options, run.tracker);
  options.number("--agility", "X", "Scales the accelerations that the filter expects (default 1)",
                 {1 / kMostAgility, kMostAgility}, [&](double agility) { run.tracker.agility = agility; });
  options.flag("--no-recover", "Do not search for lost bodies", [&] { run.tracker.recover = false; });
}

void add_source_options(Options& options, Arguments& arguments) {
  CLI::Option* video =
      options.path("--video", "PATH",
                   "A video, images (a folder, or img%04d.png), a ROS bag, ros2:/TOPIC, or an rtsp:// or http:// URL",
                   arguments.source);
  options.path("--device", "NODE", "A camera, such as /dev/video0, or aravis: for an industrial one", arguments.source)
      ->excludes(video);
  options.size("--size", "The image size to ask the camera for", {1, kMaxImageSide, Numbers::kWhole}, arguments.size)
      ->excludes(video);
  options.number("--rate", "FPS", "The frame rate to ask the camera for, or that of frames without time stamps",
                 {0.001, 10000}, [&](double rate) { arguments.rate = rate; });
  options
      .text("--format", "NAME", "The pixel format to ask the camera for, such as MJPG",
            "a name that edgepose devices lists",
            [&](const std::string& name) { return !(arguments.format = name).empty(); })
      ->excludes(video);
}

void add_mirror_option(Options options, Arguments& arguments) {
  options.flag("--mirrored", "The source has left and right swapped, as a selfie camera's has",
               [&] { arguments.mirrored = true; });
}

/// These also hold for all cameras of a scene file.
void add_frame_options(Options options, Arguments& arguments) {
  options.flag("--rectified", "The frames are rectified: take the calibration's projection matrix",
               [&] { arguments.rectified = true; });
  add_mirror_option(options, arguments);
}

void add_units_option(Options& options, Arguments& arguments) {
  options.text("--units", "m|cm|mm|in", "The model's units", "m, cm, mm or in",
               [&](const std::string& name) { return (arguments.units = parse_units(name)).has_value(); });
}

void add_model_options(Options& options, Arguments& arguments) {
  options.paths("--model", "STEP, STL, OBJ, PLY, glTF, 3MF, another mesh, or a URDF; repeat it for several",
                arguments.models);
  add_units_option(options, arguments);
  options.text("--range", "NEAR:FAR", "How far away to search for the model, in metres",
               "two distances in metres, such as 0.3:1.6",
               [&](const std::string& text) { return (arguments.range = parse_range(text)).has_value(); });
}

void add_camera_options(Options& options, Arguments& arguments) {
  options.text("--topic", "NAME", "The topic of the pictures, where a bag has several", "a topic's name",
               [&](const std::string& name) { return !(arguments.topic = name).empty(); });
  options.path("--certificate", "FILE", "The certificate (PEM) that a stream's server must show",
               arguments.certificate);
  CLI::Option* calibration = options.path(
      "--calibration", "FILE", "The intrinsics, as OpenCV, ROS, Kalibr and others write them", arguments.calibration);
  options
      .number("--fov", "DEG", "The horizontal field of view; without it or a calibration, it is estimated", {0.1, 179},
              [&](double fov) { arguments.fov = fov; })
      ->excludes(calibration);
  CLI::Option* depth =
      options.path("--depth", "PATH", "16-bit depth images that are registered to the pictures", arguments.depth);
  options
      .text("--depth-units", "U", "Of one step of depth: mm (the default), cm, m, or a number of metres",
            "m, cm, mm, in, or metres such as 0.0001",
            [&](const std::string& text) { return (arguments.depth_unit = parse_depth_unit(text)).has_value(); })
      ->needs(depth);
}

void add_scene_options(Options options, Arguments& arguments) {
  add_model_options(options, arguments);
  options.path("--pose", "FILE", "The first pose, as a ViSP .pos or a 4x4 text file; else the model is searched for",
               arguments.pose);
  options.path("--readings", "FILE", "The values of a URDF's joints over time, as a CSV file or a bag",
               arguments.readings);
  add_source_options(options, arguments);
  add_camera_options(options, arguments);
  options.number("--exposure", "SECONDS", "How long each frame is exposed (default: estimated)", {0, 1},
                 [&](double seconds) { arguments.exposure = seconds; });
  options.number("--readout", "SECONDS",
                 "A rolling shutter's time from the top row to the bottom one (default: estimated)", {-1, 1},
                 [&](double seconds) { arguments.readout = seconds; });
}

void add_find_options(CLI::App& command, Arguments& arguments) {
  Options options(command, "Options");
  options.path("SCENE", "", "A scene file (YAML), whose cameras and bodies are used", arguments.file);
  options.path("--images", "PATH", "An image, a folder of images, a pattern or a video", arguments.source);
  Options scene(command, std::string(kSceneOptions));
  add_model_options(scene, arguments);
  add_camera_options(scene, arguments);
  options.text("--region", "X,Y,W,H", "Search only for parts whose centres lie in this rectangle of pixels",
               "the left, the top, the width and the height, such as 100,50,320,240",
               [&](const std::string& text) { return (arguments.region = parse_region(text)).has_value(); });
  add_frame_options(options, arguments);
  options.number("--instances", "N", "The most copies of the model to find in one image (default 1)",
                 {1, 100, Numbers::kWhole},
                 [&](double count) { arguments.instances = static_cast<std::size_t>(count); });
  add_output_options(options, arguments.run);
  add_effort_options(options, arguments.run.tracker);
  add_display_options({command, ""}, arguments);
}

void add_hand_eye_options(Options options, Arguments& arguments) {
  options.path("SCENE", "", "A scene file (YAML) with mounted_on, and logs or readings", arguments.file)->required();
  options.path("--out", "FILE", "The scene, with all that was found filled in", arguments.scene_out);
  options.path("--overlay", "FILE", "A few frames with the models where the result puts them, as PNG",
               arguments.run.overlay);
  options.flag("--json", "For programs", [&] { arguments.json = true; });
  add_effort_options(options, arguments.run.tracker);
}

void add_calibrate_options(Options options, Arguments& arguments) {
  add_source_options(options, arguments);
  add_mirror_option(options, arguments);
  options.size("--board", "Inner corners of the chessboard, such as 9x6", {3, 100, Numbers::kWhole}, arguments.board)
      ->required();
  options
      .number("--square", "METRES", "The side of one square", {1e-6, 1000},
              [&](double side) { arguments.square = side; })
      ->required();
  options.path("--out", "FILE", "The calibration, as OpenCV YAML", arguments.calibration_out)->required();
  options.number("--views", "N", fmt::format("How many different views to use (default {})", arguments.views),
                 {3, 200, Numbers::kWhole}, [&](double views) { arguments.views = static_cast<int>(views); });
  options.flag("--fisheye", "Fit the fisheye model, for lenses wider than about 120 degrees",
               [&] { arguments.fisheye = true; });
}

void declare_commands(CLI::App& app, Arguments& arguments) {
  const auto command = [&](Command which, const std::string& name, const std::string& help,
                           std::string_view examples) -> CLI::App& {
    return *app.add_subcommand(name, help)
                ->group("Commands")
                ->footer(std::string(examples))
                ->callback([&arguments, which] { arguments.command = which; });
  };
  // The run options also work before the command, and for the start screen; an empty group keeps them out of the help.
  add_run_options({app, ""}, arguments);

  CLI::App& demo =
      command(Command::kDemo, "demo", "Track a built-in example; needs no file and no camera", kDemoExamples);
  demo.add_option("NAME", arguments.demo, "part (the default), can, cell or runway")->type_name("");
  add_run_options({demo, "Options"}, arguments);

  CLI::App& track =
      command(Command::kTrack, "track", "Track a scene file, or a model in a video or a camera", kTrackExamples);
  Options(track, "Options").path("SCENE", "", "A scene file (YAML)", arguments.file);
  add_run_options({track, "Options"}, arguments);
  add_frame_options({track, "Options"}, arguments);
  add_scene_options({track, std::string(kSceneOptions)}, arguments);

  add_find_options(command(Command::kFind, "find", "Find a model in single images, with no first pose", kFindExamples),
                   arguments);

  add_hand_eye_options({command(Command::kHandEye, "hand-eye", "Find where a robot's cameras stand, with no marker",
                                "Example:\n  edgepose hand-eye cell.yaml --out calibrated.yaml --overlay check.png"),
                        "Options"},
                       arguments);

  Options inspect(command(Command::kInspect, "inspect", "Show what is read from a model, URDF, calibration or scene",
                          kInspectExamples),
                  "Options");
  inspect.path("FILE", "", "The file to read", arguments.file)->required();
  add_units_option(inspect, arguments);
  inspect.flag("--json", "For programs", [&] { arguments.json = true; });

  command(Command::kDevices, "devices", "List the cameras, with their formats, sizes and rates", "");
  add_calibrate_options(
      {command(Command::kCalibrate, "calibrate", "Find a camera's intrinsics from a chessboard", kCalibrateExamples),
       "Options"},
      arguments);
}

void check_combination(const CLI::App& app, const Arguments& arguments) {
  if (arguments.command == Command::kStartScreen && arguments.headless) {
    throw InputError(
        "--headless needs something to track: edgepose demo --headless, or edgepose track SCENE --headless");
  }
  if (arguments.command == Command::kCalibrate && arguments.source.empty()) {
    throw InputError("calibrate needs --video PATH or --device NODE");
  }
  const RunOptions& run = arguments.run;
  if (arguments.command == Command::kFind &&
      (!run.record.empty() || !run.calibration.empty() || !run.relative_to.empty() || run.offline)) {
    throw InputError(
        "--offline, --record, --save-calibration and --relative-to belong to track and demo; see edgepose find --help");
  }
  const bool finds = arguments.command == Command::kFind;
  if (!finds && arguments.command != Command::kTrack) return;
  if (arguments.file.empty()) {
    if (arguments.models.empty() || arguments.source.empty()) {
      throw InputError(finds ? "find needs a scene file, or --model FILE with --images PATH"
                             : "track needs a scene file, or --model FILE with --video PATH or --device NODE");
    }
    if (arguments.models.size() > 1 && !arguments.pose.empty()) {
      throw InputError("--pose places one --model; give the poses of several in a scene file");
    }
    return;
  }
  for (const CLI::Option* option : app.get_subcommand(finds ? "find" : "track")->get_options()) {
    if (option->get_group() != kSceneOptions || option->count() == 0) continue;
    refuse("{} is one of the options that stand in for a scene file; give either them or the file", option->get_name());
  }
}

}  // namespace

std::optional<Arguments> parse_arguments(std::span<const char* const> words) {
  Arguments arguments;
  arguments.demo = kDefaultDemo;
  CLI::App app("edgepose tracks the 6-DoF pose of CAD models in video.", "edgepose");
  app.get_formatter()->column_width(kHelpColumn);
  app.get_formatter()->label("SUBCOMMAND", "COMMAND");
  app.get_formatter()->label("Needs", "with");
  app.get_formatter()->label("Excludes", "not with");
  app.set_version_flag("--version", "edgepose " EDGEPOSE_VERSION);
  app.require_subcommand(0, 1);
  declare_commands(app, arguments);
  app.footer(std::string(kMainExamples));
  try {
    app.parse(static_cast<int>(words.size()), words.data());
  } catch (const CLI::Success& request) {
    app.exit(request);
    return std::nullopt;
  } catch (const CLI::ParseError& error) {
    const std::string command = app.get_subcommands().empty() ? "" : app.get_subcommands().front()->get_name() + " ";
    throw InputError(fmt::format("{}; see edgepose {}--help", error.what(), command));
  }
  check_combination(app, arguments);
  return arguments;
}

}  // namespace edgepose
