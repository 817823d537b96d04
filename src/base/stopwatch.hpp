#pragma once

#include <chrono>

namespace edgepose {

/// Adds the wall time of a scope to a total in milliseconds.
class Stopwatch {
 public:
  explicit Stopwatch(double& total) : total_(total) {}
  ~Stopwatch() { total_ += std::chrono::duration<double, std::milli>(Clock::now() - start_).count(); }
  Stopwatch(const Stopwatch&) = delete;
  Stopwatch& operator=(const Stopwatch&) = delete;

 private:
  using Clock = std::chrono::steady_clock;
  double& total_;
  Clock::time_point start_ = Clock::now();
};

/// Calls `work` under a Stopwatch.
template <typename Work>
auto timed(double& total, const Work& work) {
  const Stopwatch watch(total);
  return work();
}

}  // namespace edgepose
