#pragma once

#include "importer/mesh/gltf_file.hpp"
#include "importer/mesh_builder.hpp"

namespace edgepose {

struct GltfMaterial {
  std::optional<Vec3> base;              ///< its colour, in linear light
  std::uint32_t textured = kNoMaterial;  ///< the builder's material, where it has a picture
  std::string places = "TEXCOORD_0";     ///< the attribute that has the coordinates in that picture
};

/// Reads a file's materials as they are needed, and gives their pictures to a builder. Both must outlive it.
class GltfMaterials {
 public:
  GltfMaterials(GltfFile& file, MeshBuilder& builder) : file_(file), builder_(builder) {}

  const GltfMaterial& of(const nlohmann::json& primitive);
  /// Of textures that are too faulty to be used.
  const std::vector<std::string>& notices() const { return notices_; }

 private:
  void add_texture(const nlohmann::json& use, GltfMaterial& material);

  GltfFile& file_;
  MeshBuilder& builder_;
  std::map<nlohmann::json, GltfMaterial> materials_;  ///< by their index; null for the default
  std::map<nlohmann::json, std::uint32_t> pictures_;
  std::vector<std::string> notices_;
};

}  // namespace edgepose
