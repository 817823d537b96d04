#include "detection/templates/templates.hpp"

#include <algorithm>
#include <cmath>

#include "base/stop.hpp"
#include "base/worker_pool.hpp"
#include "detection/detector.hpp"
#include "detection/templates/matching.hpp"
#include "detection/templates/object_colours.hpp"
#include "detection/templates/view_cache.hpp"
#include "model/exposure.hpp"
#include "model/skin.hpp"

namespace edgepose {
namespace {

/// The spheres' ranges in radii, evenly spaced in 1 / range, and their views, which lie about 13 degrees apart.
constexpr std::array<float, 3> kSphereRanges{8, 2.7F, 1.6F};
constexpr std::size_t kSphereViews = 240;
/// Progress is told, and a stop is heeded, after so many views.
constexpr std::size_t kViewsAtOnce = 24;

/// The cosine of so many times the angle between neighbouring views.
float cosine_of_spacings(double count) {
  return static_cast<float>(std::cos(count * std::sqrt(4 * kPi / kSphereViews)));
}

std::vector<std::uint32_t> distinct_views(const Eigen::Matrix3Xf& axes, std::span<const CentredPose> symmetries) {
  const float alike = cosine_of_spacings(0.5);
  std::vector<std::uint32_t> distinct;
  std::vector<Vec3f> covered;
  for (std::uint32_t v = 0; v < axes.cols(); ++v) {
    const Vec3f axis = axes.col(v);
    if (std::ranges::any_of(covered, [&](const Vec3f& other) { return axis.dot(other) > alike; })) continue;
    distinct.push_back(v);
    for (const CentredPose& symmetry : symmetries) covered.emplace_back(symmetry.rotation * axis);
  }
  return distinct;
}

std::vector<ViewNeighbour> neighbours_of(const ViewSphere& sphere, std::uint32_t view) {
  const float near = cosine_of_spacings(1.25);
  std::vector<ViewNeighbour> neighbours;
  for (std::uint32_t k = 0; k < sphere.distinct.size(); ++k) {
    const std::uint32_t other = sphere.distinct[k];
    if (other == view || sphere.axes.col(view).dot(sphere.axes.col(other)) < near) continue;
    const Eigen::Matrix3f turn =
        sphere.views[view].camera_from_model * sphere.views[other].camera_from_model.transpose();
    const double turns = std::atan2(turn(1, 0) - turn(0, 1), turn(0, 0) + turn(1, 1)) / (2 * kPi);
    neighbours.push_back({k, static_cast<float>((turns - std::floor(turns)) * kRolls)});
  }
  return neighbours;
}

void add_probes(const ModelView& view, ViewSphere& sphere) {
  std::array<Eigen::Vector2f, kEdgePoints[0]> cells;
  std::array<float, kEdgePoints[0]> angles{};
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const EdgePoint& edge = view.edges[0][i];
    const Vec3f normal = view.camera_from_model * edge.normal;
    cells[i] = (view.camera_from_model * edge.point + view.range * Vec3f::UnitZ()).hnormalized() / view.cell;
    angles[i] = std::atan2(normal.y(), normal.x());
  }
  for (std::size_t roll = 0; roll < kRolls; ++roll) {
    const auto angle = static_cast<float>(2 * kPi * static_cast<double>(roll) / kRolls);
    const Eigen::Matrix2f rotation = Eigen::Rotation2Df(angle).toRotationMatrix();
    for (std::size_t i = 0; i < cells.size(); ++i) {
      sphere.probes[0].push_back(probe(rotation * cells[i], angles[i] + angle, false));
      sphere.probes[1].push_back(probe(rotation * cells[i], angles[i] + angle, view.edges[0][i].outline > 0));
    }
  }
}

ViewSphere sphere_of(std::vector<ModelView> views, std::span<const CentredPose> symmetries) {
  ViewSphere sphere{std::move(views)};
  sphere.axes.resize(3, std::ssize(sphere.views));
  for (Eigen::Index v = 0; const ModelView& view : sphere.views) sphere.axes.col(v++) = view.camera_from_model.row(2);
  sphere.distinct = distinct_views(sphere.axes, symmetries);
  std::vector<float> sizes;
  for (const std::uint32_t v : sphere.distinct) {
    add_probes(sphere.views[v], sphere);
    sphere.neighbours.push_back(neighbours_of(sphere, v));
    sizes.push_back(sphere.views[v].range * sphere.views[v].cell);
  }
  std::ranges::sort(sizes);
  sphere.middle_size = sizes[sizes.size() / 2];
  return sphere;
}

}  // namespace

const ModelView& ViewSphere::nearest(const Vec3f& eye) const {
  Eigen::Index best = 0;
  eye.transpose().lazyProduct(axes).minCoeff(&best);
  return views[static_cast<std::size_t>(best)];
}

Templates::Templates(const Model& model, ViewRenderer renderer, std::vector<std::vector<ModelView>> views)
    : centre_(model.centre()),
      radius_(model.radius()),
      renderer_(std::move(renderer)),
      symmetries_(sort_symmetries(model)),
      colours_(expected_colours(model)),
      views_have_colours_(model.skin() == nullptr || !model.skin()->textured()) {
  for (std::vector<ModelView>& from_range : views) {
    std::erase_if(from_range, [](const ModelView& view) {
      return std::ranges::any_of(view.edges, [](const auto& points) { return points.empty(); });
    });
    if (!from_range.empty()) spheres_.push_back(sphere_of(std::move(from_range), symmetries_.exact));
  }
  for (const SurfacePoint& point : model.surface()) {
    surface_.push_back({point.point / static_cast<float>(radius_), point.normal});
  }
}

CentredPose Templates::centred(const Pose& camera_from_body) const {
  return {camera_from_body.rotation.cast<float>(), (camera_from_body * centre_ / radius_).cast<float>()};
}

Pose Templates::in_metres(const CentredPose& pose) const {
  const Mat3 rotation = Eigen::Quaterniond(pose.rotation.cast<double>()).normalized().toRotationMatrix();
  return {rotation, pose.centre.cast<double>() * radius_ - rotation * centre_};
}

const ViewSphere& Templates::sphere_for(float cell) const {
  return *std::ranges::min_element(spheres_, {}, [&](const ViewSphere& sphere) {
    return std::abs(1 / sphere.views[0].range - cell / sphere.middle_size);
  });
}

const ModelView& Templates::view_near(const CentredPose& pose) const {
  const float nearness = 1 / pose.centre.norm();
  const auto gap = [&](const ViewSphere& sphere) { return std::abs(1 / sphere.views[0].range - nearness); };
  return std::ranges::min_element(spheres_, {}, gap)->nearest(pose.eye());
}

const PointPairs& Templates::point_pairs() const {
  std::call_once(pairs_built_, [this] { pairs_.emplace(surface_); });
  return *pairs_;
}

std::shared_ptr<const Templates> prepare_templates(const Model& model, const std::filesystem::path& cache_folder,
                                                   const std::function<void(double)>& progress,
                                                   const std::stop_token& stop, WorkerPool* pool) {
  ViewRenderer renderer(model);
  if (!(model.radius() > 0)) return std::make_shared<const Templates>(model, std::move(renderer), SphereViews{});
  const std::filesystem::path cache =
      cache_folder.empty() ? cache_folder : cache_folder / view_cache_name(model.mesh());
  SphereViews views = cache.empty() ? SphereViews{} : read_views(cache);
  if (views.empty()) {
    constexpr std::size_t kAll = kSphereRanges.size() * kSphereViews;
    views.assign(kSphereRanges.size(), std::vector<ModelView>(kSphereViews));
    for (std::size_t done = 0; done < kAll; done += kViewsAtOnce) {
      if (stop.stop_requested() || stop_requested()) return nullptr;
      if (progress) progress(static_cast<double>(done) / kAll);
      share_out(pool, kViewsAtOnce, [&](std::size_t item) {
        const std::size_t sphere = (done + item) / kSphereViews;
        const std::size_t view = (done + item) % kSphereViews;
        views[sphere][view] = renderer.render(sphere_direction(view, kSphereViews), kSphereRanges[sphere]);
      });
    }
    if (!cache.empty()) write_views(cache, views);
  }
  auto templates = std::make_shared<const Templates>(model, std::move(renderer), std::move(views));
  if (progress) progress(1);
  return templates;
}

}  // namespace edgepose
