#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "app/ui/edit/editor.hpp"
#include "app/ui/edit/scene_edits.hpp"
#include "app/ui/widgets/fields.hpp"
#include "base/error.hpp"
#include "base/limits.hpp"
#include "capture/bag/bag_source.hpp"
#include "io/calibration/calibration_file.hpp"
#include "session/sources.hpp"

namespace edgepose::ui {
namespace {

bool draw_refinement(CameraEntry& camera) {
  heading("Refine while tracking");
  bool changed = switch_field("Focal length, as in a zoom", camera.refine.focal);
  changed = switch_field("Aspect ratio", camera.refine.aspect) || changed;
  changed = switch_field("Centre", camera.refine.centre) || changed;
  changed = switch_field("Distortion, k1", camera.refine.k1) || changed;
  heading("Uncertainty of the calibration");
  hint("Standard deviations; they widen the covariance of the poses.");
  const auto sigma = [&](const char* name, int first, std::size_t count, const Unit& unit, double most) {
    const auto typed = numbers_field(name, {&camera.calibration_sigma[first], count}, count, unit);
    for (std::size_t i = 0; typed && i < count; ++i) {
      camera.calibration_sigma[first + static_cast<int>(i)] = std::clamp((*typed)[i], 0.0, most);
    }
    changed = changed || typed;
  };
  constexpr double kMostShare = 0.5;
  sigma("Focal", 0, 1, {"%", 100}, kMostShare);
  sigma("Aspect", 1, 1, {"%", 100}, kMostShare);
  sigma("Centre", 2, 2, {"px"}, kMostImageSide);
  sigma("k1", 4, 1, {}, 1);
  return changed;
}

bool draw_size(std::optional<FrameSize>& size) {
  const std::vector<double> sides = size ? std::vector{1.0 * size->width, 1.0 * size->height} : std::vector<double>();
  const auto typed = numbers_field("Size", sides, 2, {"px"}, "automatic");
  if (!typed) return false;
  const auto side = [&](std::size_t i) { return static_cast<int>(std::clamp<double>((*typed)[i], 1, kMostImageSide)); };
  size = typed->empty() ? std::nullopt : std::optional(FrameSize{side(0), side(1)});
  return true;
}

bool draw_frames(CameraEntry& camera, const std::vector<Device>& devices) {
  heading("Frames");
  bool changed = number_field("Rate", camera.rate, {"fps"}, "the source’s");
  if (camera.rate <= 0) camera.rate.reset();
  if (is_device(camera.source)) changed = draw_size(camera.size) || changed;
  if (const auto device = std::ranges::find(devices, camera.source, &Device::path); device != devices.end()) {
    std::vector<std::string> formats{"automatic"};
    for (const DeviceFormat& format : device->formats) formats.push_back(format.fourcc);
    const auto present = camera.format.empty() ? 0 : std::ranges::find(formats, camera.format) - formats.begin();
    const auto choice =
        dropdown("format", formats, static_cast<std::size_t>(present), field_name("Format"), camera.format);
    if (choice) camera.format = *choice > 0 ? formats[*choice] : "";
    changed = changed || choice;
  }
  changed = switch_field("Mirrored", camera.mirrored) || changed;
  tooltip("Left and right are swapped, as by a selfie camera");
  const std::size_t scan = !camera.interlaced ? 0 : *camera.interlaced ? 1 : 2;
  if (const auto choice = dropdown("scan", {"as the source says", "yes", "no"}, scan, field_name("Interlaced"))) {
    camera.interlaced = *choice > 0 ? std::optional(*choice == 1) : std::nullopt;
    changed = true;
  }
  changed = number_field("Pixel aspect", camera.pixel_aspect, {}, "the source’s") || changed;
  tooltip("A pixel’s width over its height");
  if (camera.pixel_aspect <= 0) camera.pixel_aspect.reset();
  changed = number_field("Exposure", camera.exposure, {"ms", 1000}, "estimated") || changed;
  changed = number_field("Read-out", camera.readout, {"ms", 1000}, "estimated") || changed;
  tooltip("From the top row to the bottom one; 0 for a global shutter");
  return changed;
}

/// A pose that may be left out.
bool draw_optional_pose(std::string_view name, std::optional<Pose>& pose) {
  ImGui::PushID(name.data(), name.data() + name.size());
  const std::optional<bool> given = toggle(name, pose.has_value());
  if (given) pose = *given ? std::optional(Pose()) : std::nullopt;
  const bool typed = pose && pose_fields(*pose, kMillimetres);
  ImGui::PopID();
  return given || typed;
}

}  // namespace

void Editor::draw_source_menu(bool open, const std::function<void(const std::filesystem::path&)>& chosen) {
  if (open && !listing_.valid()) listing_ = std::async(std::launch::async, list_devices);
  if (!begin_menu("sources", open, px(260))) return;
  bool done = false;
  std::size_t rows = 0;
  const auto next_row = [&](std::string_view name, std::string_view detail = {}) {
    const bool clicked = list_row(rows++, {name, detail});
    done = done || clicked;
    return clicked;
  };
  if (next_row("A video or images…")) shell_.choose_footage("Choose a video, or a folder of images", chosen);
  if (next_row("A network stream…")) shell_.ask_address(chosen);
  for (const Device& device : devices_) {
    if (next_row(device.name, device.path.string())) chosen(device.path);
  }
  if (done) ImGui::CloseCurrentPopup();
  ImGui::EndPopup();
}

void Editor::add_camera(const std::filesystem::path& source) {
  CameraEntry camera;
  camera.name = unused_name(camera.name, names_of(file_.cameras));
  camera.source = source;
  camera.calibration = shell_.preferences.calibration_of(source);
  file_.cameras.push_back(camera);
  commit();
  select(Kind::kCamera, file_.cameras.size() - 1);
}

bool Editor::draw_calibrated_camera(const std::filesystem::path& calibration, std::string& name) {
  // The entry is made first, so that a file that cannot be read is reported once.
  if (calibrated_names_.try_emplace(calibration).second) {
    try {
      calibrated_names_[calibration] = names_of(read_calibration(calibration).cameras);
    } catch (const InputError& error) {
      shell_.say(error.what(), Tone::kError);
    }
  }
  const std::vector<std::string>& names = calibrated_names_[calibration];
  if (names.size() < 2) return false;
  const auto present = static_cast<std::size_t>(std::ranges::find(names, name) - names.begin());
  const std::optional<std::size_t> choice =
      dropdown("of", names, present, field_name("Its camera"), "by name or order");
  if (choice) name = names[*choice];
  return choice.has_value();
}

bool Editor::draw_lens(std::size_t index) {
  CameraEntry& camera = file_.cameras[index];
  heading("Lens");
  const auto take = [this, index](const std::filesystem::path& path) {
    calibrated_names_[path] = names_of(read_calibration(path).cameras);
    CameraEntry& calibrated = file_.cameras[index];
    calibrated.calibration = path;
    calibrated.calibration_camera.clear();
    calibrated.fov.reset();
    calibrated.fov_guess.reset();
    calibrated.refine = {};
    for (LaterPlacement& later : file_.placements) {
      if (later.cameras.contains(calibrated.name)) later.cameras[calibrated.name].fov.reset();
    }
    commit();
  };
  bool changed = false;
  if (optional_file("Calibration", camera.calibration, changed)) shell_.choose_calibration(take);
  if (camera.calibration.empty()) {
    camera.calibration_camera.clear();
    camera.rectified = false;
    changed = number_field("Field of view", camera.fov, {"°"}, "estimated") || changed;
    tooltip("Across the image");
    if (camera.fov) camera.fov = std::clamp(*camera.fov, kLeastFov, kMostFov);
  } else {
    changed = draw_calibrated_camera(camera.calibration, camera.calibration_camera) || changed;
    changed = switch_field("The frames are rectified", camera.rectified) || changed;
    tooltip("Takes the calibration’s projection matrix, and no distortion");
  }
  if (wide_button("Calibrate with a board…")) {
    CameraEntry raw = camera;
    raw.calibration.clear();
    raw.depth.reset();
    shell_.calibration_wanted = {source_spec(raw), take};
  }
  return changed;
}

bool Editor::draw_depth(std::size_t index) {
  heading("Depth");
  std::optional<DepthEntry>& depth = file_.cameras[index].depth;
  std::filesystem::path source = depth ? depth->source : "";
  bool changed = false;
  draw_source_menu(optional_file("Images", source, changed), [this, index](const std::filesystem::path& path) {
    std::optional<DepthEntry>& chosen = file_.cameras[index].depth;
    if (!chosen) chosen.emplace();
    chosen->source = path;
    commit();
  });
  if (changed) depth.reset();
  if (!depth) return changed;
  changed = number_field("One step", depth->unit, kMillimetres, "the source’s, or 1") || changed;
  if (depth->unit <= 0) depth->unit.reset();
  tooltip("The distance that a value of 1 stands for");
  if (is_device(depth->source)) changed = draw_size(depth->size) || changed;
  if (optional_file("Calibration", depth->calibration, changed)) {
    shell_.choose_calibration([this, index](const std::filesystem::path& path) {
      calibrated_names_[path] = names_of(read_calibration(path).cameras);
      file_.cameras[index].depth->calibration = path;
      file_.cameras[index].depth->calibration_camera.clear();
      commit();
    });
  }
  if (depth->calibration.empty()) {
    depth->calibration_camera.clear();
  } else {
    changed = draw_calibrated_camera(depth->calibration, depth->calibration_camera) || changed;
  }
  const bool in_world = depth->world_from_depth.has_value();
  changed = draw_optional_pose(in_world ? "It has a pose in the world" : "It is offset from the camera",
                               in_world ? depth->world_from_depth : depth->camera_from_depth) ||
            changed;
  if (depth->calibration.empty() && !depth->camera_from_depth && !in_world)
    hint("The depth images are registered to the pictures.");
  return changed;
}

void Editor::draw_camera_sheet() {
  const std::size_t index = selected_.index;
  CameraEntry& camera = file_.cameras[index];
  const std::optional<std::string> name = text_field("Name", camera.name);
  if (name) rename_camera(file_, index, *name);
  draw_source_menu(file_button(camera.source, "", field_name("Source")),
                   [this, index](const std::filesystem::path& source) {
                     file_.cameras[index].source = source;
                     commit();
                   });
  const std::optional<std::string> topic =
      is_bag(camera.source) ? text_field("Topic", camera.topic, "the only one of pictures") : std::nullopt;
  if (topic) camera.topic = *topic;
  bool changed = draw_lens(index) || name || topic;
  changed = draw_frames(camera, devices_) || changed;
  heading("Place");
  changed = switch_field("It moves", camera.moving) || changed;
  tooltip("Its pose is then estimated too");
  changed = draw_optional_pose("Its pose in the world is known", camera.world_from_camera) || changed;
  if (!camera.world_from_camera) {
    hint(index == 0 ? "This camera’s frame is the world."
                    : "It comes from a stereo calibration, or from one body that you place in both views.");
  }
  changed = draw_mount(camera.mount, "") || changed;
  ImGui::PushID("depth");
  changed = draw_depth(index) || changed;
  ImGui::PopID();
  if (draw_refinement(camera) || changed) commit();
}

}  // namespace edgepose::ui
