#include "app/ui/run/export_dialog.hpp"

#include <GLFW/glfw3.h>
#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "app/ui/platform/platform.hpp"
#include "app/ui/widgets/fields.hpp"

namespace edgepose::ui {
namespace {

struct FormatFacts {
  std::string name;
  std::vector<std::string> extensions;
  std::string_view holds;
};

/// In the order of ExportFormat.
const std::array<FormatFacts, 4>& export_formats() {
  static const std::array<FormatFacts, 4> formats = {
      {{"CSV", {".csv"}, "A row for each frame and body: status, pose and covariance."},
       {"JSON lines", {".jsonl"}, "An object for each frame, with the joints’ values too."},
       {"TUM", {".txt", ".tum"}, "A trajectory as evo reads it; a file for each body."},
       {"Overlay video", {".mp4", ".mkv", ".avi"}, "The footage with the models drawn on it."}}};
  return formats;
}

}  // namespace

void ExportDialog::open(Action then) {
  opening_ = true;
  then_ = std::move(then);
}

void ExportDialog::start(const Run& run, const std::filesystem::path& path) {
  const RunSetup& setup = run.setup();
  ExportJob job{format_, path, setup.file, setup.built, {}, run.live_poses()};
  job.options.tracker = setup.tracker;
  job.options.tracker.relative_to.reset();
  if (relative_ && run.reference()) job.options.relative_to = run.scene().bodies[run.reference()->body].name;
  if (!whole_clip_) job.options.frames = run.last_tracked() + 1 - setup.file.first_frame();
  exporter_.emplace(std::move(job), wake);
  progress_opening_ = true;
}

void ExportDialog::draw_choices(Run& run, const std::string& name) {
  const bool fresh = std::exchange(opening_, false);
  if (fresh) ImGui::OpenPopup("export");
  if (!begin_dialog("export", "Export", px(480, 0))) return;
  const bool live = run.setup().live();
  std::vector<std::string> names;
  for (const FormatFacts& format : export_formats()) names.push_back(format.name);
  if (live) names.pop_back();
  auto chosen = static_cast<std::size_t>(format_);
  chosen = segmented("format", names, chosen, ImGui::GetContentRegionAvail().x).value_or(chosen);
  if (key_pressed(GLFW_KEY_LEFT) && chosen > 0) --chosen;
  if (key_pressed(GLFW_KEY_RIGHT) && chosen + 1 < names.size()) ++chosen;
  format_ = static_cast<ExportFormat>(chosen);
  const FormatFacts& format = export_formats().at(chosen);
  hint(format.holds);
  gap(4);
  if (live) {
    fact("Frames", fmt::format("the last {} that were tracked", run.live_poses().size()));
    hint("For a video, or for poses relative to a body, record the run and export the recording.");
  } else {
    const std::int64_t first = run.setup().file.first_frame();
    const std::vector<std::string> spans = {
        "The whole clip", fmt::format("Tracked so far: {} to {}", first, std::max(first, run.last_tracked()))};
    whole_clip_ =
        segmented("span", spans, whole_clip_ ? 0 : 1, ImGui::GetContentRegionAvail().x).value_or(whole_clip_ ? 0 : 1) ==
        0;
    if (run.reference()) switch_field("Relative to " + run.scene().bodies[run.reference()->body].name, relative_);
  }
  gap(8);
  if (wide_button("Export…", {.look = Look::kPrimary}) || (!fresh && key_pressed(GLFW_KEY_ENTER))) {
    std::string file = name + (format_ == ExportFormat::kOverlay ? "-overlay" : "-poses") + format.extensions.front();
    std::ranges::replace(file, '/', '-');
    run.shell.browser.open({"Export to a file", Purpose::kSave, format.extensions,
                            [this, &run](const std::filesystem::path& path) { start(run, path); }, file});
    ImGui::CloseCurrentPopup();
  }
  ImGui::EndPopup();
}

void ExportDialog::draw_progress(Run& run) {
  if (std::exchange(progress_opening_, false)) ImGui::OpenPopup("exporting");
  if (!exporter_) return;
  const bool done = exporter_->done();
  bool cancelled = true;  // also by the dialog's own cross, or by Esc
  if (begin_dialog("exporting", "Exporting", px(420, 0))) {
    hint(fmt::format("{} frames", exporter_->frames()));
    progress_bar(exporter_->progress());
    gap(6);
    cancelled = wide_button("Cancel");
    if (cancelled || done) ImGui::CloseCurrentPopup();
    ImGui::EndPopup();
  }
  if (!done && !cancelled) return;
  Action then;
  if (!done) {
    run.shell.say("The export was cancelled; no file has changed.");
  } else if (const std::exception_ptr failure = exporter_->failure()) {
    run.shell.say("The export has failed: " + message_of(failure), Tone::kError);
  } else {
    const std::vector<std::filesystem::path>& written = exporter_->written();
    run.shell.say(fmt::format("Exported {} frames to {}{}", exporter_->frames(),
                              written.empty() ? "no file" : short_path(written.front()),
                              written.size() > 1 ? fmt::format(" and {} more", written.size() - 1) : ""));
    run.poses_kept = true;
    then = std::move(then_);
  }
  exporter_.reset();
  if (then) then();
}

void ExportDialog::draw(Run& run, const std::string& name) {
  draw_choices(run, name);
  draw_progress(run);
}

}  // namespace edgepose::ui
