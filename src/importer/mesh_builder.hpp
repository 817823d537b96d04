#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <vector>

#include "importer/model_data.hpp"
#include "model/texture_map.hpp"

namespace edgepose {

using MaybeColour = std::optional<VertexColour>;

/// Levels between the channels of a grey.
inline constexpr int kGreySpread = 8;

/// From red, green and blue between 0 and 1, as sRGB or in linear light.
VertexColour colour_from_srgb(const Vec3& fractions);
VertexColour colour_from_linear(const Vec3& fractions);

/// How a file's texture coordinates become places in a picture: place = linear * (u, v) + offset.
struct PlaceTransform {
  Mat2 linear = Mat2::Identity();
  Vec2 offset = Vec2::Zero();

  /// For the formats whose v runs upwards, which are all but glTF: scales and shifts, and then turns v over.
  static PlaceTransform upwards(const Vec2& scale = Vec2::Ones(), const Vec2& shift = Vec2::Zero()) {
    return {Mat2{{scale.x(), 0}, {0, -scale.y()}}, {shift.x(), 1 - shift.y()}};
  }
};

/// A face's texture coordinates.
struct FaceTexture {
  std::uint32_t material = kNoMaterial;     ///< from add_material(); without one, v is taken to run upwards
  std::span<const std::uint32_t> places{};  ///< from add_place(): one for each corner, or none
};

/// Collects a file's vertices and polygons, in any order and within the limits. Each step may throw InputError.
class MeshBuilder {
 public:
  explicit MeshBuilder(std::filesystem::path path) : path_(std::move(path)) {}

  std::uint32_t vertex_count() const { return static_cast<std::uint32_t>(mesh_.vertices.size()); }
  bool has_faces() const { return !faces_.empty(); }

  /// Returns its index.
  std::uint32_t add_vertex(const Vec3& position, MaybeColour colour = {});
  /// Two corners make a line, and fewer nothing. The colour is for the corners that have none of their own.
  void add_face(std::span<const std::uint32_t> corners, MaybeColour colour = {}, const FaceTexture& texture = {});

  std::uint32_t place_count() const { return static_cast<std::uint32_t>(places_.size()); }
  /// Each returns its index. A material's `picture` is from add_picture().
  std::uint32_t add_place(double u, double v);
  std::uint32_t add_picture(TextureFile picture);
  std::uint32_t add_material(const Material& material, const PlaceTransform& transform);

  /// Triangles keep their order. The mesh has colours only where they tell how the part looks: they cover nearly all
  /// of its surface, and are not the one grey that exporters give to whatever has no colour.
  Mesh finish() &&;
  /// The same with the pictures, which are still to be loaded. Beside a picture, every colour tells.
  ModelFile finish_with_textures() &&;

 private:
  struct Face {
    std::uint32_t corner_count = 0;
    MaybeColour colour;
    bool has_places = false;
    std::uint32_t material = kNoMaterial;
  };

  void cut_into_triangles();
  void map_triangles(std::size_t first, std::uint32_t material, std::span<const std::uint32_t> corners,
                     std::span<const std::uint32_t> places);
  MaybeColour corner_colour(std::size_t triangle, std::uint32_t vertex) const;
  MaybeColour mean_of_telling_colours() const;
  void paint(VertexColour where_unknown);

  std::filesystem::path path_;
  Mesh mesh_;
  std::vector<MaybeColour> vertex_colours_;
  std::vector<MaybeColour> triangle_colours_;
  std::vector<Face> faces_;
  std::vector<std::uint32_t> corners_;  ///< of all the faces, one after the other
  std::size_t element_count_ = 0;       ///< the triangles and lines that they will give
  bool has_colour_ = false;
  std::vector<Vec2> places_;
  std::vector<std::uint32_t> corner_places_;  ///< of the faces that have them, one after the other
  std::vector<TextureFile> pictures_;
  std::vector<PlaceTransform> transforms_;  ///< one for each material
  TextureMap map_;
  bool lacks_places_ = false;  ///< some face with a picture has no usable coordinates
};

}  // namespace edgepose
