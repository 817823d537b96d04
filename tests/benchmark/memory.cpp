#include <malloc.h>

#include <fstream>

#include "benchmark/playback.hpp"
#include "io/scene/scene_file.hpp"
#include "support/scratch_folder.hpp"

namespace edgepose::testing {
namespace {

/// A line of /proc/self/status: "VmRSS:" is the resident memory, "VmHWM:" its peak.
double megabytes(std::string_view key) {
  std::ifstream status("/proc/self/status");
  std::string word;
  while (status >> word && word != key) {
  }
  double kilobytes = 0;
  status >> kilobytes;
  return kilobytes / 1024;
}

/// From an STL file to a model that is ready to track. The peak is above what the process held before.
void load_triangles(benchmark::State& state) {
  const ScratchFolder folder;
  const std::filesystem::path path = folder / "blob.stl";
  write_stl_in_mm(blob_mesh(0.07, static_cast<int>(state.range(0))), path);
  malloc_trim(0);
  std::ofstream("/proc/self/clear_refs") << "5";  // resets the peak
  const double before = megabytes("VmRSS:");
  while (state.KeepRunning()) benchmark::DoNotOptimize(ModelCache().model(path, Units::kMillimetres));
  state.counters["peak_MB"] = megabytes("VmHWM:") - before;
}
BENCHMARK(load_triangles)
    ->RangeMultiplier(10)
    ->Range(100, 1'000'000)
    ->Iterations(2)
    ->UseRealTime()
    ->Unit(benchmark::kMillisecond);

/// The bracket vanishes for a second now and then, and comes back at another place.
void resident_memory(benchmark::State& state) {
  constexpr std::int64_t kCycle = 1013;  // frames; no multiple of the playback's period, so that the places differ
  constexpr std::int64_t kAway = 30;
  constexpr std::int64_t kSettled = 5 * kCycle;
  const Playback& playback = bracket_playback();
  Tracker tracker(playback.scene());
  const Image empty_room = Renderer(playback.scene().cameras[0].lens).render({});
  bool lost = false;
  for (std::int64_t index = 0; state.KeepRunning(); ++index) {
    if (index == kSettled) state.counters["early_MB"] = megabytes("VmRSS:");
    FrameSet frames = playback.frame(index);
    if ((index + kCycle / 2) % kCycle < kAway) frames.images = {empty_room};
    const Status status = tracker.track(frames).bodies[0].status;
    if (status != (lost ? Status::kTracking : Status::kLost)) continue;
    state.counters[lost ? "recoveries" : "losses"].value += 1;
    lost = !lost;
  }
  state.counters["late_MB"] = megabytes("VmRSS:");
}
BENCHMARK(resident_memory)->Iterations(100'000)->Unit(benchmark::kMicrosecond);

}  // namespace
}  // namespace edgepose::testing
