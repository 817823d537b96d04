#include "benchmark/playback.hpp"

#include <algorithm>
#include <cmath>

namespace edgepose::testing {
namespace {

/// One way takes a second.
constexpr int kOneWay = 30;
/// Enough for a 99th percentile.
constexpr int kTimedFrames = 3000;

}  // namespace

Lens lens_of_size(int width, int height) {
  const double focal = 1.3 * height;
  return {width, height, focal, focal, (width - 1) / 2.0, (height - 1) / 2.0};
}

Playback::Playback(const Studio& studio, const Script& script)
    : scene_(studio.scene(script)),
      frames_(studio.film_all(
          [&](double time) { return script((1 - std::cos(kPi * time * kFrameRate / kOneWay)) / 2); }, kOneWay + 1)) {}

FrameSet Playback::frame(std::int64_t index) const {
  const std::int64_t place = kOneWay - std::abs(index % (2 * kOneWay) - kOneWay);
  return {index, static_cast<double>(index) / kFrameRate, frames_[place].images};
}

Moment swaying_at_arms_length(double time) { return {{swaying(time, 0.4)}}; }

const Playback& bracket_playback() {
  static const Playback playback = [] {
    Studio studio;
    studio.add_camera(lens_of_size(640, 480));
    studio.add_body(bracket_mesh());
    return Playback(studio, swaying_at_arms_length);
  }();
  return playback;
}

void time_frames(benchmark::State& state, const Playback& playback, const TrackerOptions& options) {
  Tracker tracker(playback.scene(), options);
  if (tracker.visibility() != options.visibility) {
    state.SkipWithError(tracker.visibility_notice().c_str());
    return;
  }
  std::vector<StageTimes> times;
  double tracking = 0;
  while (state.KeepRunning()) {
    const FrameResult result = tracker.track(playback.frame(std::ssize(times)));
    state.SetIterationTime(result.ms.total / 1000);
    times.push_back(result.ms);
    const auto sure = std::ranges::count(result.bodies, Status::kTracking, &BodyResult::status);
    tracking += static_cast<double>(sure) / static_cast<double>(result.bodies.size());
  }
  for (const auto& [name, stage] : {std::pair{"frame", &StageTimes::total},
                                    {"visibility", &StageTimes::visibility},
                                    {"search", &StageTimes::search},
                                    {"solve", &StageTimes::solve},
                                    {"filter", &StageTimes::filter},
                                    {"recovery", &StageTimes::recovery}}) {
    std::ranges::sort(times, {}, stage);
    state.counters[name] = std::round(1000 * (times[times.size() / 2].*stage));
    state.counters[std::string(name) + "_p99"] = std::round(1000 * (times[times.size() * 99 / 100].*stage));
  }
  state.counters["tracking"] = tracking / static_cast<double>(times.size());
}

void per_frame(benchmark::internal::Benchmark* benchmark) {
  benchmark->Iterations(kTimedFrames)->UseManualTime()->Unit(benchmark::kMicrosecond);
}

}  // namespace edgepose::testing
