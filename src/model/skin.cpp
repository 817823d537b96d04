#include "model/skin.hpp"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>

namespace edgepose {
namespace {

/// A share of the radius: more than simplifying moves a surface.
constexpr double kSkinSlack = 0.01;

/// The pixels of a picture that a triangle covers, twice.
float doubled_pixels(const MappedTriangle& mapped, const Image& picture) {
  const auto& [a, b, c] = mapped.corners;
  const float area = (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
  return std::abs(area) * static_cast<float>(picture.width * picture.height);
}

}  // namespace

Skin::Skin(Mesh mesh, const Vec3& centre, double radius)
    : mesh_(std::move(mesh)), centre_(centre), slack_(static_cast<float>(kSkinSlack * radius)), bvh_(mesh_, centre) {}

std::optional<SkinHit> Skin::cast(const Vec3f& origin, const Vec3f& direction, float limit, float blur) const {
  const std::optional<RayHit> met = bvh_.cast(origin, direction, limit, HitWanted::kNearest);
  if (!met) return std::nullopt;
  SkinHit hit{static_cast<float>(met->distance), Vec3f::Zero()};
  const Triangle& triangle = mesh_.triangles[met->triangle];
  std::array<Vec3f, 3> corners;
  for (std::size_t k = 0; k < 3; ++k) {
    corners[k] = (mesh_.vertices[triangle[k]] - centre_).cast<float>() - (origin + hit.distance * direction);
  }
  hit.normal = (corners[1] - corners[0]).cross(corners[2] - corners[0]);
  const float area = hit.normal.norm();
  if (!(area > 0)) return std::nullopt;
  hit.normal /= area;
  std::array<float, 3> shares{};
  for (std::size_t k = 0; k < 3; ++k) {
    shares[k] = corners[(k + 1) % 3].cross(corners[(k + 2) % 3]).dot(hit.normal) / area;
    hit.grain = std::max(hit.grain, (corners[(k + 1) % 3] - corners[k]).norm());
  }
  const MappedTriangle* mapped = textured() ? &mesh_.texture_map->triangles[met->triangle] : nullptr;
  if (mapped == nullptr || mapped->material == kNoMaterial) {
    for (std::size_t k = 0; k < 3; ++k) {
      const Bgr colour = to_bgr(mesh_.colours.empty() ? kUnpainted : mesh_.colours[triangle[k]]);
      for (std::size_t channel = 0; channel < 3; ++channel) hit.colour[channel] += shares[k] * colour[channel];
    }
    return hit;
  }
  const Material& material = mesh_.texture_map->materials[mapped->material];
  const Texture& texture = *mesh_.texture_map->pictures[material.picture];
  TexturePlace place{};
  for (std::size_t k = 0; k < 3; ++k) {
    for (std::size_t axis = 0; axis < 2; ++axis) place[axis] += shares[k] * mapped->corners[k][axis];
  }
  const float pixels_a_metre = std::sqrt(doubled_pixels(*mapped, texture.picture()) / area);
  if (pixels_a_metre * hit.grain > 1) hit.grain = 1 / pixels_a_metre;
  hit.colour = texture.colour(place, blur * pixels_a_metre, material.wrap);
  for (std::size_t channel = 0; channel < 3; ++channel) hit.colour[channel] *= to_bgr(material.tint)[channel] / 255;
  return hit;
}

std::optional<Bgr> Skin::colour_at(const Vec3f& point, const Vec3f& normal, float blur) const {
  const std::optional<SkinHit> hit = cast(point + slack_ * normal, -normal, 2 * slack_, blur);
  return hit ? std::optional(hit->colour) : std::nullopt;
}

}  // namespace edgepose
