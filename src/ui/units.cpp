#include "ui/units.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace edgepose::ui {

Unit length_unit(const Scene& scene) {
  constexpr double kLargestPart = 2;  // radius, metres
  const bool large =
      std::ranges::any_of(scene.bodies, [](const Body& body) { return body.model->radius() > kLargestPart; });
  return large ? Unit{"m", 1} : Unit{"mm", 1000};
}

Unit joint_unit(const Scene& scene, const Joint& joint, int value) {
  const bool length = joint.type == JointType::kSlide || (joint.type == JointType::kPlane && value > 0);
  return length ? length_unit(scene) : kDegrees;
}

std::string with_unit(std::string_view number, std::string_view symbol) {
  return fmt::format("{}{}{}", number, symbol.empty() || symbol == kDegrees.symbol ? "" : " ", symbol);
}

std::string describe(const Reading& reading, const Unit& unit) {
  if (!std::isfinite(reading.value)) return "–";
  const std::string spread = std::isfinite(reading.sigma) ? fmt::format(" ± {:.2f}", reading.sigma * unit.factor) : "";
  return with_unit(fmt::format("{:.2f}{}", reading.value * unit.factor, spread), unit.symbol);
}

}  // namespace edgepose::ui
