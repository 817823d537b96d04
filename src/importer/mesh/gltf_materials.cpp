#include "importer/mesh/gltf_materials.hpp"

#include <cmath>

#include "base/wording.hpp"

namespace edgepose {
namespace {

Wrap gltf_wrap(const nlohmann::json& code) {
  // OpenGL's numbers for them.
  constexpr int kClampToEdge = 33071;
  constexpr int kMirroredRepeat = 33648;
  return code == kClampToEdge ? Wrap::kClamp : code == kMirroredRepeat ? Wrap::kMirror : Wrap::kRepeat;
}

/// KHR_texture_transform scales, then turns counter-clockwise as the picture is seen, and then shifts.
PlaceTransform gltf_transform(const nlohmann::json& moved) {
  if (moved.is_null()) return {};
  const double angle = moved.value("rotation", 0.0);
  const Vec2 scale(moved.value("scale", std::array{1.0, 1.0}).data());
  return {Mat2{{std::cos(angle), std::sin(angle)}, {-std::sin(angle), std::cos(angle)}} * scale.asDiagonal(),
          Vec2(moved.value("offset", std::array{0.0, 0.0}).data())};
}

/// An extension for another kind of picture, such as WebP, may hold the only one.
const nlohmann::json& gltf_source(const nlohmann::json& texture) {
  if (!texture.contains("source")) {
    for (const nlohmann::json& extension : gltf_member(texture, "extensions")) {
      if (extension.contains("source")) return extension.at("source");
    }
  }
  return texture.at("source");
}

}  // namespace

void GltfMaterials::add_texture(const nlohmann::json& use, GltfMaterial& material) {
  const nlohmann::json& texture = file_.item("textures", use.at("index"));
  const nlohmann::json& moved = gltf_extension(use, "KHR_texture_transform");
  material.places = fmt::format("TEXCOORD_{}", (moved.contains("texCoord") ? moved : use).value("texCoord", 0));
  Material made{.tint = colour_from_linear(material.base.value_or(Vec3::Ones()))};
  if (texture.contains("sampler")) {
    const nlohmann::json& sampler = file_.item("samplers", texture.at("sampler"));
    made.wrap = {gltf_wrap(gltf_member(sampler, "wrapS")), gltf_wrap(gltf_member(sampler, "wrapT"))};
  }
  const nlohmann::json& source = gltf_source(texture);
  if (!pictures_.contains(source)) pictures_.emplace(source, builder_.add_picture(file_.picture(source)));
  made.picture = pictures_.at(source);
  material.textured = builder_.add_material(made, gltf_transform(moved));
}

const GltfMaterial& GltfMaterials::of(const nlohmann::json& primitive) {
  const nlohmann::json& index = gltf_member(primitive, "material");
  const auto [entry, is_new] = materials_.try_emplace(index);
  GltfMaterial& material = entry->second;
  if (!is_new || index.is_null()) return material;
  const nlohmann::json& source = file_.item("materials", index);
  const nlohmann::json& glossy = gltf_extension(source, "KHR_materials_pbrSpecularGlossiness");
  const bool is_glossy = glossy.contains("diffuseTexture") || glossy.contains("diffuseFactor");
  const nlohmann::json& surface = is_glossy ? glossy : gltf_member(source, "pbrMetallicRoughness");
  const nlohmann::json& factor = gltf_member(surface, is_glossy ? "diffuseFactor" : "baseColorFactor");
  if (!factor.is_null()) material.base = Vec3(factor.get<std::array<double, 3>>().data());
  const nlohmann::json* use = &gltf_member(surface, is_glossy ? "diffuseTexture" : "baseColorTexture");
  // A scan that is to be shown unlit is black, and has its picture as what it emits.
  if (use->is_null() && material.base && material.base->isZero()) use = &gltf_member(source, "emissiveTexture");
  if (use->is_null()) return material;
  if (material.base && material.base->isZero()) material.base.reset();
  const auto give_up = [&] {
    material.base.reset();
    notices_.push_back(
        fmt::format("{}: the texture of material {} is described wrongly, and is left out; export it again",
                    file_.files().front().string(), index.dump()));
  };
  try {
    add_texture(*use, material);
  } catch (const InputError&) {
    give_up();
  } catch (const nlohmann::json::exception&) {
    give_up();
  }
  return material;
}

}  // namespace edgepose
