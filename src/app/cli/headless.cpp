#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "app/cli/commands.hpp"
#include "app/cli/console.hpp"
#include "app/cli/mirror_check.hpp"
#include "base/stop.hpp"
#include "io/results/result_rows.hpp"
#include "io/scene/scene_file.hpp"
#include "session/session.hpp"

namespace edgepose {
namespace {

/// Quantiles of a run of any length, in bounded memory, to 1%.
class TimeHistogram {
 public:
  void add(double ms) {
    ++counts_[static_cast<int>(std::lround(std::log(std::max(ms, kShortest)) / kBinWidth))];
    ++total_;
  }

  double quantile(double share) const {
    std::int64_t below = 0;
    for (const auto& [bin, count] : counts_) {
      below += count;
      if (static_cast<double>(below) >= share * static_cast<double>(total_)) return std::exp(bin * kBinWidth);
    }
    return 0;
  }

 private:
  static constexpr double kBinWidth = 0.01;  ///< of the logarithm
  static constexpr double kShortest = 1e-4;  ///< ms

  std::map<int, std::int64_t> counts_;
  std::int64_t total_ = 0;
};

std::string pose_in_words(const Pose& pose) {
  const Vec3& position = pose.translation;
  const Vec4 turn = pose.quaternion_xyzw();
  return fmt::format("position {:.4f} {:.4f} {:.4f} m, quaternion {:.4f} {:.4f} {:.4f} {:.4f}", position.x(),
                     position.y(), position.z(), turn.x(), turn.y(), turn.z(), turn.w());
}

class Summary {
 public:
  explicit Summary(Session& session)
      : session_(session),
        reference_(session.options().tracker.relative_to),
        subjects_(subjects_of(session.scene(), reference_)),
        statuses_(subjects_.size()),
        strains_(session.scene().joints.size()) {}

  std::int64_t frames() const { return frames_; }

  void add(const FrameResult& result) {
    ++frames_;
    times_.add(result.ms.total);
    for (std::size_t s = 0; s < subjects_.size(); ++s) {
      ++statuses_[s][static_cast<std::size_t>(row_of(subjects_[s], result, reference_).status)];
    }
    for (std::size_t j = 0; j < strains_.size(); ++j) strains_[j].add(result.joints[j]);
  }

  void show_progress(Console& console) const {
    if (const std::optional<double> share = session_.reverse_progress()) console.progress(share, "tracking in reverse");
    if (!console.progress_due() || frames_ == 0) return;
    std::optional<std::int64_t> total = session_.options().frames;
    if (const auto count = session_.capture().frame_count()) {
      total = std::min(*count - session_.scene_file().first_frame(), total.value_or(*count));
    }
    std::string text = fmt::format("{:.2f} ms", times_.quantile(0.5));
    for (const RowSubject& subject : subjects_) {
      text += fmt::format("  {}: {}", subject.name, to_string(row_of(subject, session_.result(), reference_).status));
    }
    console.progress(frames_, total, "frame", text);
  }

  void print(Console& console) const {
    const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start_;
    console.print(
        fmt::format("{} frame{} in {:.1f} s; tracking took {:.2f} ms a frame (median), {:.2f} ms (99th percentile)",
                    frames_, frames_ == 1 ? "" : "s", elapsed.count(), times_.quantile(0.5), times_.quantile(0.99)));
    for (std::size_t s = 0; s < subjects_.size() && frames_ > 0; ++s) print_subject(console, s);
    for (std::size_t j = 0; j < strains_.size(); ++j) {
      if (strains_[j].frames > 0) {
        console.print(fmt::format("  joint {}: {}", session_.scene().joints[j].name, strains_[j].in_words()));
      }
    }
    const std::vector<CameraStats> stats = session_.capture().stats();
    for (std::size_t c = 0; c < stats.size(); ++c) {
      console.print(fmt::format("  {}: {} frames at {:.1f} a second, {} dropped, {} damaged",
                                session_.capture().sources()[c].name, stats[c].delivered, stats[c].rate,
                                stats[c].dropped, stats[c].damaged));
    }
  }

 private:
  void print_subject(Console& console, std::size_t index) const {
    const auto count = [&](Status status) { return statuses_[index][static_cast<std::size_t>(status)]; };
    console.print(fmt::format("  {}: {} tracking, {} weak, {} lost", subjects_[index].name, count(Status::kTracking),
                              count(Status::kWeak), count(Status::kLost)));
    const ResultRow last = row_of(subjects_[index], session_.result(), reference_);
    const std::string place = reference_ ? "relative to " + session_.options().relative_to : "in the world";
    console.print(last.estimate ? fmt::format("    last {} at {}", place, pose_in_words(last.estimate->pose))
                                : fmt::format("    lost at the end: {}", reason_of(last)));
    if (count(Status::kTracking) == 0 && count(Status::kLost) > 0) {
      console.print(
          "    never confirmed: check the units, the calibration, any first pose, and whether the picture is mirrored; "
          "--overlay FILE shows the fit");
    }
  }

  Session& session_;
  std::optional<std::size_t> reference_;
  std::vector<RowSubject> subjects_;
  std::vector<std::array<std::int64_t, 3>> statuses_;  ///< for each subject, frames by Status
  std::vector<StrainTally> strains_;                   ///< for each joint
  TimeHistogram times_;
  std::int64_t frames_ = 0;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

}  // namespace

ExitStatus run_headless(SceneFile file, const RunOptions& options) {
  Console console;
  console.make_way_for(options);
  Session session(std::move(file), options, SessionMode::kHeadless);
  session.watch_refining([&](std::string_view stage, double share) {
    console.progress(share, stage);
    return !stop_requested();
  });
  Summary summary(session);
  MirrorCheck mirror(session);
  Step step = Step::kWaiting;
  while (true) {
    for (const std::string& notice : session.take_notices()) console.notice(notice);
    if (step == Step::kEnded || stop_requested()) break;
    step = session.advance();
    if (step == Step::kFrame) {
      summary.add(session.result());
      mirror.add(session.result());
    }
    summary.show_progress(console);
  }
  if (step != Step::kEnded && summary.frames() == 0) {
    console.notice(std::string(kStoppedEarly));
    return ExitStatus::kDone;
  }
  session.finish();
  for (const std::string& notice : session.take_notices()) console.notice(notice);
  if (step != Step::kEnded) console.notice("stopped by a signal; the output files are complete up to here");
  summary.print(console);
  if (const std::optional<std::string> notice = mirror.notice()) console.notice(*notice);
  return session.capture().broke_off() ? ExitStatus::kFailed : ExitStatus::kDone;
}

}  // namespace edgepose
