#pragma once

#include <chrono>
#include <filesystem>
#include <future>
#include <stdexcept>
#include <thread>

#include "base/stop.hpp"

namespace edgepose {

/// How often a wait looks at stop_requested().
inline constexpr std::chrono::milliseconds kStopLatency{50};

/// Throws std::runtime_error where a stop has been requested while this file is being read.
inline void heed_stop(const std::filesystem::path& path) {
  if (stop_requested()) throw std::runtime_error(path.string() + ": reading it was interrupted");
}

/// The result of long work on a file that cannot ask stop_requested() itself, as a library's cannot. It runs on a
/// thread of its own, which is left behind on a stop, so it must own all that it uses.
template <typename Work>
auto unless_stopped(const std::filesystem::path& path, Work work) {
  heed_stop(path);
  std::packaged_task<decltype(work())()> task(std::move(work));
  auto result = task.get_future();
  std::thread thread(std::move(task));
  while (result.wait_for(kStopLatency) != std::future_status::ready) {
    if (!stop_requested()) continue;
    thread.detach();
    heed_stop(path);
  }
  thread.join();
  return result.get();
}

}  // namespace edgepose
