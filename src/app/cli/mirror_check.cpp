#include "app/cli/mirror_check.hpp"

#include <algorithm>

#include "base/error.hpp"
#include "base/stop.hpp"
#include "session/setup.hpp"

namespace edgepose {
namespace {

constexpr std::int64_t kTrialFrames = 15;  ///< enough to confirm a good first pose, and soon tracked again
/// A pose that is first confirmed after so many frames, or so far (radians, radii) from the given one, is another. A
/// symmetric part's mirror image has a pose too, and a fit may well reach it.
constexpr std::int64_t kSnapFrames = 3;
constexpr double kSnapTurn = 15 * kDegree;
constexpr double kSnapShift = 0.5;

}  // namespace

bool MirrorCheck::confirms_a_given_pose(const FrameResult& result) const {
  for (std::size_t b = 0; b < result.bodies.size(); ++b) {
    const BodyResult& body = result.bodies[b];
    const std::optional<Pose>& given = given_.world_from_body[b];
    if (body.status != Status::kTracking || !body.world) continue;
    if (confirmed_ > 0 || !given) return true;
    const Model& model = *session_.scene().bodies[b].model;
    const Vec6 error = pose_error(*given, body.world->pose, model.centre());
    if (error.tail<3>().norm() < kSnapTurn && error.head<3>().norm() < kSnapShift * model.radius()) return true;
  }
  return false;
}

void MirrorCheck::add(const FrameResult& result) {
  if (frames_ == kTrialFrames) return;
  if ((++frames_ <= kSnapFrames || confirmed_ > 0) && confirms_a_given_pose(result)) ++confirmed_;
}

std::int64_t MirrorCheck::confirmed_in_a_mirror(std::size_t camera) const {
  SceneFile file = session_.scene_file();
  file.cameras[camera].mirrored = !file.cameras[camera].mirrored;
  file.refined.clear();
  RunOptions options;
  options.frames = kTrialFrames;
  options.tracker = session_.options().tracker;
  options.tracker.recover = false;
  try {
    Session trial(std::move(file), options, SessionMode::kHeadless);
    MirrorCheck check(trial);
    for (Step step = trial.advance(); step != Step::kEnded && !stop_requested(); step = trial.advance()) {
      if (step == Step::kFrame) check.add(trial.result());
    }
    return check.confirmed_;
  } catch (const InputError&) {
    return 0;  // the clicks do not fit in a mirror
  }
}

std::optional<std::string> MirrorCheck::notice() const {
  if (session_.capture().live() || 3 * confirmed_ >= frames_) return std::nullopt;
  const std::vector<CameraEntry>& cameras = session_.scene_file().cameras;
  for (std::size_t c = 0; c < cameras.size(); ++c) {
    if (3 * confirmed_in_a_mirror(c) >= 2 * frames_)
      return "the first poses hold only in a mirror: " + mirror_advice(cameras[c]);
  }
  return std::nullopt;
}

}  // namespace edgepose
