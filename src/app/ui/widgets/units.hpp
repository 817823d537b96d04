#pragma once

#include <string>
#include <string_view>

#include "app/ui/run/history.hpp"
#include "io/model/model_file.hpp"
#include "model/scene.hpp"

namespace edgepose::ui {

/// How a quantity in metres or radians is shown.
struct Unit {
  std::string_view symbol;
  double factor = 1;
};

inline constexpr Unit kDegrees{"°", 1 / kDegree};
inline constexpr Unit kMillimetres{"mm", 1000};

/// Millimetres for parts, metres for buildings and runways.
Unit length_unit(const Scene& scene);
/// Of one of the joint's values; see joint_values().
Unit joint_unit(const Scene& scene, const Joint& joint, int value);

/// A slider for a hinge or a slide, over its limits or else a full turn or the bodies' size. Returns the value that the
/// user has just chosen.
std::optional<double> joint_slider(const Scene& scene, const Joint& joint, double value);

/// Such as "12.3 mm" and "45.0°".
std::string with_unit(std::string_view number, std::string_view symbol);
/// Such as "12.34 ± 0.05 mm".
std::string describe(const Reading& reading, const Unit& unit);

/// Offers the sizes that a model has with its file read in each of the units. Returns other units that the user has
/// just chosen.
std::optional<Units> size_choice(const ModelScale& scale);

}  // namespace edgepose::ui
