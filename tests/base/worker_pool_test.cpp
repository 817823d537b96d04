#include "base/worker_pool.hpp"

#include <gtest/gtest.h>

#include <atomic>
#include <latch>
#include <numeric>

namespace edgepose::testing {
namespace {

TEST(WorkerPool, DoesEachItemOnceAndNeverTwoAtOnceWithOneWorker) {
  for (const int threads : {1, 2, 4}) {
    WorkerPool pool(threads);
    ASSERT_EQ(pool.size(), threads);
    std::vector<std::atomic<int>> busy(pool.size());
    for (std::size_t round = 0; round < 200; ++round) {
      std::vector<int> done(round % 20);
      std::vector<int> by_worker(pool.size());
      pool.for_each(done.size(), [&](std::size_t item, std::size_t worker) {
        EXPECT_EQ(busy.at(worker).fetch_add(1, std::memory_order_relaxed), 0);
        ++done.at(item);
        ++by_worker[worker];
        busy[worker].fetch_sub(1, std::memory_order_relaxed);
      });
      ASSERT_EQ(done, std::vector<int>(done.size(), 1));
      ASSERT_EQ(std::reduce(by_worker.begin(), by_worker.end()), done.size());
    }
  }
}

TEST(WorkerPool, AllItsThreadsWorkAtOnceAndMayAskItForMore) {
  constexpr int kThreads = 4;
  WorkerPool pool(kThreads);
  for (int round = 0; round < 5; ++round) {
    std::latch all_at_work(kThreads);
    std::vector<std::size_t> sums(kThreads);
    pool.for_each(kThreads, [&](std::size_t /*item*/, std::size_t worker) {
      all_at_work.arrive_and_wait();
      pool.for_each(5, [&](std::size_t inner, std::size_t /*worker*/) { sums.at(worker) += inner; });
    });
    ASSERT_EQ(sums, std::vector<std::size_t>(kThreads, 10));
  }
}

TEST(WorkerPool, HandsAFailureToItsCallerAndGoesOnWorking) {
  WorkerPool pool(2);
  for (const std::size_t failing : {0, 1}) {
    std::latch both_at_work(2);
    const auto fail = [&](std::size_t /*item*/, std::size_t worker) {
      both_at_work.arrive_and_wait();
      if (worker == failing) throw std::range_error("an item failed");
    };
    EXPECT_THROW(pool.for_each(2, fail), std::range_error);
    std::atomic<int> done = 0;
    pool.for_each(9, [&](std::size_t /*item*/, std::size_t /*worker*/) { ++done; });
    EXPECT_EQ(done, 9);
  }
}

}  // namespace
}  // namespace edgepose::testing
