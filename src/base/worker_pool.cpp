#include "base/worker_pool.hpp"

#include <utility>

namespace edgepose {

WorkerPool::WorkerPool(int threads) {
  for (std::size_t worker = 1; std::cmp_less(worker, threads); ++worker) {
    threads_.emplace_back([this, worker] {
      std::unique_lock lock(mutex_);
      while (!closing_) {
        take_items(lock, worker);
        work_came_.wait(lock, [this] { return closing_ || next_ < count_; });
      }
    });
  }
}

WorkerPool::~WorkerPool() {
  {
    const std::scoped_lock lock(mutex_);
    closing_ = true;
  }
  work_came_.notify_all();
  for (std::thread& thread : threads_) thread.join();
}

void WorkerPool::take_items(std::unique_lock<std::mutex>& lock, std::size_t worker) {
  while (next_ < count_) {
    const std::size_t item = next_++;
    std::exception_ptr failure;
    lock.unlock();
    try {
      (*task_)(item, worker);
    } catch (...) {
      failure = std::current_exception();
    }
    lock.lock();
    if (failure) failure_ = failure;
    if (++done_ == count_) work_done_.notify_one();
  }
}

void WorkerPool::share(std::size_t count, const Task& task) {
  std::unique_lock lock(mutex_);
  task_ = &task;
  count_ = count;
  next_ = done_ = 0;
  sharing_ = true;
  work_came_.notify_all();
  take_items(lock, 0);
  work_done_.wait(lock, [this] { return done_ == count_; });
  sharing_ = false;
  if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
}

}  // namespace edgepose
