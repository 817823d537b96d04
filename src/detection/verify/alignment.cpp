#include "detection/verify/alignment.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

#include "detection/verify/own_colour.hpp"
#include "detection/verify/projector.hpp"

namespace edgepose {
namespace {

using Vec6f = Eigen::Matrix<float, 6, 1>;
using PixelByPoint = PointProjector::PixelByPoint;

/// Pixels: a finer step only reads the same ones again.
constexpr float kLeastProfileStep = 0.9F;
/// Of the information that all points together would have of a shift.
constexpr float kDamping = 0.0015F;
constexpr float kCreasePull = 0.7F;
/// A pose is shifted onto the measured surface by at most this share of its range, plus these radii.
constexpr float kMostRangeShift = 0.13F;
constexpr float kMostRadiiShift = 0.15F;
/// Radii: a step in depth that has half the strength of an edge, unless the noise is greater.
constexpr float kHalfEdgeJump = 0.1F;

/// How a PoseChange alters a measure whose derivative by a point of the body is `by_point`. The third unknown scales
/// the range, so that each moves the picture by about as much.
inline PoseChange row_of(const Vec3f& by_point, const Vec3f& point, const CentredPose& pose) {
  const Vec3f by_turn = (point - pose.centre).cross(by_point);
  return {by_point.x(), by_point.y(), by_point.dot(pose.centre), by_turn.x(), by_turn.y(), by_turn.z()};
}

std::span<const FacePoint> faces_at(const ModelView& view, std::size_t zoom) {
  return std::span(view.faces).first(view.faces.size() >> (kZooms - 1 - zoom));
}

}  // namespace

Aligner::Aligner(const Templates& templates, const SearchImage& image)
    : image_(image), radius_(static_cast<float>(templates.radius())) {
  sighted_.profiles = &profiles_;
}

void Aligner::aim_profiles(const CentredPose& pose) {
  const PointProjector lens(image_);
  const float each_step = 1 / sighted_.sampling.step;
  profiles_.count = sighted_.edge_points.size();
  for (std::size_t i = 0; i < profiles_.count; ++i) {
    const EdgePoint& edge = sighted_.edge_points[i];
    const Vec3f point = pose * edge.point;
    PixelByPoint by_point;
    const Eigen::Vector2f pixel = lens.pixel(point, by_point);
    const Eigen::Vector2f along = by_point * (pose.rotation * edge.normal).cross(point);
    const Eigen::Vector2f normal = Eigen::Vector2f(-along.y(), along.x()) / std::sqrt(along.squaredNorm() + 1e-9F);
    profiles_.x[i] = pixel.x();
    profiles_.y[i] = pixel.y();
    profiles_.normal_x[i] = normal.x();
    profiles_.normal_y[i] = normal.y();
    profiles_.outline[i] = edge.outline;
    profiles_.weight[i] = lens.can_see(pixel) ? kCreasePull + (1 - kCreasePull) * edge.outline : 0;
    const PoseChange row = row_of(by_point.transpose() * (normal * each_step), point, pose);
    for (std::size_t j = 0; j < profiles_.rows.size(); ++j) profiles_.rows[j][i] = row[j];
  }
}

void Aligner::aim_faces(std::span<const FacePoint> faces, const CentredPose& pose) {
  const PointProjector lens(image_);
  sighted_.faces.count = faces.size();
  for (std::size_t i = 0; i < faces.size(); ++i) {
    PixelByPoint by_point;
    const Eigen::Vector2f pixel = lens.pixel(pose * faces[i].point, by_point);
    sighted_.faces.x[i] = pixel.x();
    sighted_.faces.y[i] = pixel.y();
    sighted_.face_weight[i] = lens.can_see(pixel) ? 1 : 0;
  }
}

bool Aligner::settle_in_depth(const ModelView& view, CentredPose& pose) {
  const std::span<const FacePoint> faces = faces_at(view, 1);
  aim_faces(faces, pose);
  PointColumn gaps;
  std::size_t count = 0;
  for (std::size_t i = 0; i < faces.size(); ++i) {
    const float range =
        sighted_.face_weight[i] * image_.frame.ranges.at_pixel(sighted_.faces.x[i], sighted_.faces.y[i]);
    if (range > 0) gaps[count++] = range / radius_ - (pose * faces[i].point).norm();
  }
  // A dark or shiny part may have no depth at all.
  if (4 * count <= faces.size()) return true;
  std::nth_element(gaps.data(), gaps.data() + count / 2, gaps.data() + count);
  const float range = pose.centre.norm();
  if (std::abs(gaps[count / 2]) > kMostRangeShift * range + kMostRadiiShift) return false;
  pose.centre *= 1 + gaps[count / 2] / range;
  return true;
}

void Aligner::pair_with_depth(const CentredPose& pose) {
  for (std::size_t i = 0; i < sighted_.face_points.size(); ++i) {
    const float range =
        sighted_.face_weight[i] * image_.frame.ranges.at_pixel(sighted_.faces.x[i], sighted_.faces.y[i]);
    if (range == 0) continue;
    const Vec3f point = pose * sighted_.face_points[i].point;
    const Vec3f normal = pose.rotation * sighted_.face_points[i].normal / sighted_.depth_step;
    depth_rows_.push_back(
        {Vec6f(row_of(normal, point, pose).data()), normal.dot(point) * (range / (radius_ * point.norm()) - 1)});
  }
}

float Aligner::iterate(float width, float damping) {
  const ChangeEquations edges = pull_of_edges(profiles_, change_, width);
  Eigen::Matrix<float, 6, 6> information;
  for (std::size_t a = 0; a < edges.information.size(); ++a) {
    information.row(static_cast<Eigen::Index>(a)) = Vec6f::Map(edges.information[a].data());
  }
  information.diagonal().array() += damping;
  Vec6f gradient = Vec6f::Map(edges.gradient.data());
  auto change = Vec6f::Map(change_.data());
  for (const auto& [row, gap] : depth_rows_) {
    const float rest = gap - row.dot(change);
    const float weight = 1 / (1 + rest * rest / (width * width));
    const Vec6f weighted = weight * weight * row;
    information.noalias() += weighted * row.transpose();
    gradient += weighted * rest;
  }
  const Vec6f further = information.llt().solve(gradient);
  // The weights hold each iteration back, so it goes a little further than they ask.
  if (further.allFinite()) change += 1.2F * further;
  return edges.matched;
}

float Aligner::align(const ModelView& view, const AlignmentPass& pass, CentredPose& pose) {
  const SearchFrame& frame = image_.frame;
  const float range = pose.centre.norm();
  const float pixels_in_radius = static_cast<float>(frame.lens.fx) / range;
  const float noise = depth_noise(range * radius_);
  sighted_.cell = view.cell * view.range * pixels_in_radius;
  const float step = std::max(pass.step * sighted_.cell, kLeastProfileStep);
  const std::size_t level = frame.level_for(step);
  sighted_.sampling = {.pixels = &frame.pyramid[level].pixels,
                       .scale = 1 / static_cast<float>(1 << level),
                       .step = step,
                       .noise = 1 + std::min(frame.pyramid[level].grain, 3.0F),
                       .ranges = frame.has_depth() ? &frame.filled_ranges : nullptr,
                       .range_jump = std::max(kHalfEdgeJump * radius_, 4 * noise),
                       .shares = image_.shares.empty() ? nullptr : image_.shares.data()};
  sighted_.depth_step = std::hypot(step / pixels_in_radius, noise / radius_);
  sighted_.edge_points = view.edges[pass.zoom];
  sighted_.face_points = faces_at(view, pass.zoom);
  aim_faces(sighted_.face_points, pose);
  read_faces(sighted_.sampling, sighted_.faces);
  sighted_.sampling.own = own_colour_of(sighted_.faces, sighted_.face_weight, image_.shares);
  aim_profiles(pose);
  read_profiles(sighted_.sampling, profiles_);
  depth_rows_.clear();
  if (frame.has_depth()) pair_with_depth(pose);

  const auto count = static_cast<float>(profiles_.count);
  const float damping = kDamping * count * (pixels_in_radius / step) * (pixels_in_radius / step);
  change_ = {};
  float matched = 0;
  for (const float width : pass.widths) matched = iterate(width, damping);
  pose.centre = pose.centre * std::clamp(1 + change_[2], 0.7F, 1.4F) + Vec3f(change_[0], change_[1], 0);
  pose.rotation = Eigen::Quaternionf(2, change_[3], change_[4], change_[5]).normalized() * pose.rotation;
  return matched / count;
}

const Sighted& Aligner::sighted(const CentredPose& pose) {
  find_edges_at(profiles_, change_, sighted_.sampling.noise, sighted_.edges);
  aim_faces(sighted_.face_points, pose);
  read_faces(sighted_.sampling, sighted_.faces);
  return sighted_;
}

}  // namespace edgepose
