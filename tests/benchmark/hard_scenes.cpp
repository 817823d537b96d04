#include <algorithm>
#include <numeric>
#include <thread>

#include "benchmark/timings.hpp"
#include "evaluation/scores.hpp"
#include "geometry/image_mat.hpp"

// The evaluation's clips, from its cache; those that are not there are rendered first.
namespace edgepose::testing {
namespace {

using evaluation::Clip;
using evaluation::Protocol;

constexpr unsigned kClipsOfAKind = 4;  ///< has every variant of each kind, and 240 frames or more

/// A live tracker prepares its search on another thread, and does not search until that is done.
constexpr std::chrono::seconds kPreparationTime{3};

Clip clip_of(std::string_view kind, unsigned seed, const Protocol& protocol = {}) {
  return clip_for(EDGEPOSE_CLIPS_DIR, evaluation::kind_named(kind), seed, protocol);
}

/// The first frame of a clip also prepares the tracker, and is left out.
void time_clips(benchmark::State& state, const TrackerOptions& options, unsigned count,
                const std::function<Clip(unsigned seed)>& clip_with) {
  Timings timings;
  while (state.KeepRunning()) {
    for (unsigned seed = 1; seed <= count; ++seed) {
      const Clip clip = clip_with(seed);
      Tracker tracker(clip.scene, options);
      if (!runs_as_asked(state, tracker, options)) return;
      tracker.track(clip.frames.front());
      if (options.live) std::this_thread::sleep_for(kPreparationTime);
      for (const FrameSet& frames : std::span(clip.frames).subspan(1)) timings.track(tracker, frames);
    }
    state.SetIterationTime(timings.mean_seconds());
  }
  timings.report(state);
}

void time_kind(benchmark::State& state, std::string_view kind, const Protocol& protocol) {
  time_clips(state, protocol.options, kClipsOfAKind, [&](unsigned seed) { return clip_of(kind, seed, protocol); });
}

void once(benchmark::internal::Benchmark* benchmark) {
  benchmark->Iterations(1)->UseManualTime()->Unit(benchmark::kMicrosecond);
}

[[maybe_unused]] const bool kScenesRegistered = [] {
  for (const evaluation::Kind& kind : evaluation::all_kinds()) {
    once(benchmark::RegisterBenchmark(("scene/" + std::string(kind.name)).c_str(), time_kind, kind.name, Protocol()));
  }
  return true;
}();

/// The edges with one more cue, on a kind that needs it. Its cost is the difference from the edges alone.
void cue(benchmark::State& state, std::string_view kind, CueKind added) {
  CueChoice cues{};
  cues[index_of(CueKind::kEdge)] = cues[index_of(added)] = true;
  time_kind(state, kind, {.options = {.cues = cues}});
}
BENCHMARK_CAPTURE(cue, hand_edge, "hand", CueKind::kEdge)->Apply(once);
BENCHMARK_CAPTURE(cue, hand_edge_region, "hand", CueKind::kRegion)->Apply(once);
BENCHMARK_CAPTURE(cue, label_edge, "label", CueKind::kEdge)->Apply(once);
BENCHMARK_CAPTURE(cue, label_edge_texture, "label", CueKind::kTexture)->Apply(once);
BENCHMARK_CAPTURE(cue, depth_edge, "depth", CueKind::kEdge)->Apply(once);
BENCHMARK_CAPTURE(cue, depth_edge_depth, "depth", CueKind::kDepth)->Apply(once);

/// A part that is searched for among others, and is not there.
void lost(benchmark::State& state, const TrackerOptions& options) {
  time_kind(state, "bench", {.options = options, .absent = true});
}
BENCHMARK_CAPTURE(lost, replay, {})->Apply(once);
BENCHMARK_CAPTURE(lost, live, {.live = true})->Apply(once);

/// The same for a part that has never been seen, and so gets the larger search.
void unseen(benchmark::State& state, const TrackerOptions& options) {
  time_kind(state, "bench", {.options = options, .cold = true, .absent = true});
}
BENCHMARK_CAPTURE(unseen, replay, {})->Apply(once);
BENCHMARK_CAPTURE(unseen, live, {.live = true})->Apply(once);

/// Filmed in memory, as no clip has so dense a model.
Clip dense_arm(std::size_t triangles) {
  constexpr unsigned kSeed = 1;
  Random random(kSeed);
  evaluation::Stage stage = evaluation::draw_arm(random, kSeed, triangles);
  stage.frames = 200;  // enough for a 99th percentile
  Clip clip{.scene = {.cameras = {{.name = "camera", .lens = stage.lens}}, .joints = stage.joints}};
  for (const evaluation::Target& target : stage.targets) {
    clip.scene.bodies.push_back({.name = target.name, .model = std::make_shared<Model>(target.model)});
  }
  clip.scene.bodies[0].world_from_body = stage.first_pose(stage.targets[0]);
  evaluation::Film film(stage);
  for (int frame = 0; frame < stage.frames; ++frame) {
    clip.frames.push_back({frame, 1.0 * frame / evaluation::kFrameRate, {to_image(film.shoot(frame).picture)}});
  }
  return clip;
}

void arm(benchmark::State& state) {
  const TrackerOptions options{.threads = static_cast<int>(state.range(1))};
  time_clips(state, options, 1, [&](unsigned) { return dense_arm(state.range(0)); });
}
BENCHMARK(arm)
    ->ArgNames({"triangles", "pool"})
    ->Args({100'000, 1})
    ->Args({100'000, 2})
    ->Args({400'000, 1})
    ->Apply(once);

/// In milliseconds: the search of one picture, and what the first search takes beyond that to prepare the model.
void detector(benchmark::State& state, std::string_view kind) {
  while (state.KeepRunning()) {
    std::vector<double> searches;
    std::vector<evaluation::Score> scores;
    double preparing = 0;
    for (unsigned seed = 1; seed <= kClipsOfAKind; ++seed) {
      const evaluation::Trial trial = run_trial(clip_of(kind, seed), {.find = true});
      for (const StageTimes& times : trial.times) searches.push_back(times.total);
      scores.push_back(score_of(trial));
      preparing += trial.first_ms - scores.back().mean_ms.value();
    }
    const double mean = std::accumulate(searches.begin(), searches.end(), 0.0) / static_cast<double>(searches.size());
    state.SetIterationTime(mean / 1000);
    state.counters["worst"] = std::ranges::max(searches);
    state.counters["prepare"] = preparing / kClipsOfAKind;
    state.counters["%found"] = evaluation::summary_of(scores).sure.value_or(0);
  }
}
BENCHMARK_CAPTURE(detector, hand, "hand")->Apply(once)->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(detector, bench, "bench")->Apply(once)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace edgepose::testing
