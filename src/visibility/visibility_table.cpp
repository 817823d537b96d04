#include "visibility/visibility_table.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <unordered_map>

#include "model/edges.hpp"
#include "model/exposure.hpp"

namespace edgepose {
namespace {

/// They lie 25 degrees apart, so those within the next angle of any other surround it.
constexpr std::size_t kDirections = 64;
constexpr double kSurrounding = 29 * kDegree;
/// Those are listed for the cells of a cube with so many to a side, each of which reaches this far from its middle.
constexpr int kCubeSide = 8;
constexpr double kCubeCellReach = 10 * kDegree;
/// Stations lie this share of the radius apart. The longest edges get them first, up to so many.
constexpr float kStationSpacing = 1.0F / 8;
constexpr std::size_t kMostStations = 800;
/// The model is looked at from so many radii, and its radius is so many pixels.
constexpr double kTableRange = 12;
constexpr double kTablePixels = 70;

Vec3f table_direction(std::size_t index) { return sphere_direction(index, kDirections).cast<float>(); }

class DirectionGrid {
 public:
  DirectionGrid() {
    for (std::size_t k = 0; k < kDirections; ++k) directions_[k] = table_direction(k);
    for (int face = 0; face < 6; ++face) {
      for (int cell = 0; cell < kCubeSide * kCubeSide; ++cell) {
        const auto middle = [](int place) { return static_cast<float>(2 * place + 1) / kCubeSide - 1; };
        Vec3f direction;
        direction[face % 3] = face < 3 ? 1 : -1;
        direction[(face + 1) % 3] = middle(cell % kCubeSide);
        direction[(face + 2) % 3] = middle(cell / kCubeSide);
        surrounding_[cell_of(direction)] = within(direction, kSurrounding);
      }
    }
  }

  Directions within(const Vec3f& direction, double angle) const {
    const float least = static_cast<float>(std::cos(std::min(angle, kPi))) * direction.norm();
    Directions near = 0;
    for (std::size_t k = 0; k < kDirections; ++k) near |= Directions{directions_[k].dot(direction) >= least} << k;
    return near;
  }
  Directions surrounding(const Vec3f& direction) const { return surrounding_[cell_of(direction)]; }

 private:
  static std::size_t cell_of(const Vec3f& direction) {
    int axis = 0;
    const float scale = 0.499F * kCubeSide / direction.cwiseAbs().maxCoeff(&axis);
    const auto place = [&](int other) { return static_cast<int>(scale * direction[other % 3] + kCubeSide / 2.0F); };
    const int face = axis + (direction[axis] < 0 ? 3 : 0);
    const int cell = (face * kCubeSide + place(axis + 2)) * kCubeSide + place(axis + 1);
    return static_cast<std::size_t>(cell);
  }

  std::array<Vec3f, kDirections> directions_;
  std::array<Directions, std::size_t{6} * kCubeSide * kCubeSide> surrounding_{};
};

const DirectionGrid& direction_grid() {
  static const DirectionGrid grid;
  return grid;
}

/// Short edges of one shape, that lie in one cell and face much the same way, have the same key.
std::uint64_t station_key(const Edge& edge, float spacing) {
  auto key = static_cast<std::uint64_t>(edge.shape);
  for (int axis = 0; axis < 3; ++axis) {
    key = key * 1024 + static_cast<std::uint64_t>(edge.a[axis] / spacing + 512);
    key = key * 4 + static_cast<std::uint64_t>(edge.away.normalized()[axis] + 1.5F);
  }
  return key;
}

}  // namespace

VisibilityTable::VisibilityTable(const Model& model, Visibility& visibility) : model_(model) {
  const std::vector<Station> stations = place_stations();
  of_station_.assign(stations.size(), 0);
  for (std::size_t direction = 0; direction < kDirections; ++direction) look(stations, direction, visibility);
  for (const Run& run : runs_) {
    Directions any = run.count == 0 ? ~Directions{0} : 0;
    for (const Directions seen : std::span(of_station_).subspan(run.first, run.count)) any |= seen;
    of_edge_.push_back(any);
  }
}

std::vector<VisibilityTable::Station> VisibilityTable::place_stations() {
  const std::span<const Edge> edges = model_.edges().sharp();
  const float spacing = kStationSpacing * static_cast<float>(model_.radius());
  const auto length = [&](std::uint32_t edge) { return (edges[edge].b - edges[edge].a).norm(); };
  std::vector<std::uint32_t> order(edges.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater<>(), length);
  runs_.resize(edges.size());
  std::vector<Station> stations;
  std::unordered_map<std::uint64_t, Run> shared;
  for (const std::uint32_t index : order) {
    const Edge& edge = edges[index];
    Run& run = length(index) < spacing / 2 ? shared[station_key(edge, spacing)] : runs_[index];
    if (run.count == 0 && stations.size() < kMostStations) {
      run = {static_cast<std::uint32_t>(stations.size()), static_cast<std::uint32_t>(length(index) / spacing) + 1};
      for (std::uint32_t k = 0; k < run.count; ++k) {
        const float share = (static_cast<float>(k) + 0.5F) / static_cast<float>(run.count);
        stations.push_back({edge.a + share * (edge.b - edge.a), index});
      }
    }
    runs_[index] = run;
  }
  return stations;
}

void VisibilityTable::look(std::span<const Station> stations, std::size_t direction, Visibility& visibility) {
  const Vec3f eye = static_cast<float>(kTableRange * model_.radius()) * table_direction(direction);
  const PlacedModel body{&model_,
                         Pose{frame_about(-eye.cast<double>()), model_.centre() + eye.cast<double>()}.inverse()};
  const Eigen::Matrix3f rotation = body.camera_from_body.rotation.cast<float>();
  std::vector<std::size_t> asked;
  std::vector<Vec3f> points;
  for (std::size_t i = 0; i < stations.size(); ++i) {
    const Edge& edge = model_.edges().sharp()[stations[i].edge];
    const Vec3f ray = stations[i].point - eye;
    if (edge.shape == EdgeShape::kRidge && std::min(edge.normals[0].dot(ray), edge.normals[1].dot(ray)) > 0) continue;
    asked.push_back(i);
    points.emplace_back(rotation * ray);
  }
  for (const std::uint32_t i : visibility.visible({{&body, 1}, 0, points, kTableRange * kTablePixels}))
    of_station_[asked[i]] |= Directions{1} << direction;
}

Directions VisibilityTable::towards(const Vec3f& eye) const {
  const double share = model_.radius() / eye.norm();
  return direction_grid().within(eye, share < 1 ? kSurrounding + kCubeCellReach / 2 + std::asin(share) : kPi);
}

Showing VisibilityTable::showing(std::size_t edge, const Vec3f& point, const Vec3f& eye) const {
  const Run& run = runs_[edge];
  if (run.count == 0) return Showing::kDoubtful;
  const Edge& own = model_.edges().sharp()[edge];
  const auto count = static_cast<float>(run.count);
  const float place = count * (point - own.a).dot(own.b - own.a) / (own.b - own.a).squaredNorm();
  const auto station = [&](float at) {
    return of_station_[run.first + static_cast<std::uint32_t>(std::clamp(at, 0.0F, count - 1))];
  };
  const Directions around = direction_grid().surrounding(eye - point);
  const Directions before = station(place - 0.5F) & around;
  const Directions after = station(place + 0.5F) & around;
  if ((before | after) == 0) return Showing::kHidden;
  return (before & after) == around ? Showing::kSeen : Showing::kDoubtful;
}

}  // namespace edgepose
