#pragma once

#include "tracking/robot/rig_motion.hpp"

namespace edgepose {

/// Tells the user what a belief has found out, and notes what has been told.
class RigNotices {
 public:
  explicit RigNotices(const RigLayout& layout);

  /// Of mounts that tracking cannot estimate.
  static void of_scene(const RigLayout& layout, std::vector<std::string>& notices);
  /// Of logs that have nothing for the pictures' time.
  void of_logs(const RigLayout& layout, const RigStep& step, const RigBelief& belief,
               std::vector<std::string>& notices);
  /// Of what has moved on its mount, and of joints that are far from their readings. While there is a rival, what seems
  /// pushed may only be seen from a camera that has moved.
  void of_motion(const RigLayout& layout, double dt, RigBelief& belief, bool has_rival,
                 std::vector<std::string>& notices);

 private:
  // Seconds; infinite once it has been told.
  std::vector<double> silent_for_;  ///< for each clock
  std::vector<double> wrong_for_;   ///< for each node's joint
};

}  // namespace edgepose
