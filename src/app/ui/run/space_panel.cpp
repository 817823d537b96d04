#include <GLFW/glfw3.h>
#include <fmt/core.h>

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <utility>

#include "app/ui/run/run_panels.hpp"
#include "app/ui/widgets/widgets.hpp"

namespace edgepose::ui {
namespace {

/// A pose in the frame that the numbers and plots are in.
std::optional<Pose> in_shown_frame(const Run& run, const Sample& sample, const PoseSample& thing) {
  if (!run.reference() || !thing.world) return thing.world;
  const std::optional<Pose>& reference = sample.bodies[run.reference()->body].pose.world;
  return reference ? std::optional(reference->inverse() * *thing.world) : std::nullopt;
}

/// Of each body's centre and then of each camera, through the run; a gap has no point.
using Trail = std::vector<std::optional<Vec3>>;

std::vector<Trail> trails_of(const Run& run) {
  const Scene& scene = run.scene();
  std::vector<Trail> trails(scene.bodies.size() + scene.cameras.size());
  const auto add = [&](std::size_t trail, const Sample& sample, const PoseSample& thing, const Vec3& point) {
    const std::optional<Pose> pose = in_shown_frame(run, sample, thing);
    trails[trail].push_back(pose ? std::optional(*pose * point) : std::nullopt);
  };
  for (const Sample& sample : run.history().samples()) {
    for (std::size_t b = 0; b < scene.bodies.size(); ++b)
      add(b, sample, sample.bodies[b].pose, scene.bodies[b].model->centre());
    for (std::size_t c = 0; c < scene.cameras.size(); ++c)
      add(scene.bodies.size() + c, sample, sample.cameras[c], Vec3::Zero());
  }
  return trails;
}

void draw_trail(const ModelView::Shown& shown, const Trail& trail, ImU32 ink) {
  std::vector<ImVec2> line;
  const auto finish = [&] {
    ImGui::GetWindowDrawList()->AddPolyline(line.data(), static_cast<int>(line.size()), ink, 0, px(1.5F));
    line.clear();
  };
  for (const std::optional<Vec3>& point : trail) {
    if (!point) {
      finish();
    } else if (const ImVec2 place = shown.place_of(*point); line.empty() || ImLengthSqr(place - line.back()) > 4) {
      line.push_back(place);
    }
  }
  finish();
}

void draw_frustum(const ModelView::Shown& shown, const Pose& space_from_camera, const Camera& camera, double length) {
  const Lens& lens = camera.lens;
  const Vec2 half = Vec2(lens.width / (2 * lens.fx), lens.height / (2 * lens.fy)).cwiseMin(1);
  const auto corner = [&](double x, double y) {
    return space_from_camera * (length * Vec3(x * half.x(), y * half.y(), 1));
  };
  const std::array<Vec3, 4> corners = {corner(-1, -1), corner(1, -1), corner(1, 1), corner(-1, 1)};
  for (std::size_t i = 0; i < corners.size(); ++i) {
    shown.draw_line(space_from_camera.translation, corners.at(i), colour::kMuted, px(1));
    // The picture's top is the bright side.
    shown.draw_line(corners.at(i), corners.at((i + 1) % 4), i == 0 ? colour::kText : colour::kMuted,
                    px(i == 0 ? 2 : 1));
  }
  text_at(shown.place_of(space_from_camera.translation) + px(0, 6), camera.name, colour::kMuted, Font::kSmall,
          {0.5F, 0});
}

/// The outline of the ellipsoid x^T covariance^-1 x = reach^2, which is an ellipse.
void draw_ellipsoid(const ModelView::Shown& shown, const Vec3& centre, const Mat3& covariance, double reach) {
  constexpr int kSides = 40;
  const std::optional<Projection> seen = project_with_jacobian(shown.lens, shown.camera_from_space * centre);
  if (!seen) return;
  const Eigen::Matrix<double, 2, 3> by_point = seen->by_point * shown.camera_from_space.rotation;
  const Mat2 spread = reach * reach * by_point * covariance * by_point.transpose() + Mat2::Identity();
  if (!spread.allFinite()) return;
  const Mat2 root = spread.llt().matrixL();
  std::array<ImVec2, kSides> rim;
  for (std::size_t i = 0; i < rim.size(); ++i) {
    const double angle = 2 * kPi * static_cast<double>(i) / kSides;
    rim.at(i) = shown.map.to_screen(seen->pixel + root * Vec2(std::cos(angle), std::sin(angle)));
  }
  ImGui::GetWindowDrawList()->AddConvexPolyFilled(rim.data(), kSides, colour::faded(colour::kWarning, 0.25F));
  ImGui::GetWindowDrawList()->AddPolyline(rim.data(), kSides, colour::kWarning, ImDrawFlags_Closed, px(1.5F));
}

}  // namespace

/// The bounds only grow, and in steps, so that the view stands still while things move within it.
void SpacePanel::follow(const Run& run, const std::vector<std::optional<Vec3>>& points) {
  constexpr double kMargin = 1.15;
  std::vector<Part> parts;
  Eigen::AlignedBox3d box;
  for (const std::optional<Vec3>& point : points) {
    if (point) box.extend(*point);
  }
  for (std::size_t b = 0; b < run.scene().bodies.size(); ++b) {
    const std::optional<Pose> pose = in_shown_frame(run, run.present(), run.present().bodies[b].pose);
    if (!pose) continue;
    const std::shared_ptr<const Model>& model = run.scene().bodies[b].model;
    parts.push_back({model, *pose, b == run.body && run.scene().bodies.size() > 1});
    const Vec3 centre = *pose * model->centre();
    const Vec3 half = pose->rotation.cwiseAbs() * model->size() / 2;
    box.extend(centre - half).extend(centre + half);
  }
  const double radius = box.isEmpty() ? 0 : box.diagonal().norm() / 2;
  if (radius > 0 && (!bounds_ || (box.center() - bounds_->centre).norm() + radius > bounds_->radius)) {
    bounds_ = Ball{box.center(), kMargin * radius};
  }
  view_.show(std::move(parts), bounds_);
}

void SpacePanel::draw(const Run& run, const ImRect& area) {
  const Panel panel("space", area, colour::kCanvas, {0, 0});
  const Scene& scene = run.scene();
  const std::optional<std::size_t> reference = run.reference() ? std::optional(run.reference()->body) : std::nullopt;
  if (!bounds_ || reference != reference_ || shortcut(GLFW_KEY_F)) {
    bounds_.reset();
    reference_ = reference;
    serial_ = 0;
    const bool camera_is_world = !scene.cameras.front().world_from_camera;
    view_.orbit = Orbit(reference         ? Vec3(-run.reference()->ground_from_body.row(2))
                        : camera_is_world ? Vec3(0, -1, 0)
                                          : Vec3(0, 0, 1));
  }
  const std::vector<Trail> trails = trails_of(run);
  if (std::exchange(serial_, run.state().serial) != run.state().serial) {
    Trail points;
    for (const Trail& trail : trails) points.insert(points.end(), trail.begin(), trail.end());
    follow(run, points);
  }
  const ModelView::Shown shown = view_.draw(area);
  if (!bounds_) return;
  for (std::size_t i = 0; i < trails.size(); ++i)
    draw_trail(shown, trails[i], i < scene.bodies.size() ? colour::kGood : colour::kBright);
  const FrameResult& result = run.state().result;
  std::vector<std::pair<Vec3, Mat3>> ellipsoids;
  const auto add_ellipsoid = [&](const std::optional<Estimate>& estimate) {
    if (!estimate || !(estimate->covariance.topLeftCorner<3, 3>().trace() > 0)) return;
    ellipsoids.emplace_back(estimate->pose.translation, estimate->covariance.topLeftCorner<3, 3>());
  };
  for (const BodyResult& body : result.bodies) add_ellipsoid(reference ? body.relative : body.world);
  for (std::size_t c = 0; c < scene.cameras.size(); ++c) {
    add_ellipsoid(reference ? result.cameras[c].relative : result.cameras[c].world);
    const std::optional<Pose> pose = in_shown_frame(run, run.present(), run.present().cameras[c]);
    if (pose) draw_frustum(shown, *pose, scene.cameras[c], 0.2 * bounds_->radius);
  }
  if (ellipsoids.empty()) return;
  // Most are far too small to see. The factor changes only when the largest has left a wide span of sizes.
  double largest = 0;
  for (const auto& [centre, covariance] : ellipsoids)
    largest = std::max(largest, kBandSigmas * std::sqrt(covariance.trace()));
  const double share = largest / bounds_->radius;
  constexpr double kSmallest = 0.015;
  constexpr double kLargest = 0.4;
  if (share * enlargement_ < kSmallest || share * enlargement_ > kLargest) {
    enlargement_ = std::clamp(std::pow(10, std::floor(std::log10(kLargest / 2 / share))), 1.0, 1e6);
  }
  for (const auto& [centre, covariance] : ellipsoids)
    draw_ellipsoid(shown, centre, covariance, kBandSigmas * enlargement_);
  text_at(area.Max - px(12, 10),
          fmt::format("Ellipsoids are {}σ{}", kBandSigmas,
                      enlargement_ > 1 ? fmt::format(", enlarged {:.0f} times", enlargement_) : ""),
          colour::kMuted, Font::kSmall, {1, 1});
}

}  // namespace edgepose::ui
