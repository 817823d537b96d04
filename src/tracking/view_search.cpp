#include "edgepose/tracking/view_search.hpp"

#include <algorithm>
#include <cmath>

#include "edgepose/geometry/matrix.hpp"

namespace edgepose {
namespace {

/// Sites keep this many pixels from the image's border.
constexpr double kBorderMargin = 2;
/// The weight left to an edge whose side on the body, or on the background, looks quite different from before.
constexpr float kBodyDoubt = 0.05F;
constexpr float kBackgroundDoubt = 0.3F;

/// The last kernel spans this many standard deviations of the residuals, within these limits in finest steps.
constexpr double kFinalSigmas = 5;
constexpr double kLeastFinalRadius = 1.2;
constexpr double kMostFinalRadius = 3.5;
/// An edge within this many finest steps supports a site.
constexpr float kSupportRadius = 2.0F;
/// Nothing is measured better than this, in pixels.
constexpr double kLeastSiteSigma = 0.08;
/// The error that the sites of a group share, over the error of each alone.
constexpr double kSharedError = 0.5;

struct AimedSite {
  Projection projection;
  Vec2 normal;
  Vec3 arm;  ///< from the body's centre, in the camera's axes
};

std::optional<AimedSite> aim_at(const Site& site, const Mat3& rotation, const Vec3& centre, const Lens& lens) {
  const Vec3 arm = rotation * site.point.cast<double>();
  const std::optional<Projection> projection = project_with_jacobian(lens, centre + arm);
  if (!projection) return std::nullopt;
  const Vec2& pixel = projection->pixel;
  if (!(pixel.minCoeff() >= kBorderMargin && pixel.x() <= lens.width - 1 - kBorderMargin &&
        pixel.y() <= lens.height - 1 - kBorderMargin)) {
    return std::nullopt;
  }
  const Vec2 along = projection->by_point * (rotation * site.tangent.cast<double>());
  return AimedSite{*projection, Vec2(along.y(), -along.x()).normalized(), arm};
}

void set_line(SearchLines& lines, std::size_t i, const AimedSite& site) {
  lines.x[i] = static_cast<float>(site.projection.pixel.x());
  lines.y[i] = static_cast<float>(site.projection.pixel.y());
  lines.normal_x[i] = static_cast<float>(site.normal.x());
  lines.normal_y[i] = static_cast<float>(site.normal.y());
  lines.reach[i] = 0;
}

float bell(float u) { return u * u < 1 ? (1 - u * u) * (1 - u * u) : 0; }

}  // namespace

void ViewSearch::aim(const SiteCache& cache, const PlacedModel& body, const Lens& lens, bool intrinsics) {
  const std::vector<Site>& sites = cache.set().sites;
  lines_.reset(sites.size());
  terms_.unknowns = intrinsics ? 6 + kIntrinsicCount : 6;
  for (std::size_t c = 0; c < static_cast<std::size_t>(terms_.unknowns); ++c) {
    terms_.jacobian[c].assign(lines_.x.size(), 0);
  }
  const Mat3& rotation = body.camera_from_body.rotation;
  const Vec3 centre = body.centre();
  std::optional<Mat6> without_sliding = cache.without_sliding();
  if (without_sliding) without_sliding = congruent(adjoint({rotation, Vec3::Zero()}), *without_sliding);
  sites_ = 0;
  for (std::size_t i = 0; i < sites.size(); ++i) {
    const std::optional<AimedSite> site = aim_at(sites[i], rotation, centre, lens);
    if (!site) continue;
    ++sites_;
    set_line(lines_, i, *site);
    ViewVector row;
    row.head<6>() = normal_motion(site->projection, site->normal, site->arm);
    if (without_sliding) row.head<6>() = *without_sliding * row.head<6>();
    if (intrinsics) {
      row.segment<kIntrinsicCount>(6) =
          pixel_by_intrinsics(lens, centre + site->arm, site->projection.pixel).transpose() * site->normal;
    }
    for (int c = 0; c < terms_.unknowns; ++c)
      terms_.jacobian[static_cast<std::size_t>(c)][i] = static_cast<float>(row[c]);
  }
}

float ViewSearch::set_reach(const ViewMatrix& covariance, float least, float most) {
  float longest = least;
  for (std::size_t i = 0; i < lines_.reach.size(); ++i) {
    if (lines_.reach[i] < 0) continue;
    const ViewVector row = terms_.row(i);
    const double variance = terms_.unknowns == 6 ? row.head<6>().dot(covariance.topLeftCorner<6, 6>() * row.head<6>())
                                                 : row.dot(covariance.lazyProduct(row));
    lines_.reach[i] = std::min(least + 3 * static_cast<float>(std::sqrt(std::max(variance, 0.0))), most);
    longest = std::max(longest, lines_.reach[i]);
  }
  return longest;
}

void ViewSearch::set_reach(float reach) {
  for (float& value : lines_.reach) value = value < 0 ? value : reach;
}

void ViewSearch::search(const Image& image, const SiteSet& set, const Model& model, const Appearance* appearance,
                        float step) {
  look_.reset(set.sites.size());
  if (appearance != nullptr && !appearance->image.empty()) {
    earlier_lines_.reset(set.sites.size());
    const Vec3 centre = appearance->camera_from_body * model.centre();
    for (std::size_t i = 0; i < set.sites.size(); ++i) {
      const auto site = aim_at(set.sites[i], appearance->camera_from_body.rotation, centre, appearance->lens);
      if (!site) continue;
      set_line(earlier_lines_, i, *site);
      look_.inner.doubt[i] = kBodyDoubt;
      look_.outer.doubt[i] = set.sites[i].kind == EdgeKind::kCrease ? kBodyDoubt : kBackgroundDoubt;
    }
    const float side = search_model::kSideDistance * step;
    sample_colours(appearance->image, earlier_lines_, -side, step, look_.inner.colour);
    sample_colours(appearance->image, earlier_lines_, side, step, look_.outer.colour);
  }
  search_normals(image, lines_, look_, step, terms_.candidates);
}

float ViewSearch::moved(std::size_t site, const ViewVector& change) const {
  return static_cast<float>(terms_.row(site).dot(change));
}

double ViewSearch::motion(const ViewVector& change) const {
  double sum = 0;
  for (std::size_t i = 0; i < lines_.x.size(); ++i) sum += square(moved(i, change));
  return std::sqrt(sum / std::max(sites_, 1));
}

ViewEquations ViewSearch::conclude(const SiteSet& set, const ViewVector& change, float unit, ViewEvidence& evidence) {
  const auto spread = [&] {
    double weight = 1e-9;
    double squares = 0;
    for (std::size_t i = 0; i < set.sites.size(); ++i) {
      weight += terms_.weight[i];
      squares += terms_.weight[i] * square(terms_.residual[i]);
    }
    return std::sqrt(squares / weight);
  };
  assign_edges(terms_, change, static_cast<float>(2.5 * unit));
  const double radius = std::clamp(kFinalSigmas * spread(), kLeastFinalRadius * unit, kMostFinalRadius * unit);
  assign_edges(terms_, change, static_cast<float>(radius));
  evidence = {};
  evidence.sites = sites_;
  evidence.rms = spread();

  ViewEquations equations = independent_equations(terms_);
  groups_.assign(static_cast<std::size_t>(set.groups), {});
  const Candidates& found = terms_.candidates;
  for (std::size_t i = 0; i < set.sites.size(); ++i) {
    if (lines_.reach[i] < 0) continue;
    const ViewVector row = terms_.row(i);
    GroupSums& group = groups_[set.sites[i].group];
    group.row += terms_.weight[i] * row;
    group.residual += terms_.weight[i] * terms_.residual[i];
    group.weight += terms_.weight[i];
    evidence.inliers += terms_.weight[i] > 0.25F ? 1 : 0;
    const auto at = static_cast<float>(row.dot(change));
    float support = 0, likeness = 0, left = 0, right = 0;
    for (std::size_t k = 0; k < kCandidates; ++k) {
      const float u = (found.offset[k][i] - at) / (kSupportRadius * unit);
      support = std::max(support, bell(u) * found.strength[k][i]);
      likeness = std::max(likeness, bell(u) * found.weight[k][i]);
      left = std::max(left, bell(u + 1.3F) * found.strength[k][i]);
      right = std::max(right, bell(u - 1.3F) * found.strength[k][i]);
    }
    evidence.support += support;
    evidence.likeness += likeness;
    evidence.chance += (left + right) / 2;
  }
  // Each group has an unknown offset of its own; this is what is left when those are eliminated.
  const int n = terms_.unknowns;
  for (const GroupSums& group : groups_) {
    const double share = 1 / (1 / square(kSharedError) + group.weight);
    equations.information.topLeftCorner(n, n).noalias() -=
        (share * group.row.head(n)).lazyProduct(group.row.head(n).transpose());
    equations.gradient -= share * group.residual * group.row;
  }
  const double variance = square(evidence.rms) + square(kLeastSiteSigma) + square(unit) / (1 + evidence.inliers);
  equations.information /= variance;
  equations.gradient /= variance;
  evidence.information = equations.information;
  return equations;
}

void ViewSearch::report(const ViewVector& change, SiteResult common, std::vector<SiteResult>& sites) const {
  for (std::size_t i = 0; i < lines_.x.size(); ++i) {
    if (lines_.reach[i] < 0) continue;
    const float at = moved(i, change);
    common.normal = {lines_.normal_x[i], lines_.normal_y[i]};
    common.pixel = Vec2(lines_.x[i], lines_.y[i]) + at * common.normal;
    const bool inlier = terms_.weight[i] > 0.25F;
    common.offset = inlier ? terms_.residual[i] : terms_.candidates.offset[0][i] - at;
    common.fate = terms_.candidates.weight[0][i] > 0 ? SiteFate::kOutlier : SiteFate::kNoEdge;
    if (inlier) common.fate = SiteFate::kInlier;
    sites.push_back(common);
  }
}

}  // namespace edgepose
