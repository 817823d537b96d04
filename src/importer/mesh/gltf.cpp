#include <algorithm>
#include <numeric>
#include <set>

#include "base/wording.hpp"
#include "importer/mesh/formats.hpp"
#include "importer/mesh/gltf_file.hpp"
#include "importer/mesh/gltf_materials.hpp"

namespace edgepose {
namespace {

using Eigen::Affine3d;

/// With glTF's numbers.
enum class GltfMode { kPoints, kLines, kLineLoop, kLineStrip, kTriangles, kTriangleStrip, kTriangleFan };

/// `rotation` is a quaternion with w last.
Affine3d gltf_placement(const double* translation, const double* rotation, const double* scale) {
  Affine3d parent_from_child = Affine3d::Identity();
  parent_from_child.linear() = Eigen::Quaterniond(rotation).normalized().toRotationMatrix() * Vec3(scale).asDiagonal();
  parent_from_child.translation() = Vec3(translation);
  return parent_from_child;
}

constexpr std::array<double, 3> kNoTranslation{0, 0, 0};
constexpr std::array<double, 4> kNoRotation{0, 0, 0, 1};
constexpr std::array<double, 3> kNoScale{1, 1, 1};

Affine3d parent_from_node(const nlohmann::json& node) {
  if (node.contains("matrix")) return Affine3d(Eigen::Matrix4d(node.at("matrix").get<std::array<double, 16>>().data()));
  return gltf_placement(node.value("translation", kNoTranslation).data(), node.value("rotation", kNoRotation).data(),
                        node.value("scale", kNoScale).data());
}

class GltfScene {
 public:
  explicit GltfScene(GltfFile& file) : file_(file), builder_(file.files().front()), materials_(file, builder_) {}

  ModelFile read() && {
    const nlohmann::json& json = file_.json();
    check_extensions();
    if (!gltf_member(json, "scenes").empty()) {
      for (const auto& root : gltf_member(file_.item("scenes", gltf_member(json, "scene")), "nodes"))
        add_node(root, Affine3d::Identity(), 0);
    } else {
      std::set<std::size_t> children;
      const nlohmann::json& nodes = gltf_member(json, "nodes");
      for (const auto& node : nodes) {
        for (const auto& child : gltf_member(node, "children")) children.insert(child.get<std::size_t>());
      }
      for (std::size_t i = 0; i < nodes.size(); ++i) {
        if (!children.contains(i)) add_node(i, Affine3d::Identity(), 0);
      }
    }
    ModelFile model = std::move(builder_).finish_with_textures();
    model.metres_per_unit = 1;
    model.files = file_.files();
    model.notices.insert(model.notices.end(), materials_.notices().begin(), materials_.notices().end());
    return model;
  }

 private:
  void check_extensions() const {
    for (const auto& extension : gltf_member(file_.json(), "extensionsRequired")) {
      const auto& name = extension.get_ref<const std::string&>();
      const bool only_looks =
          holds(name, "texture") || holds(name, "material") || holds(name, "light") || holds(name, "technique");
      if (!only_looks && name != "KHR_mesh_quantization" && name != "EXT_mesh_gpu_instancing" &&
          name != "EXT_meshopt_compression" && name != "KHR_draco_mesh_compression") {
        refuse("{}: needs the glTF extension {}, which edgepose lacks; export it without that",
               file_.files().front().string(), excerpt(name));
      }
    }
  }

  void add_node(const nlohmann::json& index, const Affine3d& model_from_parent, std::size_t depth) {
    check_instances(++instances_, depth, file_.files().front());
    const nlohmann::json& node = file_.item("nodes", index);
    const Affine3d model_from_node = model_from_parent * parent_from_node(node);
    if (node.contains("mesh")) {
      const std::vector<Affine3d> placements = instances_of(node, model_from_node);
      for (const auto& primitive : gltf_member(file_.item("meshes", node.at("mesh")), "primitives")) {
        add_primitive(primitive, placements);
      }
    }
    for (const auto& child : gltf_member(node, "children")) add_node(child, model_from_node, depth + 1);
  }

  /// model_from_mesh for each copy of the node's mesh.
  std::vector<Affine3d> instances_of(const nlohmann::json& node, const Affine3d& model_from_node) {
    const nlohmann::json& attributes = gltf_member(gltf_extension(node, "EXT_mesh_gpu_instancing"), "attributes");
    const auto read = [&](const char* name, std::size_t width) {
      return attributes.contains(name) ? file_.accessor(attributes.at(name), width) : GltfArray{};
    };
    const GltfArray translations = read("TRANSLATION", 3);
    const GltfArray rotations = read("ROTATION", 4);
    const GltfArray scales = read("SCALE", 3);
    const std::size_t count = std::max({translations.size(), rotations.size(), scales.size()});
    if (count == 0) return {model_from_node};
    check_instances(instances_ += count, 0, file_.files().front());
    const auto item = [&](const GltfArray& array, std::size_t i, const double* otherwise) {
      if (!array.values.empty() && array.size() != count)
        file_.refuse_damage("has instances whose attributes differ in number");
      return array.values.empty() ? otherwise : array[i];
    };
    std::vector<Affine3d> placements;
    placements.reserve(count);
    for (std::size_t i = 0; i < count; ++i) {
      placements.push_back(model_from_node * gltf_placement(item(translations, i, kNoTranslation.data()),
                                                            item(rotations, i, kNoRotation.data()),
                                                            item(scales, i, kNoScale.data())));
    }
    return placements;
  }

  /// One for each vertex. A vertex's colour multiplies its material's, and both are in linear light.
  static std::vector<MaybeColour> colours_of(const GltfMaterial& material, const GltfGeometry& geometry) {
    std::vector<MaybeColour> colours(geometry.positions.size());
    if (material.textured != kNoMaterial) return colours;
    const std::optional<Vec3>& base = material.base;
    if (geometry.colours.size() != colours.size()) {
      if (base) std::ranges::fill(colours, colour_from_linear(*base));
      return colours;
    }
    for (std::size_t i = 0; i < colours.size(); ++i) {
      colours[i] = colour_from_linear(Vec3(geometry.colours[i]).cwiseProduct(base.value_or(Vec3::Ones())));
    }
    return colours;
  }

  void add_primitive(const nlohmann::json& primitive, const std::vector<Affine3d>& placements) {
    const double number = primitive.value("mode", static_cast<double>(GltfMode::kTriangles));
    if (!(number >= 0 && number <= static_cast<double>(GltfMode::kTriangleFan)))
      file_.refuse_damage("has a primitive with an unknown mode");
    const auto mode = static_cast<GltfMode>(static_cast<int>(number));
    if (mode == GltfMode::kPoints) return;
    const GltfMaterial& material = materials_.of(primitive);
    GltfGeometry geometry = file_.geometry(primitive, material.places);
    const std::size_t vertices = geometry.positions.size();
    if (vertices == 0) return;
    std::vector<double>& indices = geometry.indices.values;
    if (!primitive.contains("indices") && indices.empty()) {
      indices.resize(vertices);
      std::iota(indices.begin(), indices.end(), 0);
    }
    for (const double index : indices) {
      if (!(index >= 0 && index < static_cast<double>(vertices)))
        file_.refuse_damage(fmt::format("has a face with vertex {} of only {}", index, vertices));
    }
    const std::vector<MaybeColour> colours = colours_of(material, geometry);
    std::optional<std::uint32_t> first_place;
    if (geometry.places.size() == vertices) first_place = builder_.place_count();
    for (std::size_t i = 0; first_place && i < vertices; ++i) {
      const double v = geometry.places[i][1];
      // Without a picture, the builder takes v to run upwards.
      builder_.add_place(geometry.places[i][0], material.textured == kNoMaterial ? 1 - v : v);
    }
    for (const Affine3d& model_from_mesh : placements) {
      const std::uint32_t first = builder_.vertex_count();
      for (std::size_t i = 0; i < vertices; ++i)
        builder_.add_vertex(model_from_mesh * Vec3(geometry.positions[i]), colours[i]);
      add_elements(mode, indices, first, material.textured, first_place);
    }
  }

  void add_elements(GltfMode mode, const std::vector<double>& indices, std::uint32_t first, std::uint32_t material,
                    std::optional<std::uint32_t> first_place) {
    const auto at = [&](std::size_t i) { return first + static_cast<std::uint32_t>(indices[i]); };
    const std::size_t count = indices.size();
    if (mode < GltfMode::kTriangles) {
      for (std::size_t i = 1; i < count; i += mode == GltfMode::kLines ? 2 : 1)
        builder_.add_face(Line{at(i - 1), at(i)});
      if (mode == GltfMode::kLineLoop && count > 2) builder_.add_face(Line{at(count - 1), at(0)});
      return;
    }
    for (std::size_t i = 2; i < count; i += mode == GltfMode::kTriangles ? 3 : 1) {
      Triangle corners{at(mode == GltfMode::kTriangleFan ? 0 : i - 2), at(i - 1), at(i)};
      if (mode == GltfMode::kTriangleStrip && i % 2 == 1) std::swap(corners[0], corners[1]);
      Triangle places = corners;
      for (std::uint32_t& place : places) place += first_place.value_or(0) - first;
      builder_.add_face(corners, {}, {material, std::span(places).first(first_place ? 3 : 0)});
    }
  }

  GltfFile& file_;
  MeshBuilder builder_;
  GltfMaterials materials_;
  std::size_t instances_ = 0;
};

}  // namespace

std::optional<ModelFile> parse_gltf(std::string_view bytes, const std::filesystem::path& path) {
  if (bytes.starts_with("glTF\1")) return std::nullopt;
  try {
    GltfFile file(bytes, path);
    if (gltf_member(file.json(), "meshes").is_object()) return std::nullopt;  // version 1 names what 2 numbers
    if (!file.json().contains("asset")) file.refuse_damage("has no `asset`, so it is not glTF");
    return GltfScene(file).read();
  } catch (const nlohmann::json::exception& error) {
    constexpr std::size_t kEnoughBytes = 160;
    std::string_view reason = error.what();
    take_until(reason, ' ');  // the library's own code for it
    refuse("{}: is not valid glTF ({}); export it again", path.string(), json_string(reason.substr(0, kEnoughBytes)));
  }
}

}  // namespace edgepose
