#include "app/ui/start/start_screen.hpp"

#include <GLFW/glfw3.h>
#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "app/ui/edit/scene_edits.hpp"
#include "app/ui/widgets/fields.hpp"
#include "base/error.hpp"
#include "base/text_file.hpp"
#include "base/url.hpp"
#include "session/demo.hpp"

namespace edgepose::ui {
namespace {

/// A cube whose near edges are lit, as a tracked part's are.
void draw_logo(const ImVec2& centre, float radius) {
  ImDrawList& list = *ImGui::GetWindowDrawList();
  const auto corner = [&](int i) {
    const float angle = static_cast<float>(i) * IM_PI / 3;
    return centre + ImVec2(std::sin(angle), -std::cos(angle)) * radius;
  };
  for (int i = 0; i < 6; ++i) list.PathLineTo(corner(i));
  list.PathStroke(colour::kGood, ImDrawFlags_Closed, px(2.5F));
  for (int i = 1; i < 6; i += 2) list.AddLine(centre, corner(i), colour::kGood, px(2.5F));
}

void step_title(std::string_view number, std::string_view title, bool done) {
  const ImVec2 centre = ImGui::GetCursorScreenPos() + px(10, 8);
  ImGui::GetWindowDrawList()->AddCircleFilled(centre, px(10), done ? colour::kAccent : colour::kControl);
  text_at(centre + px(0.5F, 0.5F), number, colour::kText, Font::kSmall, {0.5F, 0.5F});
  text_at(centre + px(20, 0), title, colour::kText, Font::kStrong, {0, 0.5F});
  ImGui::Dummy(px(1, 18));
}

}  // namespace

StartScreen::StartScreen(Shell& shell) : shell_(shell), listing_(std::async(std::launch::async, list_devices)) {}

bool is_scene_file(const std::filesystem::path& path) {
  const std::string extension = extension_of(path);
  return (extension == ".yaml" || extension == ".yml") && read_text(path).find("bodies") != std::string::npos;
}

void StartScreen::take_file(const std::filesystem::path& path) {
  if (is_model_file(path) || is_urdf_file(path)) {
    choose_model(path);
  } else if (std::ranges::count(calibration_extensions(), extension_of(path)) > 0) {
    choose_calibration(path);
  } else {
    choose_source(path);
  }
}

void StartScreen::choose_model(const std::filesystem::path& path) {
  loading_ = std::async(std::launch::async, [path] {
    ModelCache cache;
    const BuiltScene built = bare_bodies(simple_scene(path, ""), cache);
    return LoadedModel{path, is_urdf_file(path) ? nullptr : cache.file(path), assembly_of(built.scene, 0)};
  });
}

void StartScreen::choose_source(const std::filesystem::path& source) {
  source_ = source;
  if (!calibration_path_.empty() && !remembered_) return;
  remembered_ = false;
  calibration_path_.clear();
  const std::filesystem::path known = shell_.preferences.calibration_of(source);
  try {
    if (!known.empty()) choose_calibration(known);
    remembered_ = !known.empty();
  } catch (const InputError& error) {
    shell_.say(error.what(), Tone::kError);
  }
}

void StartScreen::choose_calibration(const std::filesystem::path& path) {
  calibrated_ = read_calibration(path).cameras;
  calibration_path_ = path;
  calibrated_camera_ = 0;
  remembered_ = false;
}

void StartScreen::collect_background_work() {
  try {
    if (has_arrived(listing_)) {
      devices_ = listing_.get();
      const auto usable = std::ranges::find(devices_, "", &Device::problem);
      if (source_.empty() && usable != devices_.end()) choose_source(usable->path);
    }
    if (!has_arrived(loading_)) return;
    LoadedModel loaded = loading_.get();  // A file that is refused leaves the one before it.
    model_path_ = loaded.path;
    model_file_ = loaded.file;
    if (loaded.file) scale_ = model_scale(*model_file_, std::nullopt);
    preview_.orbit = loaded.file ? Orbit(upward_axis(*loaded.parts.front().model)) : Orbit();
    preview_.show(std::move(loaded.parts));
  } catch (const std::runtime_error& error) {
    shell_.say(error.what(), Tone::kError);
  }
}

void StartScreen::draw_welcome() {
  draw_logo(ImGui::GetCursorScreenPos() + px(19, 22), px(19));
  text_at(ImGui::GetCursorScreenPos() + px(50, 0), "edgepose", colour::kText, Font::kTitle);
  ImGui::Dummy(px(1, 46));
  text("The pose of a CAD model in video, with no marker.", colour::kMuted);
  gap(14);
  text("Demos", colour::kText, Font::kStrong);
  for (const std::string& name : demo_names()) {
    if (button(sentence(name).substr(0, name.size()), {.icon = Icon::kPlay, .icon_ink = colour::kGood}))
      launch_ = DemoName{name};
    tooltip("A built-in example; it needs no file and no camera");
    ImGui::SameLine();
  }
  ImGui::NewLine();
  gap(14);
  ImGui::AlignTextToFramePadding();
  text("Scenes", colour::kText, Font::kStrong);
  align_right(button_width("Open…", Icon::kFolder));
  const auto open = [this](const std::filesystem::path& path) { launch_ = load_scene(path); };
  if (button("Open…", {.icon = Icon::kFolder, .icon_ink = colour::kBright}) ||
      shortcut(GLFW_KEY_O, Modifier::kControl)) {
    shell_.browser.open({"Open a scene", Purpose::kOpen, {".yaml", ".yml"}, open});
  }
  tooltip("A scene file names cameras, bodies and joints (Ctrl+O)");
  std::vector<std::filesystem::path>& recent = shell_.preferences.recent;
  if (recent.empty()) hint("Scenes that you open or save will be listed here.");
  for (std::size_t i = 0; i < recent.size(); ++i) {
    if (!list_row(i, {recent[i].filename().string(), short_path(recent[i].parent_path()), Icon::kFile})) continue;
    try {
      open(recent[i]);
    } catch (const InputError& error) {
      shell_.say(error.what(), Tone::kError);
      recent.erase(recent.begin() + static_cast<std::ptrdiff_t>(i));
    }
  }
}

void StartScreen::draw_model_step() {
  step_title("1", "Model", !model_path_.empty());
  if (file_button(model_path_, "Choose a model…", ImGui::GetContentRegionAvail().x) || shortcut(GLFW_KEY_M)) {
    shell_.choose_model([this](const std::filesystem::path& path) { choose_model(path); });
  }
  if (model_file_) {
    if (const std::optional<Units> units = size_choice(scale_)) scale_ = model_scale(*model_file_, units);
  } else {
    ImGui::AlignTextToFramePadding();
    text("STL, STEP, OBJ, PLY, glTF, URDF and others", colour::kMuted);
  }
}

void StartScreen::draw_source_step() {
  step_title("2", "Camera or video", !source_.empty());
  std::vector<std::string> names;
  names.reserve(devices_.size() + 2);
  for (const Device& device : devices_) names.push_back(fmt::format("{} ({})", device.name, device.path.string()));
  names.emplace_back("A network stream…");
  names.emplace_back("Look for cameras again");
  const auto device = static_cast<std::size_t>(std::ranges::find(devices_, source_, &Device::path) - devices_.begin());
  const bool live = device < devices_.size();
  const float width = ImGui::GetContentRegionAvail().x;
  const auto choose = [this](const std::filesystem::path& source) { choose_source(source); };
  const std::string idle = is_url(source_)    ? short_path(source_)
                           : listing_.valid() ? "Looking for cameras…"
                           : devices_.empty() ? "No camera found"
                                              : "Choose a camera";
  if (const auto choice = dropdown("camera", names, live ? device : names.size(), width, idle)) {
    if (*choice < devices_.size()) {
      choose(devices_[*choice].path);
    } else if (*choice == devices_.size()) {
      shell_.ask_address(choose);
    } else if (!listing_.valid()) {
      listing_ = std::async(std::launch::async, list_devices);
    }
  }
  if (shortcut(GLFW_KEY_N)) shell_.ask_address(choose);
  if (live && !devices_[device].problem.empty()) callout(devices_[device].problem, colour::kBad);
  if (file_button(live || is_url(source_) ? "" : source_, "Choose a video or images…", width) || shortcut(GLFW_KEY_V)) {
    shell_.choose_footage("Choose a video, or a folder of images", choose);
  }
}

void StartScreen::draw_lens_step() {
  step_title("3", remembered_ ? "Lens, as last time" : "Lens", true);
  const auto choose = [this](const std::filesystem::path& path) { choose_calibration(path); };
  const bool calibrated = !calibration_path_.empty();
  const float width =
      ImGui::GetContentRegionAvail().x - button_width(calibrated ? "" : "Calibrate…") - ImGui::GetStyle().ItemSpacing.x;
  if (file_button(calibration_path_, "Choose a calibration…", width) || shortcut(GLFW_KEY_C)) {
    shell_.choose_calibration(choose);
  }
  ImGui::SameLine();
  if ((!calibrated && button("Calibrate…")) || shortcut(GLFW_KEY_B)) shell_.calibration_wanted = {{source_}, choose};
  if (!calibrated) {
    tooltip("With a chessboard, printed or on the screen (B)");
    gap(2);
    if (const auto fov = slider("or have it estimated, starting from", fmt::format("{:.0f}°", fov_), fov_, 10, 130))
      fov_ = std::round(*fov);
    tooltip("The field of view across the image. Most webcams have 55° to 70°.");
  } else {
    if (button("", {.icon = Icon::kClose})) {
      remembered_ = false;
      calibration_path_.clear();
    }
    tooltip("Have the lens estimated instead");
    std::vector<std::string> names;
    names.reserve(calibrated_.size());
    for (const CalibratedCamera& camera : calibrated_)
      names.push_back(fmt::format("{}: focal length {:.0f} px", camera.name, camera.lens.fx));
    if (names.size() > 1) {
      calibrated_camera_ = dropdown("calibrated", names, calibrated_camera_, ImGui::GetContentRegionAvail().x)
                               .value_or(calibrated_camera_);
    } else {
      fact("Focal length", fmt::format("{:.1f} px", calibrated_.front().lens.fx));
    }
  }
  zooms_ = toggle("The camera zooms", zooms_).value_or(zooms_);
  tooltip("Follows a focal length that changes while tracking");
}

void StartScreen::draw_preview(const ImRect& area) {
  const Panel panel("preview", area, colour::kCanvas, {0, 0}, px(8));
  if (!model_path_.empty() && !loading_.valid()) {
    preview_.draw(area);
    return;
  }
  const std::string_view words = loading_.valid() ? "Reading the model…" : "Drop files here";
  text_at(area.GetCenter() - px(0, 10), words, colour::kText, Font::kBody, {0.5F, 0.5F});
  if (loading_.valid()) return;
  text_at(area.GetCenter() + px(0, 12), "model, video, calibration or scene", colour::kMuted, Font::kSmall,
          {0.5F, 0.5F});
}

SceneFile StartScreen::scene() const {
  SceneFile file = simple_scene(model_path_, source_);
  // The size on show has been seen and accepted, so a guess need not be reported again.
  if (model_file_ && scale_.source != UnitsSource::kFile) file.bodies.front().units = scale_.units;
  CameraEntry& camera = file.cameras.front();
  camera.refine.focal = zooms_;
  camera.calibration = calibration_path_;
  if (calibration_path_.empty()) {
    if (fov_ != kDefaultFov) camera.fov_guess = fov_;
  } else if (calibrated_.size() > 1) {
    camera.calibration_camera = calibrated_[calibrated_camera_].name;
  }
  if (model_path_.empty()) file.bodies.clear();
  if (source_.empty()) file.cameras.clear();
  return file;
}

void StartScreen::draw_start_button() {
  const bool idle = !loading_.valid();
  if (button("Add more…", {.enabled = idle}) || (idle && shortcut(GLFW_KEY_T, Modifier::kControl)))
    launch_ = SceneDraft{scene()};
  tooltip("More bodies or cameras, joints, depth, and all other settings (Ctrl+T)");
  ImGui::SameLine();
  const bool ready = idle && !model_path_.empty() && !source_.empty();
  if (wide_button("Start", {.look = Look::kPrimary, .enabled = ready}) || (ready && shortcut(GLFW_KEY_ENTER)))
    launch_ = scene();
  tooltip(ready ? "Find the part, and track it (Enter)" : "Choose a model, and a camera or a video");
}

std::optional<Launch> StartScreen::draw(ImRect area) {
  collect_background_work();
  shell_.put_messages_in(area);
  {
    const Panel panel("bar", cut_top(area, px(kTopBarHeight)), 0, px(12, 10));
    ImGui::Dummy({1, 1});
    align_right(button_width("Settings") + button_width("Help") + ImGui::GetStyle().ItemSpacing.x);
    if (begin_menu("settings", button("Settings", {.look = Look::kQuiet}), px(280))) {
      shell_.draw_size_setting();
      ImGui::EndPopup();
    }
    ImGui::SameLine();
    shell_.draw_help_button();
  }
  const ImVec2 size = ImMin(px(1100, 520), area.GetSize() - px(48, 12));
  const ImVec2 corner = ImFloor(area.Min + (area.GetSize() - size) * ImVec2(0.5F, 0.35F));
  ImRect page(corner, corner + ImFloor(size));
  {
    const Panel panel("welcome", cut_left(page, size.x * 0.3F), 0, px(0, 16));
    draw_welcome();
  }
  cut_left(page, size.x * 0.04F);
  ImGui::GetWindowDrawList()->AddRectFilled(page.Min, page.Max, colour::kPanel, px(12));
  page.Expand(-std::round(px(24)));
  text_at(cut_top(page, px(42)).Min, "Track your own part", colour::kText, Font::kHeading);
  ImRect steps = cut_left(page, px(350));
  cut_left(page, px(24));
  {
    const Panel panel("start", cut_bottom(steps, ImGui::GetFrameHeight()), 0, {0, 0});
    draw_start_button();
  }
  {
    const Panel panel("steps", steps, 0, px(0, 3));
    draw_model_step();
    gap(12);
    draw_source_step();
    gap(16);
    draw_lens_step();
  }
  draw_preview(page);
  return std::exchange(launch_, std::nullopt);
}

}  // namespace edgepose::ui
