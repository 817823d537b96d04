// The texture cue: patches of the body's own print, warped by the pose and matched by correlation (Vacchetti, Lepetit
// and Fua). It sees a can's spin and tells a cube's faces apart.
#include <algorithm>
#include <cmath>

#include "cues/core/cue.hpp"
#include "cues/texture/key_views.hpp"
#include "cues/texture/look_check.hpp"
#include "cues/texture/patch_memory.hpp"

namespace edgepose {
namespace {

/// All patches of one key frame share the error of its pose.
constexpr Noise kTextureNoise{.least_sigma = 0.3, .most_independent = 2};
constexpr double kTexturePull = 2;
/// A correlation from the first to the second goes from chance to certainty.
constexpr float kChanceCorrelation = 0.55F;
constexpr float kSureCorrelation = 0.85F;
/// Of two peaks, the one at the end of the reach must be better by this.
constexpr float kFarPenalty = 0.12F;
/// A match agrees with a pose within this many samples. Neighbouring patches are covered together, so each is worth
/// less than an observation; background gives a sure match in the right place once in so many.
constexpr float kAgreeingSamples = 2;
constexpr double kPatchWorth = 0.7;
constexpr float kMostPatchRatio = 12;
/// Even the most reliable patch may be covered.
constexpr float kMostPatchShows = 0.75F;

class TextureCue final : public Cue {
 public:
  TextureCue() : Cue(CueKind::kTexture, kTextureNoise, kTexturePull) {}

  void correspond(const View& view, Pass pass) override {
    const std::vector<Patch>& patches = view.setting().memory.appearance->patches;
    if (pass == Pass::kFirst) chosen_ = memory_.choose(view, patches);
    matches_.clear();
    double step = 0;
    for (const std::uint32_t index : chosen_) {
      const std::optional<SeenPatch> seen = see_patch(view.sight(), patches[index]);
      if (!seen || view.behind_something(seen->point)) continue;
      matches_.push_back({index, *seen});
      step += std::sqrt(seen->steps.determinant());
    }
    terms().reset(2 * matches_.size(), view.unknowns());
    if (matches_.empty()) return;
    const std::size_t count = padded(matches_.size());
    grids_.reset(count);
    grids_.interpolate = view.lines().interpolate;
    templates_.resize(kPatchSamples * count);
    for (std::size_t p = 0; p < matches_.size(); ++p) {
      set_grid(matches_[p].seen, p, grids_);
      for (std::size_t k = 0; k < kPatchSamples; ++k) templates_[k * count + p] = patches[matches_[p].patch].samples[k];
    }
    const int reach =
        std::clamp(static_cast<int>(view.reach() * static_cast<double>(matches_.size()) / step), 2, kMostPatchShift);
    read_patches(view.shot().image, grids_, kPatchSide + 2 * reach, windows_);
    correlate_patches(templates_, windows_, reach, scores_);
    find_best_shifts(scores_, reach, kFarPenalty / static_cast<float>(reach * reach), best_shifts_);
    terms().groups = static_cast<int>(matches_.size());
    float witnesses = 0;
    for (std::size_t p = 0; p < matches_.size(); ++p) {
      find_peak(p, reach);
      witnesses += matches_[p].certainty;
    }
    // A lone patch may be noise on an edge, and nothing would contradict it where it alone fixes a freedom.
    const float say = std::clamp(witnesses - 1, 0.0F, 1.0F);
    for (std::size_t p = 0; p < matches_.size(); ++p) add_rows(view, p, patches[matches_[p].patch], say);
  }

  void support(const View& view, const ViewVector& change, Evidence& evidence) override {
    const std::vector<Patch>& patches = view.setting().memory.appearance->patches;
    move_rows(terms().jacobian, terms().unknowns, change, moved_);
    for (std::size_t p = 0; p < matches_.size(); ++p) {
      Match& match = matches_[p];
      const auto miss = [&](std::size_t row) {
        return (terms().candidates.offset[0][row] - moved_[row]) / match.row_step;
      };
      const float agreement = match.certainty * bell(std::hypot(miss(2 * p), miss(2 * p + 1)) / kAgreeingSamples);
      const float reliability = patches[match.patch].reliability;
      evidence.of(kind()).support.add(kPatchWorth * reliability, kMostPatchShows * reliability,
                                      kMostPatchRatio * agreement);
      match.fate = match.certainty > 0.7F ? PatchFate::kElsewhere : PatchFate::kMissing;
      if (agreement > 0.3F) match.fate = PatchFate::kAgrees;
      evidence.patches.emplace_back(match.patch, match.fate);
    }
  }

  void learn(const View& view, const Evidence& evidence, Belief belief, Appearance& appearance) override {
    const bool confirmed = belief == Belief::kConfirmed;
    if (confirmed) note_step(*view.sight().body().model, evidence, appearance);
    PatchMemory::note_fates(evidence, belief, appearance);
    if (!confirmed) return;
    try_given_look(view, evidence, appearance);
    if (appearance.look.verdict == LookVerdict::kTurned) return;
    memory_.add_patches(view, appearance);
    add_key_view(view, evidence, appearance);
  }

  void show(const View& /*view*/, const ViewVector& /*change*/, std::vector<SiteResult>& shown) override {
    for (const Match& match : matches_) {
      const SiteFate fate = match.fate == PatchFate::kAgrees    ? SiteFate::kInlier
                            : match.fate == PatchFate::kMissing ? SiteFate::kNoEdge
                                                                : SiteFate::kOutlier;
      const Vec2 pixel = match.seen.point.projection.pixel + match.seen.steps * match.shift;
      shown.push_back({0, 0, fate, pixel, Vec2::UnitX(), 0, 0, kind()});
    }
  }

 private:
  struct Match {
    std::uint32_t patch = 0;
    SeenPatch seen;
    Vec2 shift = Vec2::Zero();  ///< samples
    float certainty = 0;        ///< 0 to 1
    float row_step = 1;         ///< one sample, in the units of its rows
    PatchFate fate = PatchFate::kMissing;
  };

  bool on_sites() const override { return false; }

  /// The top of a quadric through the best correlation and its neighbours.
  void find_peak(std::size_t p, int reach) {
    const std::size_t count = padded(matches_.size());
    const auto at = [&](int x, int y) {
      return scores_[static_cast<std::size_t>((y + reach) * (2 * reach + 1) + x + reach) * count + p];
    };
    const int x = static_cast<int>(best_shifts_[0][p]);
    const int y = static_cast<int>(best_shifts_[1][p]);
    Match& match = matches_[p];
    match.shift = Vec2(x, y);
    if (std::max(std::abs(x), std::abs(y)) == reach) return;
    const Vec2 slope((at(x + 1, y) - at(x - 1, y)) / 2, (at(x, y + 1) - at(x, y - 1)) / 2);
    const double twist = (at(x + 1, y - 1) + at(x - 1, y + 1) - at(x + 1, y + 1) - at(x - 1, y - 1)) / 4;
    const Mat2 bend{{2 * at(x, y) - at(x + 1, y) - at(x - 1, y), twist},
                    {twist, 2 * at(x, y) - at(x, y + 1) - at(x, y - 1)}};
    if (!(bend(0, 0) > 0 && bend.determinant() > 0)) return;
    const Vec2 rest = (bend.inverse() * slope).cwiseMax(-1).cwiseMin(1);
    match.shift += rest;
    const auto peak = static_cast<float>(at(x, y) + slope.dot(rest) / 2);
    match.certainty = std::clamp((peak - kChanceCorrelation) / (kSureCorrelation - kChanceCorrelation), 0.0F, 1.0F);
  }

  /// One row along each of the patch's two directions.
  void add_rows(const View& view, std::size_t p, const Patch& patch, float say) {
    Match& match = matches_[p];
    const Mat2 samples_by_pixel = match.seen.steps.inverse();
    const double pixels = std::sqrt(match.seen.steps.determinant());
    match.row_step = static_cast<float>(std::min<double>(pixels, view.step()));
    for (std::size_t k = 0; k < 2; ++k) {
      const Vec2 direction = patch.directions[k].cast<double>();
      terms().group[2 * p + k] = static_cast<std::uint16_t>(p);
      terms().set_row(2 * p + k, view.row(match.seen.point, samples_by_pixel.transpose() * direction),
                      match.shift.dot(direction),
                      say * match.certainty * patch.sharpness[k] * (0.3F + 0.7F * patch.reliability), match.row_step);
    }
  }

  PatchMemory memory_;
  std::span<const std::uint32_t> chosen_;
  std::vector<Match> matches_;
  PatchGrids grids_;
  Column templates_;
  Column windows_;
  Column scores_;
  std::array<Column, 2> best_shifts_;
  Column moved_;
};

}  // namespace

std::unique_ptr<Cue> make_texture_cue() { return std::make_unique<TextureCue>(); }

}  // namespace edgepose
