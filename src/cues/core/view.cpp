#include "cues/core/view.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "geometry/matrix.hpp"

namespace edgepose {
namespace {

/// A blurred edge is a ramp, which is read in this many steps. A step grows to this many finest ones.
constexpr float kStepsInRamp = 2.9F;
constexpr float kMostBlurStep = 6;
/// A thin face is lit differently from the face beside it but has its hue, so there hue tells where the contour is.
constexpr float kThinFaceChroma = 3;
/// Depth covers a point if it lies before it by this share of the body's radius, and this share of the range.
constexpr double kCoveringRadii = 0.4;
constexpr double kCoveringRange = 0.02;

/// A place is used only so many finest steps from an ignored area: half a patch, and the shortest search.
constexpr float kLeastClearance = 5;

std::int32_t sector_of(const Vec2& offset) {
  static_assert(kSectors == 8);
  return (offset.x() > 0 ? 1 : 0) + (offset.y() > 0 ? 2 : 0) + (std::abs(offset.x()) > std::abs(offset.y()) ? 4 : 0);
}

}  // namespace

DepthProbe::DepthProbe(const Shot& shot, const Vec3& point)
    : shot_(shot),
      own_(shot.depth_camera->camera_from_depth.rotation.transpose() *
           (point - shot.depth_camera->camera_from_depth.translation)),
      pixel_(project(shot.depth_camera->lens, own_)) {}

// Over a few pixels, a lens does not distort.
std::optional<Vec3> DepthProbe::measured(const Vec2& shift) const {
  if (!pixel_) return std::nullopt;
  const double x = std::floor(pixel_->x() + shift.x() + 0.5);
  const double y = std::floor(pixel_->y() + shift.y() + 0.5);
  if (!(x >= 0 && y >= 0 && x < shot_.depth.width && y < shot_.depth.height)) return std::nullopt;
  const std::uint16_t value = shot_.depth.row(static_cast<int>(y))[static_cast<int>(x)];
  if (value == 0) return std::nullopt;
  const DepthCamera& camera = *shot_.depth_camera;
  const Vec3 ray(own_.x() / own_.z() + (x - pixel_->x()) / camera.lens.fx,
                 own_.y() / own_.z() + (y - pixel_->y()) / camera.lens.fy, 1);
  return Vec3(camera.camera_from_depth.rotation * (value * camera.unit * ray) + camera.camera_from_depth.translation);
}

Vec2 DepthProbe::shift_by(const Vec3& step) const {
  const DepthCamera& camera = *shot_.depth_camera;
  const Vec3 own = camera.camera_from_depth.rotation.transpose() * step;
  return Vec2(camera.lens.fx, camera.lens.fy).cwiseProduct((own_ + own).hnormalized() - own_.hnormalized());
}

ViewVector View::row(const SeenPoint& point, const Vec2& direction) const {
  ViewVector values = ViewVector::Zero();
  values.head<6>() = normal_motion(point.projection, direction, point.arm);
  values[kReadoutUnknown] = point.delay * point.flow.dot(direction);
  if (setting_.intrinsics) {
    values.tail<kIntrinsicCount>() =
        pixel_by_intrinsics(sight_.lens(), sight_.centre() + point.arm, point.projection.pixel).transpose() * direction;
  }
  return values;
}

float View::clear_reach(const Vec2& pixel) const {
  const Image& map = shot().clearance;
  if (map.empty()) return HUGE_VALF;
  const auto within = [](double place, int size) {
    return std::clamp(static_cast<int>(std::lround(place)), 0, size - 1);
  };
  return map.row(within(pixel.y(), map.height))[within(pixel.x(), map.width)];
}

bool View::behind_something(const SeenPoint& point) const {
  return clear_reach(point.projection.pixel) < kLeastClearance * shot().unit || behind_something(point.arm);
}

bool View::behind_something(const Vec3& arm) const {
  if (shot().depth.empty()) return false;
  const Vec3 place = sight_.centre() + arm;
  const std::optional<Vec3> measured = DepthProbe(shot(), place).measured();
  return measured && measured->z() < (1 - kCoveringRange) * place.z() - kCoveringRadii * sight_.body().model->radius();
}

void View::aim(const Setting& setting, const Sight& sight) {
  setting_ = setting;
  sight_ = sight;
  const std::vector<Site>& all = sites().sites;
  seen_.see(sight, all, kBorderMargin);
  lines_.reset(all.size());
  speeds_.assign(lines_.x.size(), 0);
  without_sliding_ = sites().without_sliding;
  if (without_sliding_) without_sliding_ = congruent(adjoint({sight.rotation(), Vec3::Zero()}), *without_sliding_);
  const Vec3f eye = sight.body().eye().cast<float>();
  const Vec2 middle = project(sight.lens(), sight.centre()).value_or(Vec2(sight.lens().cx, sight.lens().cy));
  count_ = covered_in_depth_ = 0;
  for (std::size_t i = 0; i < all.size(); ++i) {
    const Site& site = all[i];
    // Since it was sampled, its ridge may have turned away, or have turned a second face to the camera.
    const float first = site.faces[0].dot(eye - site.point);
    const float second = site.faces[1].dot(eye - site.point);
    if (seen_.inside[i] == 0 || setting.covers[i] == Cover::kHidden || std::max(first, second) < 0) continue;
    if (clear_reach(seen_.pixel_of(i)) < kLeastClearance * shot().unit) continue;
    aim_line(seen_, i, lines_);
    if (!shot().depth.empty() && behind_something(seen_.arm_of(i))) {
      ++covered_in_depth_;
      continue;
    }
    ++count_;
    lines_.reach[i] = 0;
    if (site.gap > 0) lines_.chroma[i] = kThinFaceChroma;
    if (i < sites().outline && setting.covers[i] == Cover::kFree && std::min(first, second) <= 0) {
      lines_.sector[i] = sector_of(seen_.pixel_of(i) - middle);
    }
    speeds_[i] = std::abs(seen_.speed[i]);
  }
  linearise();
}

void View::linearise() {
  seen_.linearise(jacobian_);
  if (without_sliding_) {
    for (int c = 0; c < 6; ++c) {
      ViewVector mixture = ViewVector::Zero();
      mixture.head<6>() = without_sliding_->row(c);
      move_rows(jacobian_, 6, mixture, unslid_[static_cast<std::size_t>(c)]);
    }
    std::ranges::swap_ranges(unslid_, jacobian_);
  }
  const std::span<Column> columns = std::span(jacobian_).first(static_cast<std::size_t>(unknowns()));
  for (Column& column : columns) column.resize(lines_.x.size());
  for (std::size_t i = 0; i < lines_.x.size(); ++i) {
    if (!used(i)) {
      for (Column& column : columns) column[i] = 0;
    } else if (setting_.intrinsics) {
      const Intrinsics values =
          pixel_by_intrinsics(sight_.lens(), sight_.centre() + seen_.arm_of(i), seen_.pixel_of(i)).transpose() *
          Vec2(lines_.normal_x[i], lines_.normal_y[i]);
      for (std::size_t c = 0; c < kIntrinsicCount; ++c)
        columns[kFirstIntrinsic + c][i] = static_cast<float>(values.data()[c]);
    }
  }
}

float View::set_reach(const ViewMatrix& covariance, float least, float most) {
  variances_.assign(lines_.x.size(), 0);
  // A site's variance is row^T covariance row: one product with the Jacobian for each unknown.
  for (int c = 0; c < unknowns(); ++c) {
    if (covariance(c, c) == 0) continue;
    move_rows(jacobian_, unknowns(), covariance.col(c), moved_);
    const Column& column = jacobian_[static_cast<std::size_t>(c)];
    for (std::size_t i = 0; i < moved_.size(); ++i) variances_[i] += moved_[i] * column[i];
  }
  reach_ = least;
  for (std::size_t i = 0; i < lines_.reach.size(); ++i) {
    if (!used(i)) continue;
    lines_.reach[i] = std::min(least + 3 * std::sqrt(std::max(variances_[i], 0.0F)), most);
    reach_ = std::max(reach_, lines_.reach[i]);
  }
  return reach_;
}

void View::set_reach(float reach) {
  reach_ = reach;
  for (float& value : lines_.reach) value = value < 0 ? value : reach;
}

void View::scan(float step, int steps, double exposure) {
  step_ = step;
  lines_.interpolate = step <= shot().unit;
  const auto blur = static_cast<float>(exposure) / kStepsInRamp;
  for (std::size_t i = 0; i < lines_.step.size(); ++i) {
    lines_.step[i] = std::max(step, std::min(blur * speeds_[i], kMostBlurStep * shot().unit));
    if (used(i)) lines_.reach[i] = std::max(lines_.reach[i], 2.5F * lines_.step[i]);
  }
  for (std::size_t i = 0; !shot().clearance.empty() && i < lines_.reach.size(); ++i) {
    if (used(i)) lines_.reach[i] = std::min(lines_.reach[i], clear_reach(seen_.pixel_of(i)));
  }
  if (std::exchange(unread_, false)) prefetch(shot().image, lines_, steps);
  profiles_.sample(shot().image, lines_, steps, setting_.memory.colours);
}

double View::blur() const {
  return shot().exposure * std::accumulate(speeds_.begin(), speeds_.end(), 0.0F) / (count_ + 1);
}

double View::motion(const ViewVector& change) {
  move_rows(jacobian_, unknowns(), change, moved_);
  return std::sqrt(std::inner_product(moved_.begin(), moved_.end(), moved_.begin(), 0.0F) /
                   static_cast<float>(count_ + 1));
}

}  // namespace edgepose
