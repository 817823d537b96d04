#pragma once

#include <atomic>
#include <deque>
#include <functional>
#include <thread>

#include "io/scene/scene_file.hpp"
#include "session/run_options.hpp"

namespace edgepose::ui {

enum class ExportFormat { kCsv, kJsonLines, kTum, kJoints, kOverlay, kReport, kGltf, kBop, kMcap };

struct ExportJob {
  ExportFormat format = ExportFormat::kCsv;
  std::filesystem::path path;
  SceneFile file;
  BuiltScene built;
  RunOptions options;                  ///< without outputs
  std::deque<FrameResult> live_poses;  ///< of a live camera, whose frames cannot be tracked again
};

/// Writes a run's poses on a thread of its own. Recorded footage is tracked again for it, which gives the same poses.
/// The files appear only once they are whole, so a failed or cancelled export leaves all as it was.
class Exporter {
 public:
  /// `wake` is called on the export's thread when it has ended. Throws InputError where the path cannot be written.
  Exporter(ExportJob job, const std::function<void()>& wake);

  /// From 0 to 1.
  double progress() const { return progress_; }
  bool done() const { return done_; }
  /// Once done(): null if all went well.
  std::exception_ptr failure() const { return failure_; }
  const std::vector<std::filesystem::path>& written() const { return written_; }
  /// What the user should know of the file.
  const std::vector<std::string>& notices() const { return notices_; }
  std::int64_t frames() const { return frames_; }

 private:
  void write(const std::stop_token& stop);
  void track_again(const RunOptions& options, const std::stop_token& stop);

  ExportJob job_;
  std::atomic<double> progress_ = 0;
  std::atomic<std::int64_t> frames_ = 0;
  std::atomic<bool> done_ = false;
  std::exception_ptr failure_;
  std::vector<std::filesystem::path> written_;
  std::vector<std::string> notices_;
  std::jthread thread_;  ///< last, so that it stops first; destroying the exporter cancels it
};

}  // namespace edgepose::ui
