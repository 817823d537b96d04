#include "cues/keypoints/print_twins.hpp"

#include <algorithm>
#include <cmath>

#include "cues/texture/given_look.hpp"
#include "geometry/colour_bins.hpp"
#include "model/skin.hpp"

namespace edgepose {
namespace {

/// The print is read at a grid of so many spots across the body. That is coarse enough for the 5 degrees by which the
/// nearest twin of a body of revolution may be off.
constexpr int kSpotsAcross = 26;
/// A spot is compared with those within so many spacings that face the same way by this cosine, and so have its light.
constexpr int kSpotReach = 3;
constexpr float kSameLight = 0.8F;
constexpr float kLeastSpotFacing = 0.25F;
/// With fewer patches, a look is a paint and no print.
constexpr std::size_t kLeastJudgedPatches = 12;
/// In the logarithm of the brightness: a contrast that is half way to plain.
constexpr float kPlainContrast = 0.1F;
/// Of the correlation: what a wrong print reaches, and what one nat is worth.
constexpr double kChanceLikeness = 0.25;
constexpr double kLikenessOfNat = 0.045;
/// Twins within this angle are one pose.
constexpr double kOneTwin = 25 * kDegree;
/// Grey levels: a twin that changes the print by less, in the mean, cannot be told and need not be.
constexpr float kSamePrint = 4;

/// The mean about a pixel; none off the image.
std::optional<float> grey_about(const Image& image, const std::optional<Vec2>& pixel, double side) {
  constexpr int kTaps = 4;
  if (!pixel || pixel->minCoeff() < side || pixel->x() >= image.width - 1 - side ||
      pixel->y() >= image.height - 1 - side)
    return std::nullopt;
  float sum = 0;
  for (int row = 0; row < kTaps; ++row) {
    for (int column = 0; column < kTaps; ++column) {
      const Vec2 at = pixel->array() + side * (Eigen::Array2d(column + 0.5, row + 0.5) / kTaps - 0.5) + 0.5;
      sum += grey_level(bgr_at(image, static_cast<int>(at.x()), static_cast<int>(at.y())));
    }
  }
  return sum / (kTaps * kTaps);
}

class PrintJudge {
 public:
  PrintJudge(const Image& image, const Lens& lens, const PlacedModel& body, const Appearance& appearance)
      : model_(*body.model), appearance_(appearance), spacing_(static_cast<float>(2 * model_.radius() / kSpotsAcross)) {
    const Vec3f eye = body.eye().cast<float>();
    const Vec3f right = eye.unitOrthogonal();
    const Vec3f down = eye.normalized().cross(right);
    std::vector<std::optional<float>> greys;
    for (int k = 0; k < kSpotsAcross * kSpotsAcross; ++k) {
      const Eigen::Vector2i place(k % kSpotsAcross, k / kSpotsAcross);
      const Eigen::Vector2f offset = (place.cast<float>().array() - (kSpotsAcross - 1) / 2.0F) * spacing_;
      const Vec3f ray = (offset.x() * right + offset.y() * down - eye).normalized();
      const std::optional<RayHit> hit = model_.bvh().cast(eye, ray, 2 * eye.norm(), HitWanted::kNearest);
      if (!hit) continue;
      const Vec3f point = eye + static_cast<float>(hit->distance) * ray;
      const Vec3f normal = normal_of(hit->triangle, ray);
      const Vec3 seen = body.camera_from_body * (model_.centre() + point.cast<double>());
      const std::optional<float> grey =
          grey_about(image, project(lens, seen), kBlur * spacing_ * lens.fx / seen.norm());
      if (!grey || -normal.dot(ray) < kLeastSpotFacing) continue;
      spots_.push_back({point, normal, place, {}});
      greys.push_back(grey);
    }
    for (Spot& spot : spots_) {
      for (std::size_t k = 0; k < spots_.size(); ++k) {
        const bool near = (spots_[k].place - spot.place).cwiseAbs().maxCoeff() <= kSpotReach;
        if (near && spots_[k].normal.dot(spot.normal) > kSameLight) spot.neighbours.push_back(k);
      }
    }
    seen_ = contrasts(greys);
  }

  /// From -1 to 1, of the pose times a symmetry. Spots whose print is not known count as plain.
  double likeness(const Pose& symmetry) const {
    constexpr float kNoise = 0.02F;
    const Pose back = about_centre(symmetry.inverse());
    std::vector<std::optional<float>> greys;
    greys.reserve(spots_.size());
    for (const Spot& spot : spots_) greys.push_back(print_at(back, spot.point, spot.normal));
    const Eigen::VectorXf due = contrasts(greys);
    const float floor = kNoise * static_cast<float>(spots_.size() + 1);
    return due.dot(seen_) / std::sqrt((due.squaredNorm() + floor) * (seen_.squaredNorm() + floor));
  }

  /// Whether a symmetry leaves the whole print as it is.
  bool keeps_print(const Pose& symmetry) const {
    constexpr std::size_t kProbes = 200;
    const Pose turn = about_centre(symmetry);
    const auto probes = model_.surface().first(std::min(model_.surface().size(), kProbes));
    float change = 0;
    for (const SurfacePoint& probe : probes) {
      const std::optional<float> own = print_at({}, probe.point, probe.normal);
      const std::optional<float> other = print_at(turn, probe.point, probe.normal);
      change += own && other ? std::abs(*own - *other) : 4 * kSamePrint;
    }
    return change < kSamePrint * static_cast<float>(probes.size());
  }

 private:
  /// Spacings: the side of what a spot averages.
  static constexpr float kBlur = 1.3F;

  struct Spot {
    Vec3f point;  ///< relative to the model's centre
    Vec3f normal;
    Eigen::Vector2i place;  ///< in the grid
    std::vector<std::size_t> neighbours;
  };

  Pose about_centre(const Pose& turn) const { return {turn.rotation, turn * model_.centre() - model_.centre()}; }

  Vec3f normal_of(std::size_t triangle, const Vec3f& ray) const {
    const std::vector<Vec3>& vertices = model_.mesh().vertices;
    const auto& [a, b, c] = model_.mesh().triangles[triangle];
    const Vec3f normal = (vertices[b] - vertices[a]).cross(vertices[c] - vertices[a]).normalized().cast<float>();
    return normal.dot(ray) > 0 ? -normal : normal;
  }

  /// The grey level where a turn takes a point of the surface.
  std::optional<float> print_at(const Pose& turn, const Vec3f& from, const Vec3f& from_normal) const {
    const Vec3 point = turn * from.cast<double>();
    const Vec3 normal = turn.rotation * from_normal.cast<double>();
    if (appearance_.look.given->from_model) {
      const std::optional<Bgr> colour =
          model_.skin()->colour_at(point.cast<float>(), normal.cast<float>(), kBlur * spacing_);
      return colour ? std::optional(grey_level(*colour)) : std::nullopt;
    }
    const auto facing = [&](const std::shared_ptr<const KeyView>& view) {
      return view->direction.dot(normal.cast<float>());
    };
    const std::shared_ptr<const KeyView>& view = *std::ranges::max_element(appearance_.key_views, {}, facing);
    if (facing(view) < kLeastSpotFacing) return std::nullopt;
    const Vec3 seen = view->camera_from_body * (model_.centre() + point);
    return grey_about(view->image, project(view->lens, seen), kBlur * spacing_ * view->lens.fx / seen.norm());
  }

  /// How much brighter each spot is than its neighbours, from -1 to 1.
  Eigen::VectorXf contrasts(std::vector<std::optional<float>> greys) const {
    constexpr float kBlack = 10;  // grey levels that a camera adds to the darkest
    for (std::optional<float>& grey : greys) {
      if (grey) grey = std::log(*grey + kBlack);
    }
    Eigen::VectorXf all = Eigen::VectorXf::Zero(std::ssize(spots_));
    for (std::size_t k = 0; k < spots_.size(); ++k) {
      if (!greys[k]) continue;
      float sum = 0;
      for (const std::size_t other : spots_[k].neighbours) sum += *greys[k] - greys[other].value_or(*greys[k]);
      const float contrast = sum / static_cast<float>(spots_[k].neighbours.size());
      all[static_cast<Eigen::Index>(k)] = contrast / (std::abs(contrast) + kPlainContrast);
    }
    return all;
  }

  const Model& model_;
  const Appearance& appearance_;
  float spacing_;  ///< metres
  std::vector<Spot> spots_;
  Eigen::VectorXf seen_;
};

}  // namespace

std::optional<PrintedPose> judge_by_print(const Image& image, const Lens& lens, const PlacedModel& body,
                                          const Appearance& appearance) {
  const LookState& look = appearance.look;
  if (!look.given || look.verdict == LookVerdict::kContradicted || look.given->patches.size() < kLeastJudgedPatches)
    return std::nullopt;
  if (look.given->from_model ? body.model->skin() == nullptr : appearance.key_views.empty()) return std::nullopt;
  const PrintJudge judge(image, lens, body, appearance);
  std::vector<std::pair<double, Pose>> twins{{judge.likeness({}), Pose{}}};
  for (const Pose& symmetry : body.model->symmetries()) twins.emplace_back(judge.likeness(symmetry), symmetry);
  std::ranges::stable_sort(twins, std::greater{}, &std::pair<double, Pose>::first);
  const double best = twins[0].first;
  const Pose& turn = twins[0].second;
  const auto rival = std::ranges::find_if(twins, [&](const std::pair<double, Pose>& twin) {
    const Pose between = turn.inverse() * twin.second;
    return rotation_log(between.rotation).norm() > kOneTwin && !judge.keeps_print(between);
  });
  return PrintedPose{body.camera_from_body * turn, std::max(best - kChanceLikeness, 0.0) / kLikenessOfNat,
                     rival == twins.end() ? std::numeric_limits<double>::infinity()
                                          : (best - std::max(rival->first, kChanceLikeness)) / kLikenessOfNat};
}

}  // namespace edgepose
