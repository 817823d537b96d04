#pragma once

#include "session/session.hpp"
#include "tracking/state/first_poses.hpp"

namespace edgepose {

/// Watches whether a run's first frames bear out its first poses. Where they do not, a mirror may be the cause.
class MirrorCheck {
 public:
  explicit MirrorCheck(Session& session) : session_(session), given_(first_poses(session.scene())) {}

  void add(const FrameResult& result);
  /// Where the first poses did not hold, tracks those frames again in a mirror. Says so if they hold there.
  std::optional<std::string> notice() const;

 private:
  bool confirms_a_given_pose(const FrameResult& result) const;
  std::int64_t confirmed_in_a_mirror(std::size_t camera) const;

  Session& session_;
  FirstPoses given_;
  std::int64_t frames_ = 0;
  std::int64_t confirmed_ = 0;
};

}  // namespace edgepose
