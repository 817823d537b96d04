// The depth cue: distances from the model's tangent planes to the measured surface, and the steps of depth along the
// outline, which fix what slides along a flat face.
#include <algorithm>
#include <cmath>

#include "cues/core/cue.hpp"

namespace edgepose {
namespace {

/// A sensor's depth is warped smoothly, by about as much as it is noisy.
constexpr Noise kDepthNoise{.least_sigma = 0.2, .most_independent = 20, .outline_error = 1};
constexpr double kDepthPull = 1.5;
/// The noise of a triangulating sensor grows with the square of the range: this is its sigma at one metre. A step of
/// the fit is so many of those.
constexpr double kSigmaAtMetre = 0.003;
constexpr double kDepthSigmasInStep = 2.5;
/// A coarse pass looks for the nearest point on a grid with so many places to each side.
constexpr int kGridReach = 2;
/// A step at the outline is followed for so many places to each side, and must be so many steps of depth deep.
constexpr int kStepReach = 5;
constexpr double kLeastDrop = 2;
/// Depth spills over an outline by a pixel or two, so a step is placed this much less well than an edge.
constexpr double kDropScale = 0.5;

/// Neighbouring points mostly lie on one face, so all of the surface is worth this many observations.
constexpr double kSurfaceWorth = 35;
/// The chance that a point is measured where it lies, and how seldom background is as near: the table is often there.
constexpr double kSurfaceShows = 0.8;
constexpr double kMostSurfaceRatio = 6;
constexpr double kMostDropRatio = 6;
/// Steps.
constexpr float kDepthKernel = 2.8F;

class DepthCue final : public Cue {
 public:
  DepthCue() : Cue(CueKind::kDepth, kDepthNoise, kDepthPull) {}

  void correspond(const View& view, Pass /*pass*/) override {
    const SiteSet& set = view.sites();
    measured_.clear();
    terms().reset(view.shot().depth.empty() ? 0 : set.surface.size() + set.outline, view.unknowns());
    if (terms().group.empty()) return;
    contour_.assign(terms().group.size(), 0);
    for (const std::uint32_t index : set.surface) match_surface(view, view.sight().body().model->surface()[index]);
    surface_rows_ = measured_.size();
    for (std::size_t site = 0; site < set.outline; ++site) {
      if (view.on_outline(site)) match_drop(view, site);
    }
    for (std::size_t row = 0; row < terms().group.size(); ++row) terms().group[row] = static_cast<std::uint16_t>(row);
    terms().groups = static_cast<int>(terms().group.size());
  }

  void support(const View& view, const ViewVector& change, Evidence& evidence) override {
    if (measured_.empty()) return;
    move_rows(terms().jacobian, terms().unknowns, change, moved_);
    Support& support = evidence.of(kind()).support;
    Tally drops;
    const double worth = std::min(1.0, kSurfaceWorth / static_cast<double>(view.sites().surface.size() + 1));
    for (std::size_t row = 0; row < measured_.size(); ++row) {
      const float miss = (terms().candidates.offset[0][row] - moved_[row]) / (kDepthKernel * view.step());
      const double fit = terms().candidates.weight[0][row] > 0 ? bell(miss) : 0;
      if (row < surface_rows_) support.add(worth, kSurfaceShows, kMostSurfaceRatio * fit);
      if (row >= surface_rows_) drops.add(measured_[row].worth, kMostDropRatio * fit);
    }
    support += drops.support();
  }

  void learn(const View& /*view*/, const Evidence& /*evidence*/, Belief /*belief*/,
             Appearance& /*appearance*/) override {}

  void show(const View& /*view*/, const ViewVector& /*change*/, std::vector<SiteResult>& shown) override {
    for (std::size_t row = 0; row < measured_.size(); ++row) {
      const SiteFate fate = terms().weight[row] > kInlierWeight ? SiteFate::kInlier : SiteFate::kOutlier;
      shown.push_back({0, 0, fate, measured_[row].pixel, Vec2::UnitX(), 0, 0, kind()});
    }
  }

 private:
  struct Measured {
    Vec2 pixel;
    float worth = 1;
  };

  RowTraits traits() const override { return {contour_, {}, {}}; }
  bool on_sites() const override { return false; }

  /// What one step of the view is, as a distance at this range.
  static double metres_in_step(const View& view, double range) {
    const double sigma = kSigmaAtMetre * square(range) + view.shot().depth_camera->unit / 2;
    return std::max(view.step() * range / view.sight().lens().fx, kDepthSigmasInStep * sigma);
  }

  void match_surface(const View& view, const SurfacePoint& site) {
    const Sight& sight = view.sight();
    const std::optional<SeenPoint> seen = sight.see(site.point, 0);
    if (!seen || view.behind_something(*seen) || view.setting().neighbours->hide(site.point)) return;
    const Vec3 point = sight.centre() + seen->arm;
    const int places = view.lines().interpolate ? 0 : kGridReach;
    const double stride = view.reach() / (kGridReach + 1) * view.shot().depth_camera->lens.fx / sight.lens().fx;
    const DepthProbe probe(view.shot(), point);
    std::optional<Vec3> nearest;
    for (int j = -places; j <= places; ++j) {
      for (int i = -places; i <= places; ++i) {
        const std::optional<Vec3> found = probe.measured(stride * Vec2(i, j));
        if (found && (!nearest || (*found - point).squaredNorm() < (*nearest - point).squaredNorm())) nearest = found;
      }
    }
    if (!nearest) return;
    const Vec3 normal = sight.rotation() * site.normal.cast<double>();
    ViewVector row = ViewVector::Zero();
    row.head<6>() << normal, seen->arm.cross(normal);
    terms().set_row(measured_.size(), row, normal.dot(*nearest - point), 1,
                    view.step() / metres_in_step(view, point.z()));
    measured_.push_back({seen->projection.pixel});
  }

  void match_drop(const View& view, std::size_t index) {
    const Site& site = view.sites().sites[index];
    const SeenPoint seen = view.sight().see(site.point, 0).value();
    const Vec3 point = view.sight().centre() + seen.arm;
    const Vec2 normal(view.lines().normal_x[index], view.lines().normal_y[index]);
    const double pixels = std::max<double>(view.step(), view.reach() / kStepReach);
    const Vec3 outwards = pixels * point.z() / view.sight().lens().fx * Vec3(normal.x(), normal.y(), 0);
    const double step = metres_in_step(view, point.z());
    const double near = kLeastDrop * step + 2 * kStepReach * outwards.norm();
    const DepthProbe probe(view.shot(), point);
    const Vec2 shift = probe.shift_by(outwards);
    double best = 0;
    double offset = 0;
    std::optional<std::pair<int, double>> inner;
    int valid = 0;
    for (int place = -kStepReach; place <= kStepReach; ++place) {
      const std::optional<Vec3> found = probe.measured(place * shift);
      if (!found) continue;
      ++valid;
      if (inner && std::abs(inner->second - point.z()) < near) {
        const double between = (inner->first + place) / 2.0;
        const double drop = (found->z() - inner->second) / ((place - inner->first) * kLeastDrop * step);
        const double merit = std::min(drop, 3.0) - std::abs(between) / (2 * kStepReach);
        if (drop > 1 && merit > best) offset = between * pixels;
        if (drop > 1) best = std::max(best, merit);
      }
      inner = {place, found->z()};
    }
    if (valid < kStepReach) return;
    contour_[measured_.size()] = 1;
    terms().set_row(measured_.size(), view.row(seen, normal), offset, best > 0 ? 0.6F : 0,
                    kDropScale * view.step() / pixels);
    measured_.push_back({seen.projection.pixel, site.worth});
  }

  std::vector<Measured> measured_;
  std::size_t surface_rows_ = 0;
  Column moved_;
  Column contour_;
};

}  // namespace

std::unique_ptr<Cue> make_depth_cue() { return std::make_unique<DepthCue>(); }

}  // namespace edgepose
