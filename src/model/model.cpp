#include "model/model.hpp"

#include <algorithm>
#include <limits>

#include "model/bsp.hpp"
#include "model/bvh.hpp"
#include "model/edges.hpp"
#include "model/exposure.hpp"
#include "model/mend.hpp"
#include "model/scan_noise.hpp"
#include "model/skin.hpp"
#include "model/symmetry.hpp"

namespace edgepose {
namespace {

/// Denser meshes are simplified, moving the surface by at most this share of its size: a third of a pixel where the
/// model fills a thousand.
constexpr std::size_t kMostTriangles = 40000;
constexpr double kFineError = 3e-4;
/// Noise within this share of the size goes in simplifying.
constexpr double kHarmlessNoise = kFineError / 2;
/// The skin of a mesh with more triangles, and no texture, is the simplified one.
constexpr std::size_t kMostSkinTriangles = 1'000'000;
/// A software rasteriser draws this many in a fifth of a millisecond. The error is about two pixels of the visibility
/// pass.
constexpr std::size_t kDrawnTriangles = 800;
constexpr double kCoarseError = 1.2e-2;
/// Enough that a view of a corner of the model still has a hundred.
constexpr std::size_t kSurfacePoints = 1500;
/// A point's colour is the mean over this share of the radius: what a pixel shows of a model that is 100 across.
constexpr double kPointBlur = 0.02;

/// Returns their mean colour.
VertexColour paint_points(const Skin& skin, double radius, std::span<SurfacePoint> points) {
  Bgr mean{};
  for (SurfacePoint& point : points) {
    const std::optional<Bgr> colour =
        skin.colour_at(point.point, point.normal, static_cast<float>(kPointBlur * radius));
    if (colour) point.colour = to_vertex_colour(*colour);
    for (std::size_t k = 0; k < 3; ++k) mean[k] += to_bgr(point.colour)[k] / static_cast<float>(points.size());
  }
  return to_vertex_colour(mean);
}

}  // namespace

Model::Model(const Mesh& raw) : mesh_(welded(raw)) {
  if (!empty()) {
    Eigen::AlignedBox3d box;
    for (const Vec3& vertex : mesh_.vertices) box.extend(vertex);
    centre_ = box.center();
    size_ = box.sizes();
    for (const Vec3& vertex : mesh_.vertices) radius_ = std::max(radius_, (vertex - centre_).norm());
  }
  std::vector<bool> closed = mend_winding(mesh_);
  std::optional<CreaseEnds> original;
  if (mesh_.triangles.size() > kMostTriangles) {
    const double size = size_.maxCoeff();
    const double noise = smooth_scan_noise(mesh_, size, kHarmlessNoise * size);
    if (noise == 0) original = crease_ends(mesh_);
    const bool solid = std::ranges::find(closed, false) == closed.end();
    // A noisy scan has no creases of its own. Simplified as far as its noise, its flat sides meet in new ones.
    mesh_ = welded(
        simplified(mesh_, noise > 0 ? kDrawnTriangles : kMostTriangles, std::max(kFineError, noise / size)).mesh);
    // Simplifying keeps the winding, but may pinch a solid, which then no longer seems closed.
    closed = solid ? std::vector<bool>(mesh_.triangles.size(), true) : mend_winding(mesh_);
  }
  bvh_ = std::make_unique<const Bvh>(mesh_, centre_);
  if (drop_enclosed_parts(mesh_, closed, *bvh_, centre_, radius_)) bvh_ = std::make_unique<const Bvh>(mesh_, centre_);
  edges_ = std::make_unique<const EdgeSet>(mesh_, closed, *bvh_, centre_, radius_, original);
  surface_ = sample_surface(mesh_, *bvh_, centre_, radius_, kSurfacePoints);
  if (!surface_.empty() && (raw.texture_map || !raw.colours.empty())) {
    const bool whole = raw.texture_map || raw.triangles.size() <= kMostSkinTriangles;
    skin_ = std::make_unique<const Skin>(whole ? raw : mesh_, centre_, radius_);
    const VertexColour mean = paint_points(*skin_, radius_, surface_);
    if (raw.texture_map) mesh_.colours.assign(mesh_.vertices.size(), mean);
  }
  symmetries_ = find_symmetries(*this);
  bsp_ = Bsp::build(mesh_, centre_, radius_, kDrawnTriangles);
  Simplified coarse = simplified(mesh_, kDrawnTriangles, kCoarseError);
  coarse_mesh_ = std::move(coarse.mesh);
  coarse_error_ = coarse.error;
}

Model::~Model() = default;

std::optional<RayHit> Model::cast(const Vec3& origin, const Vec3& direction) const {
  return bvh_->cast((origin - centre_).cast<float>(), direction.cast<float>(), std::numeric_limits<float>::max(),
                    HitWanted::kNearest);
}

std::vector<Line> Model::sharp_edges() const {
  std::vector<Line> lines;
  for (const Edge& edge : edges_->sharp()) lines.push_back(edge.vertices);
  return lines;
}

}  // namespace edgepose
