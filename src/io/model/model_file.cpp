#include "io/model/model_file.hpp"

#include <algorithm>
#include <cmath>

#include "base/file_kinds.hpp"
#include "base/limits.hpp"
#include "base/text_file.hpp"
#include "base/wording.hpp"
#include "io/model/importer_process.hpp"
#include "io/model/model_formats.hpp"
#include "io/model/stoppable.hpp"
#include "io/model/strays.hpp"
#include "io/texture/model_textures.hpp"

namespace edgepose {
namespace {

struct UnitsName {
  Units units;
  std::string_view name;
  double metres;
};

/// In the order of the enumeration.
constexpr std::array<UnitsName, 4> kUnitsNames{{{Units::kMetres, "m", 1},
                                                {Units::kCentimetres, "cm", 0.01},
                                                {Units::kMillimetres, "mm", 0.001},
                                                {Units::kInches, "in", 0.0254}}};

/// Few parts are over 3 m or under 3 mm across, so this tells metres from millimetres.
constexpr double kLargestInMetres = 3;

/// Stray points would count towards the model's size.
void drop_unused_vertices(Mesh& mesh) {
  constexpr std::uint32_t kUnused = ~0U;
  std::vector<std::uint32_t> new_index(mesh.vertices.size(), kUnused);
  const auto for_each_index = [&](auto action) {
    for (Triangle& triangle : mesh.triangles) std::ranges::for_each(triangle, action);
    for (Line& line : mesh.lines) std::ranges::for_each(line, action);
  };
  for_each_index([&](std::uint32_t index) { new_index[index] = 0; });
  std::uint32_t kept = 0;
  for (std::size_t i = 0; i < new_index.size(); ++i) {
    if (new_index[i] == kUnused) continue;
    mesh.vertices[kept] = mesh.vertices[i];
    if (!mesh.colours.empty()) mesh.colours[kept] = mesh.colours[i];
    new_index[i] = kept++;
  }
  mesh.vertices.resize(kept);
  if (!mesh.colours.empty()) mesh.colours.resize(kept);
  for_each_index([&](std::uint32_t& index) { index = new_index[index]; });
}

void check_model(const ModelFile& model, const std::filesystem::path& path) {
  const std::vector<Vec3>& v = model.mesh.vertices;
  for (const Vec3& vertex : v) {
    if (!(vertex.array().abs() <= kMostMagnitude).all()) {
      refuse("{}: has a vertex at ({:g}, {:g}, {:g}); coordinates must be numbers within {:g}", path.string(),
             vertex.x(), vertex.y(), vertex.z(), kMostMagnitude);
    }
  }
  const auto has_area = [&](const Triangle& t) {
    return (v[t[1]] - v[t[0]]).cross(v[t[2]] - v[t[0]]).squaredNorm() > 0;
  };
  const auto has_length = [&](const Line& line) { return (v[line[1]] - v[line[0]]).squaredNorm() > 0; };
  if (std::ranges::none_of(model.mesh.triangles, has_area) && std::ranges::none_of(model.mesh.lines, has_length)) {
    refuse_empty(path, "has no face with an area and no line with a length, so there is nothing to track");
  }
  if (const double unit = model.metres_per_unit.value_or(1); !(unit > 0 && unit < kMostMagnitude)) {
    refuse("{}: says that its unit is {} m; export it again", path.string(), unit);
  }
}

/// glTF has no field for a unit, and COLLADA's exporters fill theirs in without asking, so a CAD program's millimetres
/// are often written as they are. A building is as likely, so the file is believed.
void doubt_metres(ModelFile& model, const std::filesystem::path& path) {
  const std::string extension = extension_of(path);
  const bool unasked = extension == ".gltf" || extension == ".glb" || extension == ".dae";
  const Vec3 size = model_scale(model, std::nullopt).size;
  if (!unasked || model.metres_per_unit != 1.0 || size.maxCoeff() <= kLargestInMetres) return;
  model.units_notice = fmt::format(
      "{}: is in metres by its format, which makes it {}. If it holds millimetres, and is {}, give the units",
      path.string(), describe_size(size), describe_size(size * metres_per(Units::kMillimetres)));
}

struct ModelFormat {
  std::string_view extension;
  ModelFile (*read)(const std::filesystem::path& path);
};

template <ModelFile (*kParse)(std::string, const std::filesystem::path&)>
ModelFile read_here(const std::filesystem::path& path) {
  constexpr std::uintmax_t kQuickBytes = 8U << 20;  // take a few tenths of a second
  const auto read = [path] { return kParse(read_bytes(path, kMostModelBytes), path); };
  std::error_code error;
  return std::filesystem::file_size(path, error) <= kQuickBytes || error ? read() : unless_stopped(path, read);
}

ModelFile read_cao(const std::filesystem::path& path) { return parse_cao(read_text(path), path); }
ModelFile import_mesh(const std::filesystem::path& path) { return import_model(mesh_importer(), path); }
ModelFile import_solid(const std::filesystem::path& path) { return import_model(solid_importer(), path); }

/// Null for an extension that is no model's.
const ModelFormat* format_of_model(const std::filesystem::path& path) {
  static constexpr std::array<ModelFormat, 14> kFormats{{{".stl", read_here<parse_stl>},
                                                         {".obj", read_here<parse_obj>},
                                                         {".ply", read_here<parse_ply>},
                                                         {".off", read_here<parse_off>},
                                                         {".cao", read_cao},
                                                         {".gltf", import_mesh},
                                                         {".glb", import_mesh},
                                                         {".dae", import_mesh},
                                                         {".3mf", import_mesh},
                                                         {".step", import_solid},
                                                         {".stp", import_solid},
                                                         {".p21", import_solid},
                                                         {".iges", import_solid},
                                                         {".igs", import_solid}}};
  const auto* const found = std::ranges::find(kFormats, extension_of(path), &ModelFormat::extension);
  return found == kFormats.end() ? nullptr : found;
}

}  // namespace

std::string_view to_string(Units units) { return kUnitsNames[static_cast<std::size_t>(units)].name; }

double metres_per(Units units) { return kUnitsNames[static_cast<std::size_t>(units)].metres; }

std::optional<Units> parse_units(std::string_view text) {
  const auto* const found = std::ranges::find(kUnitsNames, lower_case(std::string(text)), &UnitsName::name);
  return found == kUnitsNames.end() ? std::nullopt : std::optional(found->units);
}

bool is_model_file(const std::filesystem::path& path) { return format_of_model(path) != nullptr; }

bool is_urdf_file(const std::filesystem::path& path) {
  return extension_of(path) == ".urdf" || extension_of(path) == ".xacro";
}

ModelFile read_model(const std::filesystem::path& path) {
  const ModelFormat* format = format_of_model(path);
  if (format == nullptr) {
    refuse_unsupported_kind(path);
    refuse(
        "{}: is not a kind of model that edgepose reads; export it as .step, .iges, .stl, .obj, .ply, .off, .gltf, "
        ".glb, .dae, .3mf or .cao",
        path.string());
  }
  if (std::error_code ignored; std::filesystem::file_size(path, ignored) == 0) refuse_empty(path, "the file is empty");
  ModelFile model = format->read(path);
  drop_unused_vertices(model.mesh);
  if (drop_strays(model)) drop_unused_vertices(model.mesh);
  check_model(model, path);
  doubt_metres(model, path);
  load_textures(model);
  return model;
}

ModelScale model_scale(const ModelFile& model, std::optional<Units> given) {
  Eigen::AlignedBox3d box;
  for (const Vec3& vertex : model.mesh.vertices) box.extend(vertex);
  const Vec3 size = box.isEmpty() ? Vec3::Zero() : Vec3(box.sizes());

  ModelScale scale{1, given, UnitsSource::kGiven, size};
  if (!given && model.metres_per_unit) {
    scale.source = UnitsSource::kFile;
    scale.metres_per_unit = *model.metres_per_unit;
    for (const UnitsName& named : kUnitsNames) {
      if (std::abs(named.metres / scale.metres_per_unit - 1) < 1e-6) scale.units = named.units;
    }
  } else if (!given) {
    scale.source = UnitsSource::kAssumed;
    scale.units = size.maxCoeff() > kLargestInMetres ? Units::kMillimetres : Units::kMetres;
  }
  if (scale.units) scale.metres_per_unit = metres_per(*scale.units);
  scale.size *= scale.metres_per_unit;
  return scale;
}

std::string describe_size(const Vec3& size) {
  const Units units = size.maxCoeff() > kLargestInMetres ? Units::kMetres : Units::kMillimetres;
  const Vec3 shown = size / metres_per(units);
  return fmt::format("{:.4g} x {:.4g} x {:.4g} {}", shown.x(), shown.y(), shown.z(), to_string(units));
}

Mesh scaled(Mesh mesh, const Vec3& scale) {
  for (Vec3& vertex : mesh.vertices) vertex = vertex.cwiseProduct(scale);
  return mesh;
}

}  // namespace edgepose
