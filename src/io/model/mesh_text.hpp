#pragma once

#include <filesystem>
#include <optional>
#include <string_view>

#include "importer/mesh_builder.hpp"

namespace edgepose {

// What the mesh formats in text share.

/// A number that stands between spaces, also with a decimal comma.
std::optional<double> parse_mesh_number(std::string_view word);

/// Takes three coordinates off the front of a line. Throws InputError.
Vec3 take_vertex(std::string_view& rest, const std::filesystem::path& path, int line);

/// Takes red, green and blue off the front, if they are there: as whole numbers up to 255, or as fractions.
MaybeColour take_colour(std::string_view& rest);

}  // namespace edgepose
