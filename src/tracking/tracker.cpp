#include "tracking/tracker.hpp"

#include <stdexcept>

#include "base/stopwatch.hpp"
#include "tracking/frame_loop.hpp"
#include "tracking/sensor/shots.hpp"

namespace edgepose {

Tracker::Tracker(Scene scene, const TrackerOptions& options) : visibility_(options.visibility) {
  std::unique_ptr<Visibility> visibility;
  try {
    if (visibility_ == VisibilityMethod::kGl) visibility = make_gl_visibility();
  } catch (const std::runtime_error& error) {
    notice_ = std::string("visibility runs on the CPU, since ") + error.what();
    visibility_ = VisibilityMethod::kCpu;
  }
  loop_ = std::make_unique<FrameLoop>(std::move(scene), options,
                                      visibility ? std::move(visibility) : make_cpu_visibility());
}

Tracker::~Tracker() = default;
Tracker::Tracker(Tracker&& other) noexcept = default;
Tracker& Tracker::operator=(Tracker&& other) noexcept = default;

FrameResult Tracker::track(const FrameSet& frames) {
  check_frames(scene(), frames);
  FrameResult result;
  double total = 0;
  {
    const Stopwatch watch(total);
    result.index = frames.index;
    result.time = frames.time;
    result.bodies.resize(scene().bodies.size());
    result.cameras.resize(scene().cameras.size());
    result.joints.resize(scene().joints.size());
    loop_->track(frames, with_sites_, result);
  }
  const double preparation = loop_->take_preparation_ms();
  result.ms.recovery -= preparation;
  result.ms.total = total - preparation;
  return result;
}

const Scene& Tracker::scene() const { return loop_->scene(); }
void Tracker::place(std::size_t body, const Pose& world_from_body) { loop_->place(body, world_from_body); }
void Tracker::impose(std::size_t joint, bool imposed) { loop_->impose(joint, imposed); }
void Tracker::set_relative_to(std::optional<std::size_t> body) { loop_->set_relative_to(body); }
const std::vector<Appearance>& Tracker::appearance() const { return loop_->state().best.appearance; }
void Tracker::turn_round() { loop_->turn_round(); }
void Tracker::resume(const FrameResult& result, std::size_t body) { loop_->resume(result, body); }
Tracker::Snapshot Tracker::snapshot() const { return std::make_shared<const TrackerState>(loop_->state()); }
void Tracker::restore(const Snapshot& snapshot) { loop_->restore(*snapshot); }

}  // namespace edgepose
