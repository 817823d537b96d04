#include "cues/core/cue.hpp"

#include "geometry/matrix.hpp"

namespace edgepose {
namespace {

/// Enough to say how a pose moves with the lens where no other cue does.
constexpr double kLearntLensShare = 0.01;

bool learns(CueKind kind) { return kind == CueKind::kRegion || kind == CueKind::kTexture; }

}  // namespace

double Cue::linearise(const ViewVector& change, float radius, int unknowns, double pull, ViewEquations& equations) {
  if (terms_.group.empty()) return 0;
  const double matched = assign_candidates(terms_, change, radius);
  // A measurement is as uncertain as the kernel is wide, and a group counts as `pull` of them.
  const double in_group = static_cast<double>(terms_.group.size() + 1) / (terms_.groups + 1);
  add_independent(terms_, unknowns, pull_ * std::min(pull / in_group, 1.0) / square(radius / 3), equations);
  return pull_ * matched;
}

void Cue::linearise(const View& view, const ViewVector& change, double trust, Evidence& evidence) {
  if (terms_.group.empty()) return;
  ErrorModel::Outcome outcome = errors_.weigh(terms_, traits(), noise_, change, view.step());
  ViewEquations& own = outcome.equations;
  if (on_sites() && view.without_sliding()) {
    // Once more, since the rounding of floats has put some of it back.
    const Mat6& projector = *view.without_sliding();
    own.information.topRows<6>() = projector * own.information.topRows<6>();
    own.information.leftCols<6>() = own.information.leftCols<6>() * projector.transpose();
    own.gradient.head<6>() = projector * own.gradient.head<6>();
    outcome.outline_pull.head<6>() = projector * outcome.outline_pull.head<6>();
  }
  CueEvidence& cue = evidence.of(kind_);
  cue.inliers = outcome.inliers;
  cue.rms = outcome.rms;
  cue.information = trust * own.information.topLeftCorner<6, 6>();
  evidence.equations.information += trust * own.information;
  evidence.equations.gradient += trust * own.gradient;
  if (view.unknowns() == kViewUnknowns) {
    const double say = trust * (learns(kind_) ? kLearntLensShare : 1);
    evidence.lens_equations.information += say * own.information;
    evidence.lens_equations.gradient += say * own.gradient;
  }
  evidence.outline_pull += trust * outcome.outline_pull;
}

void Cue::show(const View& view, const ViewVector& change, std::vector<SiteResult>& shown) {
  const SearchLines& lines = view.lines();
  move_rows(terms_.jacobian, terms_.unknowns, change, moved_);
  for (std::size_t i = 0; i < terms_.group.size(); ++i) {
    if (!view.used(i)) continue;
    SiteResult& site = shown.emplace_back();
    site.cue = kind_;
    site.normal = {lines.normal_x[i], lines.normal_y[i]};
    site.pixel = Vec2(lines.x[i], lines.y[i]) + moved_[i] / terms_.scale[i] * site.normal;
    if (terms_.candidates.weight[0][i] > 0) site.fate = SiteFate::kOutlier;
    if (*view.profiles().at(i, -3, Channel::kBody) < kForeignChance) site.fate = SiteFate::kCovered;
    if (terms_.weight[i] > kInlierWeight) site.fate = SiteFate::kInlier;
    const float offset =
        site.fate == SiteFate::kInlier ? terms_.residual[i] : terms_.candidates.offset[0][i] - moved_[i];
    site.offset = offset / terms_.scale[i];
  }
}

std::vector<std::unique_ptr<Cue>> make_cues(const CueChoice& choice) {
  std::vector<std::unique_ptr<Cue>> cues;
  for (const auto make : {make_edge_cue, make_region_cue, make_texture_cue, make_depth_cue}) {
    std::unique_ptr<Cue> cue = make();
    if (choice[index_of(cue->kind())]) cues.push_back(std::move(cue));
  }
  return cues;
}

}  // namespace edgepose
