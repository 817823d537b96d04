#pragma once

#include <filesystem>
#include <optional>
#include <span>

#include "app/ui/widgets/units.hpp"
#include "app/ui/widgets/widgets.hpp"
#include "geometry/pose.hpp"

/// Controls for typing, each with its name on the left. They return a value when the user has finished changing it.
namespace edgepose::ui {

/// Starts a line with a name, and returns the width that is left for its control.
float field_name(std::string_view name);

/// `if_empty` is shown, faintly, in place of an empty text.
std::optional<std::string> text_field(std::string_view name, const std::string& value, std::string_view if_empty = {});

/// As many numbers as `count`, in metres or radians, typed in `unit`. Empty `values` leave the field blank, and a field
/// that the user blanks gives none. Text that is not so many numbers stays in the field, marked, and gives nothing.
std::optional<std::vector<double>> numbers_field(std::string_view name, std::span<const double> values,
                                                 std::size_t count, const Unit& unit, std::string_view if_empty = {});

/// These change the value in place, and return whether they have.
bool number_field(std::string_view name, std::optional<double>& value, const Unit& unit, std::string_view if_empty);
bool vector_field(std::string_view name, Vec3& value, const Unit& unit);
/// A position and a rotation vector.
bool pose_fields(Pose& pose, const Unit& length);
bool switch_field(std::string_view name, bool& on);

/// A button that shows the file chosen, or else the invitation.
bool file_button(const std::filesystem::path& path, std::string_view invitation, float width);
/// A line with a file that may be left out, and a cross that does so and sets `cleared`. Returns whether the user wants
/// to choose one.
bool optional_file(std::string_view name, std::filesystem::path& path, bool& cleared);

}  // namespace edgepose::ui
