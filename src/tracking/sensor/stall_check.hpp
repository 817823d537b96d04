#pragma once

#include <span>
#include <string>
#include <vector>

#include "cues/core/view.hpp"

namespace edgepose {

/// Finds sensors that stand still while another that sees the same things shows them moving, as when a driver hands
/// out its last buffer again and again. Such a sensor would hold every pose where it last was.
class StallCheck {
 public:
  /// Takes the frames of such sensors out of the shots until they change again, and appends a notice where that has
  /// lasted. `motions` say how far, by all cameras together, the bodies in each camera have moved in this frame.
  void check(std::span<const Camera> cameras, std::span<const Vec6> motions, double dt, std::span<Shot> shots,
             std::vector<std::string>& notices);

 private:
  struct Sensor {
    std::uint64_t fingerprint = 0;
    bool repeats = false;
    std::shared_ptr<const std::vector<float>> other;  ///< samples of its camera's other sensor, when it began to repeat
    Vec6 moved = Vec6::Zero();                        ///< pixels, since then
    bool contradicted = false;
    double seconds = 0;  ///< for which it has been
    bool told = false;

    void see(std::uint64_t now);
    /// Whether it is time to say so.
    bool lasts(double dt);
  };

  std::vector<Sensor> pictures_;  ///< for each camera
  std::vector<Sensor> depths_;
};

}  // namespace edgepose
