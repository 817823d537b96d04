#include "app/ui/run/export_dialog.hpp"

#include <GLFW/glfw3.h>
#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "app/ui/platform/platform.hpp"
#include "app/ui/widgets/fields.hpp"
#include "io/results/result_rows.hpp"

namespace edgepose::ui {
namespace {

struct FormatFacts {
  std::string name;
  std::vector<std::string> extensions;
  std::string_view holds;
  std::string_view suffix = "-poses";  ///< of the name that is suggested
};

/// In the order of ExportFormat.
const std::vector<FormatFacts>& export_formats() {
  static const std::vector<FormatFacts> formats = {
      {"CSV", {".csv"}, "A row for each frame and body: status, pose, covariance and velocity."},
      {"JSON lines", {".jsonl"}, "An object for each frame, with the joints’ values too."},
      {"TUM", {".txt", ".tum"}, "A trajectory as evo reads it; a file for each body."},
      {"Joints", {".csv"}, "A row for each frame, with a column for each joint.", "-joints"},
      {"Overlay video", {".mp4", ".mkv", ".avi"}, "The footage with the models drawn on it.", "-overlay"},
      {"Report", {".html"}, "One web page with plots, overlays, the lens and the notices.", "-report"},
      {"glTF animation", {".glb", ".gltf"}, "The models and the cameras, animated, for Blender and others.", ""},
      {"BOP data set", {}, "A folder of pictures, masks, depth and poses, to train or test a detector.", "-bop"},
      {"ROS 2 bag", {".mcap"}, "Poses, TF, joint states and models, for Foxglove, RViz and ros2 bag play."}};
  return formats;
}

/// A live camera's pictures are gone, so only its numbers can be written.
std::vector<ExportFormat> formats_for(const Run& run) {
  std::vector<ExportFormat> formats;
  for (std::size_t i = 0; i < export_formats().size(); ++i) {
    const auto format = static_cast<ExportFormat>(i);
    if (run.setup().live() && format > ExportFormat::kJoints) break;
    if (format != ExportFormat::kJoints || !joint_columns(run.scene()).empty()) formats.push_back(format);
  }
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
  job.options.appearance = setup.appearance;
  job.options.saves_appearance = false;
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
  const std::vector<ExportFormat> offered = formats_for(run);
  const auto facts_of = [](ExportFormat format) { return export_formats().at(static_cast<std::size_t>(format)); };
  std::vector<std::string> names;
  names.reserve(offered.size());
  for (const ExportFormat format : offered) names.push_back(facts_of(format).name);
  std::size_t chosen = static_cast<std::size_t>(std::ranges::find(offered, format_) - offered.begin()) % offered.size();
  chosen = dropdown("format", names, chosen, field_name("Format")).value_or(chosen);
  if ((key_pressed(GLFW_KEY_LEFT) || key_pressed(GLFW_KEY_UP)) && chosen > 0) --chosen;
  if ((key_pressed(GLFW_KEY_RIGHT) || key_pressed(GLFW_KEY_DOWN)) && chosen + 1 < names.size()) ++chosen;
  format_ = offered[chosen];
  const FormatFacts format = facts_of(format_);
  hint(format.holds);
  gap(4);
  if (live) {
    fact("Frames", fmt::format("the last {} that were tracked", run.live_poses().size()));
    hint("For other formats, or for poses relative to a body, record the run and export the recording.");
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
    const bool folder = format.extensions.empty();
    std::string file = fmt::format("{}{}{}", name, format.suffix, folder ? "" : format.extensions.front());
    std::ranges::replace(file, '/', '-');
    run.shell.browser.open({folder ? "Export to a new folder" : "Export to a file",
                            folder ? Purpose::kNewFolder : Purpose::kSave, format.extensions,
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
    for (const std::string& notice : exporter_->notices()) run.shell.say(notice);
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
