#include <GLFW/glfw3.h>
#include <fmt/core.h>

#include <algorithm>

#include "app/ui/edit/editor.hpp"
#include "app/ui/edit/scene_edits.hpp"
#include "app/ui/widgets/fields.hpp"
#include "session/hand_eye_run.hpp"

namespace edgepose::ui {
namespace {

constexpr Unit kMilliseconds{"ms", 1000};

FileRequest table_request(std::string title, std::function<void(const std::filesystem::path&)> chosen) {
  return {
      std::move(title), Purpose::kOpen, {".csv", ".tsv", ".txt", ".tum", ".mcap", ".db3", ".bag"}, std::move(chosen)};
}

std::string in_short(const HandEye& result) {
  std::string words;
  for (const MountEstimate& mount : result.mounts) {
    const Mat6& covariance = mount.estimate.covariance;
    words += fmt::format("{} on {}: to {:.2f} mm and {:.2f}°. ", mount.name, mount.mounted_on,
                         1000 * std::sqrt(covariance.diagonal().head<3>().sum()),
                         std::sqrt(covariance.diagonal().tail<3>().sum()) / kDegree);
  }
  for (const DelayEstimate& delay : result.delays) {
    words += fmt::format("Delay of {}: {:.1f} ± {:.1f} ms. ", delay.name, 1000 * delay.seconds, 1000 * delay.sigma);
  }
  if (result.left_out_px) words += fmt::format("Frames left out of the fit miss by {:.1f} px. ", *result.left_out_px);
  for (const std::string& notice : result.notices) words += sentence(notice) + ' ';
  return words;
}

}  // namespace

void Editor::add_log() {
  shell_.browser.open(table_request("Choose a log of poses", [this](const std::filesystem::path& path) {
    const std::string name = unused_name(body_entry_for(path).name, log_frames(file_));
    const std::string parent = file_.logs.empty() ? unused_name("base", {name}) : file_.logs.back().parent;
    file_.logs.push_back({name, parent, path});
    commit();
    select(Kind::kLog, file_.logs.size() - 1);
  }));
}

void Editor::draw_log_sheet() {
  const std::size_t index = selected_.index;
  LogEntry& log = file_.logs[index];
  bool changed = false;
  for (const auto& [label, frame] : {std::pair("Name", log.name), std::pair("Parent", log.parent)}) {
    const std::optional<std::string> name = text_field(label, frame);
    if (!name) continue;
    check_name(*name, log_frames(file_));
    rename_log_frame(file_, frame, *name);
    changed = true;
  }
  hint("It gives the pose of the named frame in its parent over time. Cameras and bodies can be mounted on either.");
  if (file_button(log.source, "", field_name("Source"))) {
    shell_.browser.open(table_request("Choose a log of poses", [this, index](const std::filesystem::path& path) {
      file_.logs[index].source = path;
      commit();
    }));
  }
  changed = number_field("Delay", log.delay, kMilliseconds, "unknown") || changed;
  tooltip("Its time stamp minus the picture’s, for the same instant");
  if (changed) commit();
}

bool Editor::draw_mount(std::optional<Mount>& mount, const std::string& own) {
  std::vector<std::string> frames = log_frames(file_);
  for (const Body& body : bare_.scene.bodies) {
    if (body.name != own) frames.push_back(body.name);
  }
  if (frames.empty() && !mount) return false;
  ImGui::PushID("mount");
  heading("Mount");
  frames.insert(frames.begin(), "nothing");
  const auto present = mount ? std::find(frames.begin() + 1, frames.end(), mount->on) - frames.begin() : 0;
  const std::optional<std::size_t> choice =
      dropdown("on", frames, static_cast<std::size_t>(present), field_name("Fixed to"));
  if (choice) mount = *choice > 0 ? std::optional(Mount{frames[*choice]}) : std::nullopt;
  const std::optional<bool> known = mount ? toggle("Its pose there is known", mount->pose.has_value()) : std::nullopt;
  if (known) mount->pose = *known ? std::optional(Pose()) : std::nullopt;
  const bool typed = mount && mount->pose && pose_fields(*mount->pose, kMillimetres);
  ImGui::PopID();
  return choice || known || typed;
}

bool Editor::draw_readings(std::size_t body) {
  heading("Readings of its joints");
  std::optional<ReadingsEntry>& readings = file_.bodies[body].readings;
  std::filesystem::path source = readings ? readings->source : "";
  bool changed = false;
  if (optional_file("Table or bag", source, changed)) {
    shell_.browser.open(table_request("Choose the joints’ readings", [this, body](const std::filesystem::path& path) {
      file_.bodies[body].readings = ReadingsEntry{path};
      commit();
    }));
  }
  if (changed) readings.reset();
  if (!readings) return changed;
  changed = number_field("Delay", readings->delay, kMilliseconds, "unknown");
  tooltip("Their time stamp minus the picture’s, for the same instant");
  if (!readings->offsets.empty() && wide_button(fmt::format("Forget {} offsets", readings->offsets.size()))) {
    readings->offsets.clear();
    changed = true;
  }
  return changed;
}

void Editor::draw_calibration() {
  const auto is_unknown = [](const auto& entry) { return entry.mount && !entry.mount->pose; };
  const bool wanted = std::ranges::any_of(file_.cameras, is_unknown) || std::ranges::any_of(file_.bodies, is_unknown);
  if (calibration_.valid()) {
    progress_bar(calibration_share_);
    if (wide_button("Cancel")) calibrating_.request_stop();
    return;
  }
  const bool ready = wanted && problem_.empty();
  if (wanted && (wide_button("Calibrate the mounts", {.look = Look::kPrimary, .enabled = ready}) ||
                 (ready && shortcut(GLFW_KEY_H)))) {
    std::packaged_task<std::optional<Calibrated>(std::stop_token)> work(
        [this, file = file_](const std::stop_token& stop) -> std::optional<Calibrated> {
          const std::optional<CalibratedCell> cell =
              calibrate_cell(file, {}, [&](std::string_view /*stage*/, double share) {
                calibration_share_ = share;
                return !stop.stop_requested();
              });
          if (!cell) return std::nullopt;
          return Calibrated{cell->file, in_short(cell->result)};
        });
    calibration_share_ = 0;
    calibration_ = work.get_future();
    calibrating_ = std::jthread(std::move(work));
  }
  if (wanted) tooltip("Finds each unknown mount, delay and joint offset from the footage (H)");
  if (!calibration_words_.empty()) callout(calibration_words_, calibration_failed_ ? colour::kWarning : colour::kGood);
}

void Editor::collect_calibration() {
  if (!has_arrived(calibration_) || reading_.valid()) return;
  try {
    const std::optional<Calibrated> calibrated = calibration_.get();
    calibration_failed_ = false;
    calibration_words_ = calibrated ? calibrated->words : "";
    if (!calibrated) return;
    file_ = calibrated->file;
    commit();
  } catch (const std::exception& error) {
    calibration_failed_ = true;
    calibration_words_ = sentence(error.what());
  }
}

}  // namespace edgepose::ui
