#include <cmath>

#include "benchmark/playback.hpp"

namespace edgepose::testing {
namespace {

/// The mean and standard deviation of the angle between two plates, and the share of frames that have both.
void report_angle(benchmark::State& state, const std::string& name, const std::vector<FrameResult>& results) {
  double count = 0;
  double sum = 0;
  double squares = 0;
  for (const FrameResult& result : results) {
    const std::optional<Estimate>& first = result.bodies[0].world;
    const std::optional<Estimate>& second = result.bodies[1].world;
    if (!first || !second) continue;
    const double degrees = std::acos(-first->pose.rotation.col(2).dot(second->pose.rotation.col(2))) / kDegree;
    count += 1;
    sum += degrees;
    squares += square(degrees);
  }
  state.counters[name + "_mean"] = sum / count;
  state.counters[name + "_spread"] = std::sqrt((squares - square(sum) / count) / (count - 1));
  state.counters[name + "_held"] = count / static_cast<double>(results.size());
}

/// Drummond and Cipolla's experiment: two plates 15 cm square are set at an angle and moved before a grey camera.
void hinge_degrees(benchmark::State& state) {
  constexpr double kSide = 0.15;
  constexpr int kFrames = 120;
  const double fold = kPi - static_cast<double>(state.range(0)) * kDegree;
  const Script script = [&](double time) {
    return Moment{
        folded_plates(swaying(time, 0.65) * Pose{rotation_exp({0, 0, kPi / 2}), {0, -0.1, -0.04}}, kSide, {fold})};
  };
  Studio studio;
  studio.add_camera(lens_of_size(640, 480), {.format = PixelFormat::kGrey, .noise = 3});
  add_hinged_plates(studio, 2, kSide);
  const std::vector<FrameSet> frames = studio.film_all(script, kFrames);
  while (state.KeepRunning()) {
    Scene scene = studio.scene(script);
    report_angle(state, "joined", track_all(scene, frames));
    scene.joints.clear();
    report_angle(state, "free", track_all(scene, frames));
  }
}
BENCHMARK(hinge_degrees)->DenseRange(80, 130, 10)->Iterations(1)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace edgepose::testing
