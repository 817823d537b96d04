#include "capture/live/handover.hpp"

#include <thread>

#include "fixtures.hpp"

namespace edgepose::testing {
namespace {

constexpr std::chrono::milliseconds kNoWait(0);

TEST(LiveHandover, WakesATakerThatWouldWaitForAnHour) {
  FrameHandover handover;
  handover.start({{}});
  const std::jthread camera([&] { handover.add(0, {numbered_image(1)}, 7, 0); });
  EXPECT_EQ(handover.next(std::chrono::hours(1)).value().time, 7);
}

TEST(LiveHandover, KeepsItsCountsAndIndicesWhenTimeBeginsAnew) {
  FrameHandover handover;
  handover.start({{}});
  handover.add(0, {numbered_image(1)}, 100, 0);
  EXPECT_EQ(handover.next(kNoWait).value().index, 0);
  handover.count(0, 3, 2);
  handover.set_state(0, CameraState::kStalled, "stalled");

  handover.start({{}});
  handover.set_state(0, CameraState::kStalled, "no news");
  handover.add(0, {numbered_image(2)}, 5, 0);
  const FrameSet again = handover.next(kNoWait).value();
  EXPECT_EQ(again.index, 1);
  EXPECT_EQ(again.time, 5);
  const CameraStats stats = handover.stats().at(0);
  EXPECT_EQ(std::tuple(stats.delivered, stats.dropped, stats.damaged), std::tuple(2, 3, 2));
  EXPECT_EQ(handover.take_notices(), std::vector<std::string>{"stalled"});
}

}  // namespace
}  // namespace edgepose::testing
