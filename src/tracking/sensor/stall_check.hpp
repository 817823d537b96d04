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
  /// lasted. `moving[camera]` says that another camera sees a body move which this one follows too.
  void check(std::span<const Camera> cameras, const std::vector<bool>& moving, double dt, std::span<Shot> shots,
             std::vector<std::string>& notices);

 private:
  /// A picture's or a depth image's means over a coarse grid.
  using Outline = std::vector<float>;

  struct Sensor {
    std::uint64_t fingerprint = 0;
    bool repeats = false;
    Outline other;  ///< of its camera's other sensor, when it began to repeat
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
