#include "app/ui/run/exporter.hpp"

#include <algorithm>

#include "base/wording.hpp"
#include "capture/ffmpeg/video_writer.hpp"
#include "io/results/draft.hpp"
#include "io/results/result_writer.hpp"
#include "session/session.hpp"

namespace edgepose::ui {

Exporter::Exporter(ExportJob job, const std::function<void()>& wake) : job_(std::move(job)) {
  if (job_.format == ExportFormat::kOverlay) check_video_name(job_.path, job_.options.frames == 1);
  check_outputs({&job_.path, 1}, job_.built.inputs);
  std::error_code ignored;
  if (job_.format == ExportFormat::kBop && std::filesystem::exists(job_.path, ignored) &&
      !std::filesystem::is_empty(job_.path, ignored)) {
    refuse("{}: is not empty; choose a new folder", job_.path.string());
  }
  thread_ = std::jthread([this, wake](const std::stop_token& stop) {
    try {
      write(stop);
    } catch (const std::exception&) {
      failure_ = std::current_exception();
    }
    done_ = true;
    wake();
  });
}

void Exporter::track_again(const RunOptions& options, const std::stop_token& stop) {
  Session session(job_.file, options, SessionMode::kHeadless);
  session.watch_refining([&](std::string_view /*stage*/, double share) {
    progress_ = share;
    return !stop.stop_requested();
  });
  const std::int64_t first = job_.file.first_frame();
  for (Step step = Step::kWaiting; step != Step::kEnded && !stop.stop_requested();) {
    step = session.advance();
    if (step == Step::kFrame) ++frames_;
    const std::int64_t total = options.frames.value_or(session.capture().frame_count().value_or(0) - first);
    if (total > 0) progress_ = static_cast<double>(frames_) / static_cast<double>(total);
  }
  session.take_notices();
  session.finish();
  notices_ = session.take_notices();
}

void Exporter::write(const std::stop_token& stop) {
  // Beside the file, so that renaming moves things out of it.
  const Draft staging = draft_folder(job_.path.parent_path(), ".edgepose-export-");
  RunOptions options = job_.options;
  const std::array outputs{&options.csv,    &options.jsonl, &options.tum, &options.joints, &options.overlay,
                           &options.report, &options.gltf,  &options.bop, &options.mcap};
  *outputs.at(static_cast<std::size_t>(job_.format)) = staging.path() / job_.path.filename();
  if (job_.live_poses.empty()) {
    track_again(options, stop);
  } else {
    ResultWriter writer(job_.built.scene, {options.csv, options.jsonl, options.tum, std::nullopt, options.joints}, {});
    for (const FrameResult& result : job_.live_poses) {
      if (stop.stop_requested()) break;
      writer.write(result);
      progress_ = static_cast<double>(++frames_) / static_cast<double>(job_.live_poses.size());
    }
  }
  if (stop.stop_requested()) return;
  const std::string staged = staging.path().string() + '/';
  for (std::string& notice : notices_) {
    if (notice.starts_with(staged)) notice.erase(0, staged.size());
  }
  // A TUM trajectory has a file for each body.
  for (const auto& file : std::filesystem::directory_iterator(staging.path())) {
    written_.push_back(job_.path.parent_path() / file.path().filename());
  }
  std::ranges::sort(written_);
  check_outputs(written_, job_.built.inputs);
  for (const std::filesystem::path& path : written_) std::filesystem::rename(staging.path() / path.filename(), path);
}

}  // namespace edgepose::ui
