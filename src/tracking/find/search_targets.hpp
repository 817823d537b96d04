#pragma once

#include <future>
#include <map>
#include <mutex>
#include <utility>

#include "base/worker_pool.hpp"
#include "detection/detector.hpp"
#include "tracking/state/assembly.hpp"
#include "tracking/tracker.hpp"

namespace edgepose {

/// A rigid shape that the detector looks for: some bodies, in the frame of the first, with their joints as the scene
/// gives them.
using SearchTarget = std::vector<std::size_t>;

/// The bodies of an assembly that have a shape, the most distinctive first: large, broad, and without symmetries.
SearchTarget by_distinctness(const Nodes& nodes, const Assembly& assembly);

/// Prepares each target's templates once.
class TemplateStore {
 public:
  /// `first` has the joints at their first values. For a live camera, the work is done on another thread.
  TemplateStore(const Nodes& nodes, const TrackerOptions& options, Configuration first,
                std::function<void(double)> progress);
  ~TemplateStore() { stop_.request_stop(); }
  TemplateStore(const TemplateStore&) = delete;
  TemplateStore& operator=(const TemplateStore&) = delete;

  const Configuration& first() const { return first_; }
  /// Null while they are being prepared for a live camera.
  const Templates* templates_of(const SearchTarget& target);
  /// For a search of a whole picture, on the caller's thread. Its threads start when it is first asked for.
  WorkerPool& pool();
  /// Prepares the corners of a view's print. False while that is going on for a live camera.
  bool keypoints_ready(std::size_t view, const Appearance& appearance);
  /// The milliseconds spent preparing since the last call. That is loading, and no live frame waits for it.
  double take_preparation_ms() { return std::exchange(preparation_ms_, 0); }

 private:
  using Prepared = std::shared_ptr<const Templates>;

  Prepared prepare(const SearchTarget& target, WorkerPool* workers);

  const Nodes& nodes_;
  const TrackerOptions& options_;
  Configuration first_;
  std::function<void(double)> progress_;
  double preparation_ms_ = 0;
  std::optional<WorkerPool> pool_;
  std::stop_source stop_;
  std::mutex one_at_a_time_;
  /// Twins share theirs. Destroying a future waits for its thread, so these come last.
  std::map<SearchTarget, std::shared_future<Prepared>> templates_;
  std::map<std::size_t, std::shared_future<void>> keypoints_;
};

}  // namespace edgepose
