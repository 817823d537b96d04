#pragma once

#include <edgepose/tracker.hpp>

#include "library/basics.hpp"
#include "session/live_logs.hpp"

namespace edgepose::v1 {

/// The readings and logged poses that a caller gives with each frame.
class RobotIntake {
 public:
  /// Gives each named joint that has no readings in the scene a column of new ones, and returns whether there was any.
  /// Throws core::InputError for an unknown name or a value that cannot be right, and has then changed nothing.
  static bool admit(const JointValues& readings, const LoggedPoses& logs, core::Scene& scene);

  /// After admit(): notes them at the frames' time, and gives the frames all that is recent.
  void take(const JointValues& readings, const LoggedPoses& logs, const core::Scene& scene, FrameSet& frames);

 private:
  std::vector<RecentRows> rows_;  ///< for each log, and then for all readings
};

/// Starts each joint that has a reading for these frames there.
void start_at_frames(core::Scene& scene, const FrameSet& frames);

}  // namespace edgepose::v1
