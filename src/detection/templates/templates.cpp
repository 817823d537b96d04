#include "detection/templates/templates.hpp"

#include <algorithm>
#include <cmath>

#include "detection/detector.hpp"
#include "detection/templates/matching.hpp"
#include "detection/templates/object_colours.hpp"
#include "detection/templates/view_cache.hpp"
#include "model/exposure.hpp"

namespace edgepose {
namespace {

/// The spheres' ranges in radii, evenly spaced in 1 / range, and their views, which lie about 13 degrees apart.
constexpr std::array<float, 3> kSphereRanges{8, 2.7F, 1.6F};
constexpr std::size_t kSphereViews = 240;

/// Those of the model's symmetries that hold to a third of a cell, as rotations. The others only nearly hold, and the
/// difference may show.
std::vector<Eigen::Matrix3f> exact_symmetries(const Model& model) {
  if (!model.mesh().colours.empty()) return {};
  const auto tolerance = static_cast<float>(0.025 * model.radius());
  const auto probes = model.surface().first(std::min<std::size_t>(model.surface().size(), 400));
  std::vector<Eigen::Matrix3f> exact;
  for (const Pose& turn : model.symmetries()) {
    const Eigen::Matrix3f rotation = turn.rotation.cast<float>();
    const auto lands = [&](const SurfacePoint& probe) {
      const Vec3f point = (turn * (model.centre() + probe.point.cast<double>()) - model.centre()).cast<float>();
      const Vec3f normal = rotation * probe.normal;
      return model.bvh().cast(point + tolerance * normal, -normal, 2 * tolerance, HitWanted::kAny).has_value();
    };
    if (std::ranges::all_of(probes, lands)) exact.push_back(rotation);
  }
  return exact;
}

std::vector<std::uint32_t> distinct_views(const std::vector<ModelView>& views,
                                          std::span<const Eigen::Matrix3f> symmetries) {
  const auto alike = static_cast<float>(std::cos(0.5 * std::sqrt(4 * kPi / kSphereViews)));
  std::vector<std::uint32_t> distinct;
  std::vector<Vec3f> covered;
  for (std::uint32_t v = 0; v < views.size(); ++v) {
    const Vec3f axis = views[v].camera_from_model.row(2);
    if (std::ranges::any_of(covered, [&](const Vec3f& other) { return axis.dot(other) > alike; })) continue;
    distinct.push_back(v);
    for (const Eigen::Matrix3f& symmetry : symmetries) covered.emplace_back(symmetry * axis);
  }
  return distinct;
}

void add_probes(const ModelView& view, ViewSphere& sphere) {
  for (std::size_t roll = 0; roll < kRolls; ++roll) {
    const Eigen::Matrix3f rotation = rolled(view, roll);
    for (const EdgePoint& edge : view.edges[0]) {
      const Eigen::Vector2f cells = (rotation * edge.point + view.range * Vec3f::UnitZ()).hnormalized() / view.cell;
      const Eigen::Vector2f normal = (rotation * edge.normal).head<2>();
      const float angle = std::atan2(normal.y(), normal.x());
      sphere.probes[0].push_back(probe(cells, angle, false));
      sphere.probes[1].push_back(probe(cells, angle, edge.outline > 0));
    }
  }
}

}  // namespace

const ModelView& ViewSphere::nearest(const Vec3f& eye) const {
  const ModelView* best = views.data();
  float least = std::numeric_limits<float>::max();
  for (const ModelView& view : views) {
    const float along = view.camera_from_model.row(2).dot(eye);
    if (along >= least) continue;
    least = along;
    best = &view;
  }
  return *best;
}

Templates::Templates(const Model& model, std::vector<std::vector<ModelView>> views)
    : centre_(model.centre()), radius_(model.radius()), colours_(expected_colours(model)) {
  const std::vector<Eigen::Matrix3f> symmetries = exact_symmetries(model);
  for (std::vector<ModelView>& from_range : views) {
    std::erase_if(from_range, [](const ModelView& view) {
      return std::ranges::any_of(view.edges, [](const auto& points) { return points.empty(); });
    });
    if (from_range.empty()) continue;
    ViewSphere& sphere = spheres_.emplace_back(ViewSphere{std::move(from_range)});
    sphere.distinct = distinct_views(sphere.views, symmetries);
    std::vector<float> sizes;
    for (const std::uint32_t v : sphere.distinct) {
      add_probes(sphere.views[v], sphere);
      sizes.push_back(sphere.views[v].range * sphere.views[v].cell);
    }
    std::ranges::sort(sizes);
    sphere.middle_size = sizes[sizes.size() / 2];
  }
}

const ViewSphere& Templates::sphere_at(float range) const {
  return *std::ranges::min_element(
      spheres_, {}, [&](const ViewSphere& sphere) { return std::abs(1 / sphere.views[0].range - 1 / range); });
}

const ViewSphere& Templates::sphere_for(float cell) const {
  return *std::ranges::min_element(spheres_, {}, [&](const ViewSphere& sphere) {
    return std::abs(1 / sphere.views[0].range - cell / sphere.middle_size);
  });
}

std::shared_ptr<const Templates> prepare_templates(const Model& model, const std::filesystem::path& cache_folder,
                                                   const std::function<void(double)>& progress,
                                                   const std::stop_token& stop) {
  if (!(model.radius() > 0)) return std::make_shared<const Templates>(model, SphereViews{});
  const std::filesystem::path cache =
      cache_folder.empty() ? cache_folder : cache_folder / view_cache_name(model.mesh());
  SphereViews views = cache.empty() ? SphereViews{} : read_views(cache);
  if (views.empty()) {
    const ViewRenderer renderer(model);
    for (const float range : kSphereRanges) {
      const std::size_t done = views.size() * kSphereViews;
      views.emplace_back();
      for (std::size_t v = 0; v < kSphereViews; ++v) {
        if (stop.stop_requested()) return nullptr;
        if (progress && v % 16 == 0) progress(static_cast<double>(done + v) / (kSphereRanges.size() * kSphereViews));
        views.back().push_back(renderer.render(sphere_direction(v, kSphereViews), range));
      }
    }
    if (!cache.empty()) write_views(cache, views);
  }
  auto templates = std::make_shared<const Templates>(model, std::move(views));
  if (progress) progress(1);
  return templates;
}

}  // namespace edgepose
