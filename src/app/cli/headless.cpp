#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "app/cli/commands.hpp"
#include "app/cli/console.hpp"
#include "app/cli/mirror_check.hpp"
#include "base/stop.hpp"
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
  explicit Summary(Session& session) : session_(session), statuses_(session.scene().bodies.size()) {}

  void add(const FrameResult& result) {
    ++frames_;
    times_.add(result.ms.total);
    for (std::size_t b = 0; b < statuses_.size(); ++b)
      ++statuses_[b][static_cast<std::size_t>(result.bodies[b].status)];
  }

  void show_progress(Console& console) const {
    if (const std::optional<double> share = session_.reverse_progress()) console.progress(share, "tracking in reverse");
    if (!console.progress_due() || frames_ == 0) return;
    std::optional<std::int64_t> total = session_.options().frames;
    if (const auto count = session_.capture().frame_count()) {
      total = std::min(*count - session_.scene_file().first_frame(), total.value_or(*count));
    }
    std::string text = fmt::format("{:.2f} ms", times_.quantile(0.5));
    for (std::size_t b = 0; b < statuses_.size(); ++b) {
      const Body& body = session_.scene().bodies[b];
      if (!body.occluder) text += fmt::format("  {}: {}", body.name, to_string(session_.result().bodies[b].status));
    }
    console.progress(frames_, total, "frame", text);
  }

  void print(Console& console) const {
    const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start_;
    console.print(
        fmt::format("{} frame{} in {:.1f} s; tracking took {:.2f} ms a frame (median), {:.2f} ms (99th percentile)",
                    frames_, frames_ == 1 ? "" : "s", elapsed.count(), times_.quantile(0.5), times_.quantile(0.99)));
    for (std::size_t b = 0; b < statuses_.size() && frames_ > 0; ++b) print_body(console, b);
    const std::vector<CameraStats> stats = session_.capture().stats();
    for (std::size_t c = 0; c < stats.size(); ++c) {
      console.print(fmt::format("  {}: {} frames at {:.1f} a second, {} dropped, {} damaged",
                                session_.capture().sources()[c].name, stats[c].delivered, stats[c].rate,
                                stats[c].dropped, stats[c].damaged));
    }
  }

 private:
  void print_body(Console& console, std::size_t index) const {
    const Body& body = session_.scene().bodies[index];
    if (body.occluder) return;
    const auto count = [&](Status status) { return statuses_[index][static_cast<std::size_t>(status)]; };
    console.print(fmt::format("  {}: {} tracking, {} weak, {} lost", body.name, count(Status::kTracking),
                              count(Status::kWeak), count(Status::kLost)));
    const BodyResult& last = session_.result().bodies[index];
    console.print(last.world ? fmt::format("    last in the world at {}", pose_in_words(last.world->pose))
                             : fmt::format("    lost at the end: {}", to_string(last.reason)));
    if (count(Status::kTracking) == 0 && count(Status::kLost) > 0) {
      console.print(
          "    never confirmed: check the units, the calibration, any first pose, and whether the picture is mirrored; "
          "--overlay FILE shows the fit");
    }
  }

  Session& session_;
  std::vector<std::array<std::int64_t, 3>> statuses_;  ///< for each body, frames by Status
  TimeHistogram times_;
  std::int64_t frames_ = 0;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

}  // namespace

ExitStatus run_headless(SceneFile file, const RunOptions& options) {
  Console console;
  console.make_way_for(options);
  Session session(std::move(file), options, SessionMode::kHeadless);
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
  session.finish();
  if (step != Step::kEnded) console.notice("stopped by a signal; the output files are complete up to here");
  summary.print(console);
  if (const std::optional<std::string> notice = mirror.notice()) console.notice(*notice);
  return session.capture().broke_off() ? ExitStatus::kFailed : ExitStatus::kDone;
}

}  // namespace edgepose
