#include "tracking/hypotheses/scheduler.hpp"

#include <gtest/gtest.h>

#include <algorithm>

#include "support/random.hpp"

namespace edgepose::testing {
namespace {

/// The tasks that one frame serves.
std::vector<std::size_t> serve_frame(Scheduler& scheduler, std::span<const Scheduler::Bid> bids, double budget) {
  std::vector<std::size_t> served;
  while (const std::optional<std::size_t> next = scheduler.next(bids, budget)) served.push_back(bids[*next].task);
  scheduler.end_frame(bids);
  return served;
}

TEST(Scheduler, ServesEachTaskAtItsRateWhileTheBudgetAllows) {
  const std::vector<Scheduler::Bid> bids{{0, 1}, {1, 0.25}, {2, 0}, {3, 5}};
  Scheduler scheduler(bids.size());
  std::array<int, 4> counts{};
  for (int frame = 0; frame < 100; ++frame) {
    for (const std::size_t task : serve_frame(scheduler, bids, 10)) ++counts[task];
  }
  EXPECT_EQ(counts, (std::array{100, 25, 0, 100}));
  EXPECT_EQ(scheduler.round(1), 24);
}

TEST(Scheduler, OverdrawsByAtMostOneTaskAndStarvesNone) {
  testing::Random random(1);
  for (int trial = 0; trial < 20; ++trial) {
    std::vector<Scheduler::Bid> bids(12);
    for (std::size_t task = 0; task < bids.size(); ++task)
      bids[task] = {task, random.uniform(0.2, 2), random.uniform(0.5, 6)};
    Scheduler scheduler(bids.size());
    std::vector<int> counts(bids.size());
    for (int frame = 0; frame < 300; ++frame) {
      double spent = 0;
      for (const std::size_t task : serve_frame(scheduler, bids, 4)) {
        ASSERT_LT(spent, 4);
        spent += bids[task].cost;
        ++counts[task];
      }
    }
    EXPECT_GT(std::ranges::min(counts), 1) << trial;
  }
}

TEST(Scheduler, EqualTasksTakeTurnsWhateverTheirNumber) {
  for (std::size_t count = 2; count <= 8; ++count) {
    std::vector<Scheduler::Bid> bids(count);
    for (std::size_t task = 0; task < count; ++task) bids[task] = {task, 1, 5};
    Scheduler scheduler(count);
    std::vector<std::size_t> served(count);
    for (std::size_t& task : served) task = serve_frame(scheduler, bids, 1).at(0);
    std::ranges::sort(served);
    EXPECT_EQ(std::ranges::adjacent_find(served), served.end()) << count;
  }
}

TEST(Scheduler, OtherWorkPutsATaskOffButDoesNotStarveIt) {
  const std::array bids{Scheduler::Bid{0, 0.5}, Scheduler::Bid{1, 0.5}};
  Scheduler scheduler(bids.size());
  std::size_t served = 0;
  for (int frame = 0; frame < 100; ++frame) {
    scheduler.spend(3);
    const std::size_t count = serve_frame(scheduler, bids, 2).size();
    ASSERT_LE(count, 1);
    served += count;
  }
  EXPECT_GT(served, 40);
  EXPECT_LT(served, 60);
}

TEST(Scheduler, ATaskWhoseReasonHasGoneForgetsItsWaiting) {
  Scheduler scheduler(1);
  for (const double gain : {0.9, 0.0, 0.9})
    EXPECT_TRUE(serve_frame(scheduler, std::array{Scheduler::Bid{0, gain}}, 9).empty());
}

}  // namespace
}  // namespace edgepose::testing
