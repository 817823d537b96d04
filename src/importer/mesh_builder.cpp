#include "importer/mesh_builder.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "base/limits.hpp"
#include "base/wording.hpp"
#include "importer/polygon.hpp"

namespace edgepose {
namespace {

/// Far above real use; docs/files.md lists it.
constexpr std::size_t kMostTextures = 4096;

}  // namespace

VertexColour colour_from_srgb(const Vec3& fractions) {
  const auto level = [](double fraction) {
    return static_cast<std::uint8_t>(fraction > 0 ? std::lround(255 * std::min(fraction, 1.0)) : 0);
  };
  return {level(fractions.x()), level(fractions.y()), level(fractions.z())};
}

VertexColour colour_from_linear(const Vec3& fractions) {
  // The transfer function of IEC 61966-2-1.
  const auto encode = [](double light) {
    return light <= 0.0031308 ? 12.92 * light : 1.055 * std::pow(light, 1 / 2.4) - 0.055;
  };
  return colour_from_srgb({encode(fractions.x()), encode(fractions.y()), encode(fractions.z())});
}

std::uint32_t MeshBuilder::add_vertex(const Vec3& position, MaybeColour colour) {
  check_triangle_count(mesh_.vertices.size() / 3, path_);
  mesh_.vertices.push_back(position);
  vertex_colours_.push_back(colour);
  has_colour_ = has_colour_ || colour;
  return vertex_count() - 1;
}

void MeshBuilder::add_face(std::span<const std::uint32_t> corners, MaybeColour colour, const FaceTexture& texture) {
  if (corners.size() > kMostPolygonCorners) {
    refuse("{}: has a face with {} corners; the limit is {}, so export it as triangles", path_.string(), corners.size(),
           kMostPolygonCorners);
  }
  if (corners.size() < 2) return;
  element_count_ += std::max<std::size_t>(corners.size() - 2, 1);
  check_triangle_count(element_count_, path_);
  const bool has_places = corners.size() > 2 && texture.places.size() == corners.size();
  if (has_places) corner_places_.insert(corner_places_.end(), texture.places.begin(), texture.places.end());
  lacks_places_ = lacks_places_ || (corners.size() > 2 && texture.material != kNoMaterial && !has_places);
  faces_.push_back({static_cast<std::uint32_t>(corners.size()), colour, has_places, texture.material});
  corners_.insert(corners_.end(), corners.begin(), corners.end());
  has_colour_ = has_colour_ || colour;
}

std::uint32_t MeshBuilder::add_place(double u, double v) {
  check_triangle_count(places_.size() / 3, path_);
  places_.emplace_back(u, v);
  return place_count() - 1;
}

std::uint32_t MeshBuilder::add_picture(TextureFile picture) {
  const auto known = std::ranges::find_if(pictures_, [&](const TextureFile& other) {
    return other.name == picture.name && other.file == picture.file && other.bytes == picture.bytes;
  });
  if (known != pictures_.end()) return static_cast<std::uint32_t>(known - pictures_.begin());
  if (pictures_.size() == kMostTextures) {
    refuse("{}: has more than {} textures, which is the limit; bake them into fewer", path_.string(), kMostTextures);
  }
  pictures_.push_back(std::move(picture));
  return static_cast<std::uint32_t>(pictures_.size() - 1);
}

std::uint32_t MeshBuilder::add_material(const Material& material, const PlaceTransform& transform) {
  map_.materials.push_back(material);
  transforms_.push_back(transform);
  return static_cast<std::uint32_t>(transforms_.size() - 1);
}

Mesh MeshBuilder::finish() && {
  cut_into_triangles();
  const bool textured =
      std::ranges::any_of(map_.triangles, [](const MappedTriangle& mapped) { return mapped.material != kNoMaterial; });
  const MaybeColour mean = has_colour_ ? mean_of_telling_colours() : std::nullopt;
  if (mean || (has_colour_ && textured)) paint(mean.value_or(kUnpainted));
  return std::move(mesh_);
}

ModelFile MeshBuilder::finish_with_textures() && {
  ModelFile model{static_cast<MeshBuilder&&>(*this).finish(), {}, {path_}};
  if (lacks_places_) {
    model.notices.push_back(
        fmt::format("{}: has faces with a texture but no usable texture coordinates; those faces are taken to be plain",
                    path_.string()));
  }
  if (map_.triangles.empty()) return model;
  map_.triangles.resize(model.mesh.triangles.size());
  map_.pictures.resize(pictures_.size());
  model.mesh.texture_map = std::make_shared<const TextureMap>(std::move(map_));
  model.textures = std::move(pictures_);
  return model;
}

/// Gives the triangles from `first` on, which one face was cut into, the places of that face's corners.
void MeshBuilder::map_triangles(std::size_t first, std::uint32_t material, std::span<const std::uint32_t> corners,
                                std::span<const std::uint32_t> places) {
  const auto usable = [&](std::uint32_t place) {
    return place < places_.size() && std::abs(places_[place].x()) + std::abs(places_[place].y()) <= kMostMagnitude;
  };
  if (!std::ranges::all_of(places, usable)) {
    lacks_places_ = lacks_places_ || material != kNoMaterial;
    return;
  }
  const PlaceTransform transform = material == kNoMaterial ? PlaceTransform::upwards() : transforms_[material];
  map_.triangles.resize(mesh_.triangles.size());
  for (std::size_t t = first; t < mesh_.triangles.size(); ++t) {
    map_.triangles[t].material = material;
    for (std::size_t k = 0; k < 3; ++k) {
      const auto corner = static_cast<std::size_t>(std::ranges::find(corners, mesh_.triangles[t][k]) - corners.begin());
      const Vec2 place = transform.linear * places_[places[corner]] + transform.offset;
      map_.triangles[t].corners[k] = {static_cast<float>(place.x()), static_cast<float>(place.y())};
    }
  }
}

void MeshBuilder::cut_into_triangles() {
  for (const std::uint32_t vertex : corners_) {
    if (vertex >= vertex_count()) {
      refuse("{}: has a face with vertex {} of only {}; export it again", path_.string(), vertex, vertex_count());
    }
  }
  std::size_t steps = 0;
  std::span<const std::uint32_t> rest = corners_;
  std::span<const std::uint32_t> places = corner_places_;
  for (const Face& face : faces_) {
    const std::size_t first = mesh_.triangles.size();
    if (face.corner_count == 2) {
      mesh_.lines.push_back({rest[0], rest[1]});
    } else {
      steps += add_polygon(mesh_, rest.first(face.corner_count));
    }
    if (face.has_places) {
      map_triangles(first, face.material, rest.first(face.corner_count), places.first(face.corner_count));
      places = places.subspan(face.corner_count);
    }
    if (steps > kMostPolygonSteps) {
      refuse("{}: has too many faces with very many corners; export it as triangles", path_.string());
    }
    if (has_colour_) triangle_colours_.resize(mesh_.triangles.size(), face.colour);
    rest = rest.subspan(face.corner_count);
  }
}

MaybeColour MeshBuilder::corner_colour(std::size_t triangle, std::uint32_t vertex) const {
  return vertex_colours_[vertex] ? vertex_colours_[vertex] : triangle_colours_[triangle];
}

MaybeColour MeshBuilder::mean_of_telling_colours() const {
  constexpr double kLeastColouredShare = 0.9;  // of the area: an assembly may have a few bare screws
  double area = 0;
  double coloured_area = 0;
  Vec3 sum = Vec3::Zero();
  int lowest = 255;
  int highest = 0;
  for (std::size_t i = 0; i < mesh_.triangles.size(); ++i) {
    const double weight = polygon_normal(mesh_, mesh_.triangles[i]).norm();
    for (const std::uint32_t vertex : mesh_.triangles[i]) {
      area += weight;
      const MaybeColour colour = corner_colour(i, vertex);
      if (!colour) continue;
      const auto [red, green, blue] = *colour;
      coloured_area += weight;
      sum += weight * Vec3(red, green, blue);
      lowest = std::min<int>(lowest, std::min({red, green, blue}));
      highest = std::max<int>(highest, std::max({red, green, blue}));
    }
  }
  if (!(coloured_area > kLeastColouredShare * area) || highest - lowest <= kGreySpread) return std::nullopt;
  return colour_from_srgb(sum / (255 * coloured_area));
}

/// A vertex whose faces differ in colour becomes one vertex for each colour.
void MeshBuilder::paint(VertexColour where_unknown) {
  std::vector<bool> painted(mesh_.vertices.size());
  std::map<std::pair<std::uint32_t, VertexColour>, std::uint32_t> copies;
  mesh_.colours.assign(mesh_.vertices.size(), where_unknown);
  for (std::size_t i = 0; i < mesh_.triangles.size(); ++i) {
    for (std::uint32_t& vertex : mesh_.triangles[i]) {
      const VertexColour colour = corner_colour(i, vertex).value_or(where_unknown);
      if (!painted[vertex]) {
        painted[vertex] = true;
        mesh_.colours[vertex] = colour;
      } else if (mesh_.colours[vertex] != colour) {
        const auto [copy, is_new] = copies.try_emplace({vertex, colour}, vertex_count());
        if (is_new) {
          const Vec3 position = mesh_.vertices[vertex];
          mesh_.vertices.push_back(position);
          mesh_.colours.push_back(colour);
        }
        vertex = copy->second;
      }
    }
  }
}

}  // namespace edgepose
