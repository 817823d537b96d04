#include "app/ui/widgets/units.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "app/ui/widgets/widgets.hpp"

namespace edgepose::ui {

Unit length_unit(const Scene& scene) {
  constexpr double kLargestPart = 2;  // radius, metres
  const bool large =
      std::ranges::any_of(scene.bodies, [](const Body& body) { return body.model->radius() > kLargestPart; });
  return large ? Unit{"m", 1} : kMillimetres;
}

Unit joint_unit(const Scene& scene, const Joint& joint, int value) {
  const bool length = joint.type == JointType::kSlide || (joint.type == JointType::kPlane && value > 0);
  return length ? length_unit(scene) : kDegrees;
}

std::optional<double> joint_slider(const Scene& scene, const Joint& joint, double value) {
  const double sizes = scene.bodies[joint.parent].model->radius() + scene.bodies[joint.child].model->radius();
  const double reach = joint.type == JointType::kHinge ? kPi : 2 * sizes;
  const JointLimits range = joint.limits.value_or(JointLimits{-reach, reach});
  return slider(joint.name, describe({value}, joint_unit(scene, joint, 0)), value, range.lower, range.upper);
}

std::string with_unit(std::string_view number, std::string_view symbol) {
  return fmt::format("{}{}{}", number, symbol.empty() || symbol == kDegrees.symbol ? "" : " ", symbol);
}

std::string describe(const Reading& reading, const Unit& unit) {
  if (!std::isfinite(reading.value)) return "–";
  const std::string spread = std::isfinite(reading.sigma) ? fmt::format(" ± {:.2f}", reading.sigma * unit.factor) : "";
  return with_unit(fmt::format("{:.2f}{}", reading.value * unit.factor, spread), unit.symbol);
}

std::optional<Units> size_choice(const ModelScale& scale) {
  constexpr std::array<Units, 4> kUnits = {Units::kMillimetres, Units::kCentimetres, Units::kMetres, Units::kInches};
  const auto size_in_words = [](const Vec3& metres) {
    constexpr double kMostMillimetres = 1e4;  // beyond this, the zeros are hard to count
    const Vec3 mm = 1000 * metres;
    const int decimals = mm.maxCoeff() < 1 ? 3 : mm.maxCoeff() < 100 ? 1 : 0;
    return mm.maxCoeff() > kMostMillimetres
               ? describe_size(metres)
               : fmt::format("{1:.{0}f} × {2:.{0}f} × {3:.{0}f} mm", decimals, mm.x(), mm.y(), mm.z());
  };
  std::vector<std::string> sizes;
  sizes.reserve(kUnits.size());
  for (const Units units : kUnits) {
    const Vec3 size = scale.size * metres_per(units) / scale.metres_per_unit;
    sizes.push_back(fmt::format("{} (as {})", size_in_words(size), to_string(units)));
  }
  const auto present = static_cast<std::size_t>(std::ranges::find(kUnits, scale.units) - kUnits.begin());
  const std::optional<std::size_t> choice =
      dropdown("size", sizes, present, ImGui::GetContentRegionAvail().x, size_in_words(scale.size));
  tooltip("The size of the real part, with the file read as mm, cm, m or in. Choose another if this is not it.");
  return choice && *choice != present ? std::optional(kUnits.at(*choice)) : std::nullopt;
}

}  // namespace edgepose::ui
