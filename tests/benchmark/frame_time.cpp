#include <hwy/targets.h>

#include <cmath>

#include "benchmark/playback.hpp"
#include "cues/core/profiles.hpp"

namespace edgepose::testing {
namespace {

void visibility(benchmark::State& state, VisibilityMethod method) {
  time_frames(state, bracket_playback(), {.visibility = method});
}
BENCHMARK_CAPTURE(visibility, gl, VisibilityMethod::kGl)->Apply(per_frame);
BENCHMARK_CAPTURE(visibility, cpu, VisibilityMethod::kCpu)->Apply(per_frame);

/// `targets` are the instruction sets that Highway may choose from; 0 for all that the processor has.
void search(benchmark::State& state, std::int64_t targets) {
  hwy::SetSupportedTargetsForTest(targets);
  state.SetLabel(search_instruction_set());
  time_frames(state, bracket_playback());
  hwy::SetSupportedTargetsForTest(0);
}
BENCHMARK_CAPTURE(search, vector, 0)->Apply(per_frame);
BENCHMARK_CAPTURE(search, scalar, HWY_SCALAR | HWY_EMU128)->Apply(per_frame);

void image_size(benchmark::State& state) {
  Studio studio;
  studio.add_camera(lens_of_size(static_cast<int>(state.range(0)), static_cast<int>(state.range(1))));
  studio.add_body(bracket_mesh());
  time_frames(state, Playback(studio, swaying_at_arms_length));
}
BENCHMARK(image_size)->Args({640, 480})->Args({1280, 720})->Args({1920, 1080})->Args({3840, 2160})->Apply(per_frame);

void triangles(benchmark::State& state) {
  Studio studio;
  studio.add_camera(lens_of_size(640, 480));
  studio.add_body(blob_mesh(0.07, static_cast<int>(state.range(0))));
  time_frames(state, Playback(studio, swaying_at_arms_length));
}
BENCHMARK(triangles)->RangeMultiplier(10)->Range(100, 1'000'000)->Apply(per_frame);

/// How many there are, and the threads that track them.
void one_to_ten(benchmark::internal::Benchmark* benchmark) {
  benchmark->ArgNames({"count", "pool"})->Args({1, 1})->Args({2, 1})->Args({10, 1})->Args({10, 2});
}

void cameras(benchmark::State& state) {
  Studio studio;
  studio.add_body(bracket_mesh());
  std::vector<Pose> rig;
  for (int camera = 0; camera < state.range(0); ++camera) {
    const double angle = (camera % 2 == 0 ? -0.11 : 0.11) * camera;  // to the right and to the left in turn
    studio.add_camera(lens_of_size(640, 480));
    rig.push_back(perturbed(Pose{}, {0, 0, 0, 0, angle, 0}, swaying_at_arms_length(0).world_from_body[0].translation));
  }
  const Script script = [&](double time) { return Moment{swaying_at_arms_length(time).world_from_body, rig}; };
  time_frames(state, Playback(studio, script), {.threads = static_cast<int>(state.range(1))});
}
BENCHMARK(cameras)->Apply(one_to_ten)->Apply(per_frame);

/// Brackets in two rows, which are the same size in the image however many there are.
void free_bodies(benchmark::State& state) {
  constexpr double kPitch = 0.2;
  constexpr double kRowsRange = 0.9;
  Studio studio;
  studio.add_camera(lens_of_size(1920, 1080));
  for (int body = 0; body < state.range(0); ++body) studio.add_body(bracket_mesh());
  const Script script = [&](double time) {
    Moment moment;
    for (int body = 0; body < state.range(0); ++body) {
      const Vec3 place(kPitch * ((body + 2) % 5 - 2), kPitch * (body < 5 ? -0.6 : 0.6), kRowsRange - 0.4);
      moment.world_from_body.push_back(Pose{.translation = place} * swaying(time, 0.4));
    }
    return moment;
  };
  time_frames(state, Playback(studio, script), {.threads = static_cast<int>(state.range(1))});
}
BENCHMARK(free_bodies)->Apply(one_to_ten)->Apply(per_frame);

/// A folding rule whose plates are the same size in the image, however many there are.
void linked_bodies(benchmark::State& state) {
  constexpr double kSide = 0.06;
  const auto count = static_cast<std::size_t>(state.range(0));
  Studio studio;
  studio.add_camera(lens_of_size(1920, 1080));
  add_hinged_plates(studio, count, kSide);
  const Script script = [&](double time) {
    const double fold = 0.7 + 0.15 * time;
    std::vector<double> angles(count - 1);
    for (std::size_t i = 0; i < angles.size(); ++i) angles[i] = i % 2 == 0 ? -fold : fold;
    const Vec3 start(-static_cast<double>(count) * kSide * std::cos(fold / 2) / 2, 0, 0);
    const Pose camera_from_table = look_at({0.05 * time, -0.6, 0.85}, {0, 0.04 * time, 0});
    return Moment{folded_plates(camera_from_table * Pose{rotation_exp({0, -fold / 2, 0}), start}, kSide, angles)};
  };
  time_frames(state, Playback(studio, script));
}
BENCHMARK(linked_bodies)->Arg(1)->Arg(2)->Arg(5)->Arg(10)->Arg(20)->Apply(per_frame);

}  // namespace
}  // namespace edgepose::testing
