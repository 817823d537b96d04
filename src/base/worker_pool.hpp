#pragma once

#include <cstddef>
#include <functional>
#include <memory>

namespace edgepose {

/// A few threads that share out independent items. The caller is one of them, and in a forked child the only one.
class WorkerPool {
 public:
  explicit WorkerPool(int threads);
  ~WorkerPool();
  WorkerPool(const WorkerPool&) = delete;
  WorkerPool& operator=(const WorkerPool&) = delete;

  std::size_t size() const { return size_; }

  /// Calls work(item, worker) for each item below `count`, and returns when all are done. No two calls with the same
  /// worker overlap. Called from within a shared item, it works alone, and the worker means nothing.
  template <typename Work>
  void for_each(std::size_t count, const Work& work) {
    if (count > 1 && size_ > 1 && can_share()) return share(count, std::cref(work));
    for (std::size_t item = 0; item < count; ++item) work(item, std::size_t{0});
  }

 private:
  using Task = std::function<void(std::size_t, std::size_t)>;
  class Crew;

  bool can_share() const;
  void share(std::size_t count, const Task& task);

  std::size_t size_;
  std::unique_ptr<Crew> crew_;
};

/// Calls work(item) for each item below `count`, on the pool if there is one.
template <typename Work>
void share_out(WorkerPool* pool, std::size_t count, const Work& work) {
  if (pool != nullptr) return pool->for_each(count, [&](std::size_t item, std::size_t /*worker*/) { work(item); });
  for (std::size_t item = 0; item < count; ++item) work(item);
}

/// The count, or for 0 that of the cores which this process may use.
int threads_or_cores(int threads);

}  // namespace edgepose
