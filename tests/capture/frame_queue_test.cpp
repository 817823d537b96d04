#include "capture/live/frame_queue.hpp"

#include <map>

#include "fixtures.hpp"

namespace edgepose::testing {
namespace {

/// A source whose frame n is exposed at phase + n / rate, and arrives `latency` later.
struct Sender {
  double rate = 30;
  double phase = 0;
  double latency = 0.01;
  std::optional<std::size_t> depth_of{};
  double until = HUGE_VAL;

  double time_of(int number) const { return phase + number / rate; }
};

struct Taken {
  FrameSet frames;
  double at = 0;
};

/// Four seconds on a simulated clock, with a taker that is busy for `work` seconds after each set. Gives all sets but
/// the first, which holds every camera whatever its time.
std::vector<Taken> simulate(const std::vector<Sender>& senders, double work) {
  std::vector<FrameQueue::Lane> lanes;
  lanes.reserve(senders.size());
  for (const Sender& sender : senders) lanes.push_back({sender.rate, sender.depth_of});
  FrameQueue queue(lanes);
  std::vector<int> sent(senders.size());
  std::vector<Taken> taken;
  for (int tick = 0; tick < 4000; ++tick) {
    const double now = tick * 1e-3;
    for (std::size_t s = 0; s < senders.size(); ++s) {
      const double time = senders[s].time_of(sent[s]);
      if (time + senders[s].latency > now || time > senders[s].until) continue;
      const int number = sent[s]++;
      queue.add(s,
                senders[s].depth_of ? Picture{{}, to_depth_image(cv::Mat(1, 1, CV_16U, cv::Scalar(number)))}
                                    : Picture{numbered_image(number)},
                time, 0, now);
    }
    if (!taken.empty() && now < taken.back().at + work) continue;
    if (const std::optional<FrameSet> frames = queue.take(now)) taken.push_back({*frames, now});
  }
  for (std::size_t i = 1; i < taken.size(); ++i) EXPECT_GT(taken[i].frames.time, taken[i - 1].frames.time);
  taken.erase(taken.begin());
  return taken;
}

std::ptrdiff_t frames_of(const std::vector<Taken>& taken, std::size_t camera) {
  return std::ranges::count_if(taken, [&](const Taken& set) { return !set.frames.images[camera].empty(); });
}

TEST(FrameQueue, ASlowLateCameraCostsAFastOneNoFrameAndEachHasItsOwnTime) {
  const std::vector<Sender> senders{{60}, {5, 0.007, 0.19}};
  const std::vector<Taken> taken = simulate(senders, 0.002);
  EXPECT_GE(frames_of(taken, 0), 60 * 3.6);
  EXPECT_GE(frames_of(taken, 1), 5 * 3.6);
  for (const Taken& set : taken) {
    const std::size_t camera = set.frames.images[0].empty() ? 1 : 0;
    EXPECT_TRUE(set.frames.images[1 - camera].empty());
    EXPECT_EQ(set.frames.time, senders[camera].time_of(number_in(set.frames.images[camera])));
  }
}

TEST(FrameQueue, SynchronisedCamerasShareASetWhateverTheirLatencies) {
  const std::vector<Taken> taken = simulate({{30}, {30, 0.001, 0.08}}, 0.002);
  EXPECT_GE(taken.size(), 110U);
  for (const Taken& set : std::span(taken).subspan(3)) {
    ASSERT_FALSE(set.frames.images[0].empty() || set.frames.images[1].empty());
    EXPECT_EQ(number_in(set.frames.images[0]), number_in(set.frames.images[1]));
  }
}

TEST(FrameQueue, ASlowTakerGetsFreshFramesOfEveryCamera) {
  for (const double work : {0.0333, 0.05, 0.0667, 0.1}) {
    const std::vector<Taken> taken = simulate({{30}, {30, 0.012}, {10, 0.022}}, work);
    for (std::size_t camera = 0; camera < 3; ++camera) EXPECT_GE(frames_of(taken, camera), 8) << work << ' ' << camera;
    for (const Taken& set : taken) EXPECT_LT(set.at - set.frames.time, 0.13) << work;
  }
}

TEST(FrameQueue, ACameraThatFallsSilentHoldsNoOtherUp) {
  const std::vector<Taken> taken = simulate({{30}, {.rate = 30, .phase = 0.01, .until = 1}}, 0.002);
  EXPECT_GE(frames_of(taken, 0), 118);
  EXPECT_LT(taken.back().at - taken.back().frames.time, 0.012);
}

TEST(FrameQueue, EachPictureGetsTheDepthImageOfItsTime) {
  for (const double latency : {0.002, 0.07}) {
    const std::vector<Taken> taken = simulate({{30, 0.01, 0.03}, {30, 0.004, latency, 0}}, 0.002);
    EXPECT_GE(taken.size(), 110U);
    for (const Taken& set : taken) {
      ASSERT_FALSE(set.frames.depths.at(0).empty());
      EXPECT_EQ(*set.frames.depths[0].row(0), number_in(set.frames.images.at(0)));
    }
  }
}

}  // namespace
}  // namespace edgepose::testing
