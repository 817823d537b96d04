#include "tracking/state/diagnosis.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace edgepose {
namespace {

/// Pixels across; below this, a model's edges blur into one another.
constexpr double kFewestPixels = 10;
/// A guess at the cause is offered only if it brings this share of the model into view.
constexpr double kConvincingShare = 0.8;
/// What mixing up m, cm, mm and in does to a size.
constexpr std::array kUnitFactors{1000.0, 100.0, 25.4, 0.001, 0.01, 0.0254, 1 / 25.4};

/// Points along the sides of the mesh, as a near model may have no vertex in view.
std::vector<Vec3> points_on_mesh(const Mesh& mesh) {
  constexpr std::size_t kMostSides = 150;
  constexpr int kPointsOnSide = 12;
  std::vector<Vec3> points;
  const auto add_side = [&](std::uint32_t a, std::uint32_t b) {
    for (int i = 0; i <= kPointsOnSide; ++i) {
      points.emplace_back(mesh.vertices[a] + (mesh.vertices[b] - mesh.vertices[a]) * i / kPointsOnSide);
    }
  };
  for (std::size_t i = 0; i < mesh.triangles.size(); i += 1 + 3 * mesh.triangles.size() / kMostSides) {
    for (std::size_t k = 0; k < 3; ++k) add_side(mesh.triangles[i][k], mesh.triangles[i][(k + 1) % 3]);
  }
  for (std::size_t i = 0; i < mesh.lines.size(); i += 1 + mesh.lines.size() / kMostSides) {
    add_side(mesh.lines[i][0], mesh.lines[i][1]);
  }
  return points;
}

/// How a model lies in an image.
struct Framing {
  bool in_front = false;
  double share_in_view = 0;
  double pixels = 0;  ///< across what is in front

  bool convincing() const { return share_in_view >= kConvincingShare && pixels >= 2 * kFewestPixels; }
};

Framing framing_of(const std::vector<Vec3>& points, const Lens& lens, const Pose& camera_from_body, double scale = 1) {
  const Eigen::AlignedBox2d image(Vec2::Zero(), Vec2(lens.width, lens.height));
  Eigen::AlignedBox2d extent;
  Framing framing;
  for (const Vec3& point : points) {
    const Vec3 in_camera = camera_from_body * Vec3(scale * point);
    framing.in_front |= in_camera.z() > 0;
    const std::optional<Vec2> pixel = project(lens, in_camera);
    if (!pixel) continue;
    extent.extend(*pixel);
    if (image.contains(*pixel)) framing.share_in_view += 1 / static_cast<double>(points.size());
  }
  if (!extent.isEmpty()) framing.pixels = extent.sizes().maxCoeff();
  return framing;
}

std::string length_in_words(double metres) {
  if (metres >= 100) return fmt::format("{:.0f} m", metres);
  return metres >= 1 ? fmt::format("{:.3g} m", metres) : fmt::format("{:.3g} mm", 1000 * metres);
}

struct Symptom {
  Trouble trouble = Trouble::kOffScreen;
  std::string fact;
  std::string_view mend;
};

std::optional<Symptom> symptom_of(const Model& model, const Lens& lens, const Pose& camera_from_body,
                                  const Framing& framing) {
  // A solid this much larger than its origin's distance shows a corner at most. Lines may well be a floor or a runway.
  constexpr double kEngulfing = 10;
  const Vec3 centre = camera_from_body * model.centre();
  const double to_origin = camera_from_body.translation.norm();
  const std::string size = length_in_words(model.size().maxCoeff());
  const bool unseen = framing.share_in_view == 0;
  const bool engulfs = !model.mesh().triangles.empty() && to_origin > 0 && model.radius() > kEngulfing * to_origin;
  if ((engulfs && framing.share_in_view < kConvincingShare) || (unseen && centre.norm() < model.radius())) {
    return Symptom{Trouble::kTooLarge,
                   fmt::format("is too large to see: it is {} across, and its origin is {} from the camera", size,
                               length_in_words(to_origin)),
                   "check its units and its position"};
  }
  if (!framing.in_front) {
    return Symptom{Trouble::kBehindCamera, fmt::format("is {} behind the camera", length_in_words(-centre.z())),
                   "the camera looks along +z, with x right and y down (OpenGL and Blender look along -z)"};
  }
  if (unseen) {
    const bool sideways = std::abs(centre.x()) * lens.fx * lens.height > std::abs(centre.y()) * lens.fy * lens.width;
    const char* side = centre.y() < 0 ? "above" : "below";
    if (sideways) side = centre.x() < 0 ? "to the left of" : "to the right of";
    return Symptom{Trouble::kOffScreen, fmt::format("is off screen, {} the image", side),
                   "check its position and the calibration, or start from clicks"};
  }
  if (framing.pixels < kFewestPixels) {
    return Symptom{Trouble::kTooSmall,
                   fmt::format("is only {:.1f} pixels wide: it is {} across and {} away", framing.pixels, size,
                               length_in_words(centre.norm())),
                   "move closer, or check its units and its position"};
  }
  return std::nullopt;
}

/// The factor on the model's size that frames it best, if any frames it well.
std::optional<double> fitting_scale(const std::vector<Vec3>& points, const Lens& lens, const Pose& camera_from_body) {
  const double usual_pixels = lens.width / 3.0;
  std::optional<double> best;
  double best_misfit = 0;
  for (const double factor : kUnitFactors) {
    const Framing framing = framing_of(points, lens, camera_from_body, factor);
    const double misfit = std::abs(std::log(framing.pixels / usual_pixels));
    if (!framing.convincing() || (best && misfit >= best_misfit)) continue;
    best = factor;
    best_misfit = misfit;
  }
  return best;
}

std::optional<Diagnosis> diagnose_view(const Model& model, const Lens& lens, const Pose& world_from_camera,
                                       const Pose& world_from_body) {
  const std::vector<Vec3> points = points_on_mesh(model.mesh());
  if (points.empty()) return std::nullopt;
  const Pose camera_from_body = world_from_camera.inverse() * world_from_body;
  const std::optional<Symptom> symptom =
      symptom_of(model, lens, camera_from_body, framing_of(points, lens, camera_from_body));
  if (!symptom) return std::nullopt;

  const bool body_inverted = framing_of(points, lens, (world_from_body * world_from_camera).inverse()).convincing();
  if (body_inverted || framing_of(points, lens, world_from_camera * world_from_body).convincing()) {
    return Diagnosis{Trouble::kInversePose,
                     fmt::format("{}. Probably the inverse pose: with {} pose inverted it would be in view. A pose "
                                 "says where the thing is in the world (world_from_thing)",
                                 symptom->fact, body_inverted ? "its" : "the camera's")};
  }
  if (const std::optional<double> scale = fitting_scale(points, lens, camera_from_body)) {
    return Diagnosis{Trouble::kWrongUnits,
                     fmt::format("{}. Probably the wrong units: {:.4g} times {}, at {} across, it would fit the view. "
                                 "Set the model's units (m, cm, mm or in), and give positions in metres",
                                 symptom->fact, std::max(*scale, 1 / *scale), *scale > 1 ? "larger" : "smaller",
                                 length_in_words(*scale * model.size().maxCoeff()))};
  }
  return Diagnosis{symptom->trouble, fmt::format("{}; {}", symptom->fact, symptom->mend)};
}

}  // namespace

std::optional<Diagnosis> diagnose(const Model& model, const Lens& lens, const Pose& camera_from_body) {
  return diagnose_view(model, lens, Pose{}, camera_from_body);
}

std::vector<std::string> diagnose(const Scene& scene, const FirstPoses& poses) {
  std::vector<std::string> messages(scene.bodies.size());
  std::vector<bool> held(scene.bodies.size());
  for (std::size_t b = 0; b < scene.bodies.size(); ++b) {
    const Body& body = scene.bodies[b];
    const std::optional<Pose>& world_from_body = poses.world_from_body[b];
    if (body.occluder || !world_from_body || body.model->empty()) continue;
    for (std::size_t c = 0; c < scene.cameras.size() && !held[b]; ++c) {
      const std::optional<Pose>& world_from_camera = poses.world_from_camera[c];
      if (!world_from_camera) continue;
      const auto found = diagnose_view(*body.model, scene.cameras[c].lens, *world_from_camera, *world_from_body);
      held[b] = !found;
      if (!found || !messages[b].empty()) continue;
      const std::string where =
          scene.cameras.size() > 1 ? fmt::format(R"(, for camera "{}",)", scene.cameras[c].name) : "";
      messages[b] = fmt::format(R"(body "{}"{} {})", body.name, where, found->message);
    }
  }
  for (std::size_t pass = 0; pass < scene.joints.size(); ++pass) {
    for (const Joint& joint : scene.joints)
      held[joint.parent] = held[joint.child] = held[joint.parent] || held[joint.child];
  }
  for (std::size_t b = 0; b < messages.size(); ++b) {
    if (held[b]) messages[b].clear();
  }
  std::erase(messages, std::string());
  return messages;
}

}  // namespace edgepose
