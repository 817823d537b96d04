#include "support/box_footage.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <sstream>

#include "capture/ffmpeg/video_writer.hpp"
#include "io/calibration/calibration_file.hpp"
#include "support/render.hpp"
#include "support/shapes.hpp"

namespace edgepose::testing {
namespace {

std::string obj_in_millimetres(const Mesh& mesh) {
  std::string text;
  for (const Vec3& v : mesh.vertices) text += fmt::format("v {} {} {}\n", v.x() * 1000, v.y() * 1000, v.z() * 1000);
  for (const Triangle& t : mesh.triangles) text += fmt::format("f {} {} {}\n", t[0] + 1, t[1] + 1, t[2] + 1);
  return text;
}

void fill_with_box_footage(const ScratchFolder& folder) {
  const Mesh box = box_mesh({0.12, 0.08, 0.05});
  const Lens lens = Lens::from_fov(320, 240, 50 * kDegree);
  const Renderer renderer(lens, {.backdrop = Backdrop::kPlain});
  VideoWriter video(folder / "box.mkv", {lens.width, lens.height, PixelFormat::kBgr, 30, VideoQuality::kLossless});
  for (int frame = 0; frame < kBoxFrames; ++frame) {
    const Prop prop{&box, camera_from_box(frame)};
    video.write(renderer.render({&prop, 1}, frame));
  }
  video.finish();

  save_calibration(folder / "camera.yml", lens);
  folder.write("parts/box.obj", obj_in_millimetres(box));
  const Vec3 at = camera_from_box(0).translation;
  const Vec3 turn = rotation_log(camera_from_box(0).rotation);
  folder.write("first.pos", fmt::format("{} {} {} {} {} {}\n", at.x(), at.y(), at.z(), turn.x(), turn.y(), turn.z()));
  const std::string unplaced =
      "version: 1\ncameras:\n  - {name: eye, source: box.mkv, calibration: camera.yml}\n"
      "bodies:\n  - name: box\n    model: parts/box.obj\n";
  folder.write("unplaced.yaml", unplaced);
  folder.write("scene.yaml", unplaced + "    pose: first.pos\n");
}

}  // namespace

const ScratchFolder& box_footage() {
  static const ScratchFolder folder;
  if (std::filesystem::is_empty(folder.path())) fill_with_box_footage(folder);
  return folder;
}

Pose camera_from_box(int frame) {
  return {rotation_exp(Vec3(0.6, 0.5 + 0.008 * frame, 0.2)), Vec3(-0.03 + 0.0015 * frame, 0.01, 0.4)};
}

std::vector<std::string> pose_rows(const std::string& csv) {
  std::istringstream lines(csv);
  std::vector<std::string> rows;
  std::string line;
  std::getline(lines, line);
  const auto later_columns = std::ranges::count(line.substr(std::min(line.find("track_ms"), line.size())), ',');
  while (std::getline(lines, line)) {
    std::size_t end = line.size();
    for (int column = 0; column < later_columns; ++column) end = line.rfind(',', end - 1);
    const std::size_t start = line.rfind(',', end - 1);
    rows.push_back(line.erase(start, end - start));
  }
  return rows;
}

}  // namespace edgepose::testing
