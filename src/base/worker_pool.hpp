#pragma once

#include <condition_variable>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace edgepose {

/// A few threads that share out independent items. The caller is one of them.
class WorkerPool {
 public:
  explicit WorkerPool(int threads);
  ~WorkerPool();
  WorkerPool(const WorkerPool&) = delete;
  WorkerPool& operator=(const WorkerPool&) = delete;

  std::size_t size() const { return threads_.size() + 1; }

  /// Calls work(item, worker) for each item below `count`, and returns when all are done. No two calls with the same
  /// worker overlap. Called from within a shared item, it works alone, and the worker means nothing.
  template <typename Work>
  void for_each(std::size_t count, const Work& work) {
    if (count > 1 && !threads_.empty() && !sharing_) return share(count, std::cref(work));
    for (std::size_t item = 0; item < count; ++item) work(item, std::size_t{0});
  }

 private:
  using Task = std::function<void(std::size_t, std::size_t)>;

  void share(std::size_t count, const Task& task);
  void take_items(std::unique_lock<std::mutex>& lock, std::size_t worker);

  std::mutex mutex_;
  std::condition_variable work_came_;
  std::condition_variable work_done_;
  const Task* task_ = nullptr;
  std::size_t count_ = 0;
  std::size_t next_ = 0;
  std::size_t done_ = 0;
  std::exception_ptr failure_;
  bool sharing_ = false;  ///< changes only while no item is at work
  bool closing_ = false;
  std::vector<std::thread> threads_;
};

}  // namespace edgepose
