#include "evaluation/clip.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <sstream>

#include "evaluation/generator/encoder.hpp"
#include "io/calibration/calibration_file.hpp"
#include "support/shapes.hpp"

namespace edgepose::evaluation {
namespace {

constexpr std::array<std::string_view, 3> kExpectationNames{"held", "any", "hidden"};

std::string pose_text(const Pose& pose) {
  return fmt::format("{{position: [{:.6f}], quaternion_xyzw: [{:.8f}]}}", fmt::join(pose.translation, ", "),
                     fmt::join(pose.quaternion_xyzw(), ", "));
}

std::string scene_text(const Stage& stage) {
  std::string text =
      "version: 1\ncameras:\n  - name: camera\n    source: camera.mp4\n    calibration: calibration.yml\n";
  text += "bodies:\n";
  for (std::size_t body = 0; body < stage.targets.size(); ++body) {
    const Target& target = stage.targets[body];
    text += fmt::format("  - name: {0}\n    model: {0}.stl\n    units: mm\n", target.name);
    if (std::ranges::count(stage.joints, body, &Joint::child) == 0) {
      text += fmt::format("    pose: {}\n", pose_text(stage.first_pose(target)));
    }
  }
  if (!stage.joints.empty()) text += "joints:\n";
  for (const Joint& joint : stage.joints) {
    text += fmt::format(
        "  - {{name: {}, type: hinge, parent: {}, child: {}, point: [{:.6f}], axis: [{}], value: {:.4f},\n     rest: "
        "{}}}\n",
        joint.name, stage.targets[joint.parent].name, stage.targets[joint.child].name, fmt::join(joint.point, ", "),
        fmt::join(joint.axis, ", "), *joint.first_value, pose_text(joint.rest));
  }
  return text;
}

void write_text(const std::filesystem::path& path, const std::string& text) {
  if (!(std::ofstream(path) << text << std::flush)) throw std::runtime_error(path.string() + ": cannot write it");
}

void write_clip(const Stage& stage, const std::filesystem::path& folder) {
  write_text(folder / "scene.yaml", scene_text(stage));
  save_calibration(folder / "calibration.yml", stage.stated_lens);
  for (const Target& target : stage.targets) testing::write_stl_in_mm(target.model, folder / (target.name + ".stl"));

  const cv::Size size(stage.lens.width, stage.lens.height);
  Encoder video(folder / "camera.mp4", size, CV_8UC3, kFrameRate,
                fmt::format("-c:v libx264 -preset veryfast -bf 0 -crf {} -pix_fmt yuv420p", stage.sensor.crf));
  std::optional<Encoder> depth;
  if (stage.sensor.depth) {
    std::filesystem::create_directory(folder / "depth");
    depth.emplace(folder / "depth/%04d.png", size, CV_16UC1, kFrameRate,
                  "-compression_level 1 -pred up -start_number 0");
  }
  const std::string focal = stage.stated_lens.fx == stage.lens.fx ? fmt::format("{:.9g}", stage.lens.fx) : "";
  std::string truth = "frame,body,expect,x,y,z,qx,qy,qz,qw,focal\n";
  Film film(stage);
  for (int frame = 0; frame < stage.frames; ++frame) {
    const Shot shot = film.shoot(frame);
    video.write(shot.picture);
    if (depth) depth->write(shot.depth);
    for (std::size_t body = 0; body < stage.targets.size(); ++body) {
      const Pose pose = stage.camera_from_actor(stage.targets[body].actor, frame);
      truth += fmt::format("{},{},{},{:.7f},{:.8f},{}\n", frame, stage.targets[body].name,
                           kExpectationNames[static_cast<std::size_t>(shot.expectations[body])],
                           fmt::join(pose.translation, ","), fmt::join(pose.quaternion_xyzw(), ","), focal);
    }
  }
  video.finish();
  if (depth) depth->finish();
  write_text(folder / "truth.csv", truth);
}

}  // namespace

std::string clip_name(const Kind& kind, unsigned seed) { return fmt::format("{}-{}", kind.name, seed); }

std::filesystem::path cached_clip(const std::filesystem::path& cache, const Kind& kind, unsigned seed) {
  std::filesystem::path folder = cache / fmt::format("v{}", kGeneratorVersion) / clip_name(kind, seed);
  if (std::filesystem::exists(folder)) return folder;
  const std::filesystem::path draft = cache / fmt::format("draft-{}-{}", clip_name(kind, seed), gettid());
  std::error_code error;
  std::filesystem::create_directories(folder.parent_path(), error);
  if (!error) std::filesystem::create_directory(draft, error);
  if (error)
    throw InputError(fmt::format("{}: {}; choose another folder with --clips", cache.string(), error.message()));
  try {
    write_clip(draw_stage(kind, seed), draft);
  } catch (const std::exception&) {
    std::filesystem::remove_all(draft, error);
    throw;
  }
  std::filesystem::rename(draft, folder, error);
  if (error) std::filesystem::remove_all(draft);  // another process has made the same clip meanwhile
  return folder;
}

InputError damaged_clip(const std::filesystem::path& clip) {
  return InputError(clip.string() + " is damaged; delete it, and it is rendered again");
}

std::vector<std::vector<Truth>> read_truth(const std::filesystem::path& clip) {
  const Lens lens = read_calibration(clip / "calibration.yml").cameras[0].lens;
  std::ifstream file(clip / "truth.csv");
  std::string line;
  std::getline(file, line);
  std::vector<std::vector<Truth>> frames;
  while (std::getline(file, line)) {
    std::ranges::replace(line, ',', ' ');
    std::istringstream cells(line);
    std::size_t frame = 0;
    std::string body;
    std::string expectation;
    Vec3 p;
    Vec4 q;
    cells >> frame >> body >> expectation >> p.x() >> p.y() >> p.z() >> q.x() >> q.y() >> q.z() >> q.w();
    const auto* named = std::ranges::find(kExpectationNames, expectation);
    if (!cells || named == kExpectationNames.end() || frame > frames.size()) throw damaged_clip(clip);
    if (frame == frames.size()) frames.emplace_back();
    double focal = 0;  // only exact truth has one
    const bool exact = static_cast<bool>(cells >> focal);
    frames[frame].push_back(
        {static_cast<Expectation>(named - kExpectationNames.begin()), Pose::from_quaternion(p, q), lens, exact});
  }
  if (frames.empty()) throw damaged_clip(clip);
  return frames;
}

}  // namespace edgepose::evaluation
