#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "importer/model_data.hpp"

namespace edgepose {

enum class Units { kMetres, kCentimetres, kMillimetres, kInches };

/// "m", "cm", "mm" or "in".
std::string_view to_string(Units units);
std::optional<Units> parse_units(std::string_view text);
double metres_per(Units units);

/// Whether the extension is that of a model: STEP, IGES, STL, OBJ, PLY, OFF, glTF, COLLADA, 3MF or ViSP's .cao.
bool is_model_file(const std::filesystem::path& path);

/// Whether the extension is that of a URDF, or of the xacro that becomes one.
bool is_urdf_file(const std::filesystem::path& path);

/// The mesh has a triangle or a line, and a size. Throws InputError; EmptyModel where the file is sound but has
/// neither.
ModelFile read_model(const std::filesystem::path& path);

enum class UnitsSource { kGiven, kFile, kAssumed };

/// How large a model is taken to be.
struct ModelScale {
  double metres_per_unit = 1;
  std::optional<Units> units;  ///< empty where the file states a unit that has no name here
  UnitsSource source = UnitsSource::kGiven;
  Vec3 size = Vec3::Zero();  ///< of the bounding box, metres
};

/// The given units, else the file's, else millimetres for a model over 3 units across and metres for a smaller one.
ModelScale model_scale(const ModelFile& model, std::optional<Units> given);

/// Such as "38 x 92 x 16 mm", from metres.
std::string describe_size(const Vec3& size);

/// Each vertex multiplied by `scale`, axis by axis.
Mesh scaled(Mesh mesh, const Vec3& scale);

}  // namespace edgepose
