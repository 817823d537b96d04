#include "base/worker_pool.hpp"

#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <thread>
#include <utility>
#include <vector>

namespace edgepose {

class WorkerPool::Crew {
 public:
  explicit Crew(std::size_t size) {
    for (std::size_t worker = 1; worker < size; ++worker) {
      threads_.emplace_back([this, worker] {
        std::unique_lock lock(mutex_);
        while (!closing_) {
          take_items(lock, worker);
          work_came_.wait(lock, [this] { return closing_ || next_ < count_; });
        }
      });
    }
  }

  ~Crew() {
    {
      const std::scoped_lock lock(mutex_);
      closing_ = true;
    }
    work_came_.notify_all();
    for (std::thread& thread : threads_) thread.join();
  }
  Crew(const Crew&) = delete;
  Crew& operator=(const Crew&) = delete;

  bool forked() const { return getpid() != owner_; }
  bool sharing() const { return sharing_; }

  void share(std::size_t count, const Task& task) {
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

 private:
  void take_items(std::unique_lock<std::mutex>& lock, std::size_t worker) {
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

  pid_t owner_ = getpid();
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

WorkerPool::WorkerPool(int threads)
    : size_(static_cast<std::size_t>(std::max(threads, 1))), crew_(std::make_unique<Crew>(size_)) {}

WorkerPool::~WorkerPool() {
  // A forked child has the crew's memory but not its threads, and would wait for them for ever.
  if (crew_->forked()) std::ignore = crew_.release();
}

bool WorkerPool::can_share() const { return !crew_->sharing() && !crew_->forked(); }

void WorkerPool::share(std::size_t count, const Task& task) { crew_->share(count, task); }

int threads_or_cores(int threads) {
  // A search has too few batches to keep more at work.
  constexpr int kMostCores = 32;
  if (threads > 0) return threads;
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof cores, &cores) == 0 ? std::clamp(CPU_COUNT(&cores), 1, kMostCores) : 1;
}

}  // namespace edgepose
