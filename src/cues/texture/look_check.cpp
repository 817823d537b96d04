// Whether the images bear out the print that a body was given, and at which of its symmetric poses.
#include "cues/texture/look_check.hpp"

#include <algorithm>
#include <cmath>

#include "cues/texture/given_look.hpp"
#include "cues/texture/patch_memory.hpp"
#include "model/bvh.hpp"

namespace edgepose {
namespace {

/// So many patches are tried at a pose: those that face the camera by this cosine. Each is looked for so many samples
/// away, which covers the turn from one twin of a body of revolution to the next.
constexpr std::size_t kTalliedPatches = 32;
constexpr float kLeastTalliedFacing = 0.45F;
constexpr int kTallyReach = 5;
/// Another print gives this correlation somewhere in reach to one patch in four, and within so many samples of a given
/// shift to one in fifty.
constexpr float kFoundCorrelation = 0.68F;
constexpr double kCommonShift = 1.6;
/// A look fits where so many of the patches agree, and this share: far beyond chance, even over a hundred twins.
constexpr int kLeastAgreeing = 5;
constexpr double kLeastAgreeingShare = 0.3;
constexpr int kLeastTelling = 8;
/// A window is plain where its grey levels span less.
constexpr float kPlainSpan = 24;
/// A twin must have this many times the agreeing patches to be preferred to a pose that fits too.
constexpr double kClearlyBetter = 1.3;
/// Within so many samples, the texture cue draws the pose in by itself.
constexpr double kHeldShift = 2.5;
/// Below this share of agreeing patches, a look that was borne out is tried again.
constexpr double kDoubtfulShare = 0.15;
/// It is contradicted by so many trials. The wait between trials grows by a frame each time, up to so many.
constexpr int kContradictingTrials = 6;
constexpr int kLongestTrialWait = 60;
/// With more finest steps of motion blur, a frame may hide a print, and denies nothing.
constexpr double kMostDenyingBlur = 4;

struct TalliedPatch {
  const Patch* patch;
  SeenPatch seen;
};

std::vector<TalliedPatch> patches_in_view(const Sight& sight, std::span<const Patch> patches) {
  std::vector<TalliedPatch> shown;
  const Vec3f eye = sight.body().eye().cast<float>();
  for (const Patch& patch : patches) {
    const Vec3f ray = eye - patch.point;
    const float range = std::sqrt(ray.squaredNorm() / patch.view.squaredNorm());
    if (std::max(range, 1 / range) > kLikeRange) continue;
    if (ray.dot(patch.view) < kLeastTalliedFacing * range * patch.view.squaredNorm()) continue;
    // Patches that overlap are found or missed together, and must not count twice.
    const float apart = kPatchSide / 2.0F * patch.across.norm();
    if (std::ranges::any_of(shown, [&](const TalliedPatch& other) {
          return (other.patch->point - patch.point).squaredNorm() < apart * apart;
        }))
      continue;
    const std::optional<SeenPatch> seen = see_patch(sight, patch);
    if (!seen || sight.body().model->bvh().cast(eye, -ray, 1 - patch.across.norm() / ray.norm(), HitWanted::kAny))
      continue;
    shown.push_back({&patch, *seen});
    if (shown.size() == kTalliedPatches) break;
  }
  return shown;
}

/// What the look says of a pose and its twins.
struct TwinTrial {
  LookTally own;
  LookTally best;  ///< of all, the pose itself included
  Pose camera_from_best;
  bool all_telling = true;
};

double merit_of(const LookTally& tally) { return tally.fits() ? tally.agreeing - tally.shift : -1; }

TwinTrial try_twins(const Image& image, const Sight& sight, std::span<const Patch> patches) {
  const LookTally own = tally_look(image, sight, patches);
  const PlacedModel& body = sight.body();
  TwinTrial trial{own, own, body.camera_from_body, own.telling()};
  if (own.fits() && own.shift <= kHeldShift && kClearlyBetter * own.agreeing > static_cast<double>(kTalliedPatches))
    return trial;
  for (const Pose& symmetry : body.model->symmetries()) {
    const Pose camera_from_twin = body.camera_from_body * symmetry;
    const LookTally twin =
        tally_look(image, {{body.model, camera_from_twin}, sight.lens(), sight.velocity(), sight.readout()}, patches);
    trial.all_telling = trial.all_telling && twin.telling();
    if (merit_of(twin) <= merit_of(trial.best)) continue;
    trial.best = twin;
    trial.camera_from_best = camera_from_twin;
  }
  return trial;
}

/// Puts the given patches back as they were, or takes them out.
void reset_given_patches(Appearance& appearance, bool used) {
  std::erase_if(appearance.patches, [&](const Patch& patch) {
    return patch.origin == PatchOrigin::kGiven || (used && patch.origin == PatchOrigin::kOutOfStep);
  });
  const std::vector<Patch>& given = appearance.look.given->patches;
  if (used) appearance.patches.insert(appearance.patches.end(), given.begin(), given.end());
}

}  // namespace

bool LookTally::fits() const { return agreeing >= kLeastAgreeing && agreeing >= kLeastAgreeingShare * shown; }

bool LookTally::telling() const { return shown >= kLeastTelling; }

LookTally tally_look(const Image& image, const Sight& sight, std::span<const Patch> patches) {
  const std::vector<TalliedPatch> shown = patches_in_view(sight, patches);
  LookTally tally{static_cast<int>(shown.size())};
  if (tally.shown < kLeastAgreeing) return tally;
  const std::size_t count = padded(shown.size());
  PatchGrids grids;
  grids.reset(count);
  Column templates;
  templates.assign(kPatchSamples * count, 0);
  for (std::size_t p = 0; p < shown.size(); ++p) {
    set_grid(shown[p].seen, p, grids);
    for (std::size_t k = 0; k < kPatchSamples; ++k) templates[k * count + p] = shown[p].patch->samples[k];
  }
  Column windows;
  Column scores;
  std::array<Column, 2> shifts;
  read_patches(image, grids, kPatchSide + 2 * kTallyReach, windows);
  correlate_patches(templates, windows, kTallyReach, scores);
  find_best_shifts(scores, kTallyReach, 0, shifts);

  // A pose that is a little off moves all patches alike in the image, whichever way each lies.
  std::vector<Vec2> found;
  double step = 0;
  for (std::size_t p = 0; p < shown.size(); ++p) {
    const Eigen::Map<const Eigen::ArrayXf, 0, Eigen::InnerStride<>> window(
        &windows[p], static_cast<Eigen::Index>(windows.size() / count),
        Eigen::InnerStride<>(static_cast<Eigen::Index>(count)));
    tally.on_print += window.maxCoeff() - window.minCoeff() >= kPlainSpan ? 1 : 0;
    const Vec2 shift(shifts[0][p], shifts[1][p]);
    const auto at =
        static_cast<std::size_t>((shift.y() + kTallyReach) * (2 * kTallyReach + 1) + shift.x() + kTallyReach);
    step += std::sqrt(shown[p].seen.steps.determinant()) / tally.shown;
    if (scores[at * count + p] >= kFoundCorrelation) found.emplace_back(shown[p].seen.steps * shift);
  }
  for (const Vec2& centre : found) {
    int near = 0;
    Vec2 sum = Vec2::Zero();
    for (const Vec2& other : found) {
      if ((other - centre).norm() > kCommonShift * step) continue;
      ++near;
      sum += other;
    }
    if (near <= tally.agreeing) continue;
    tally.agreeing = near;
    tally.shift = sum.norm() / (near * step);
  }
  return tally;
}

std::optional<Pose> turn_to_known_look(const Image& image, const Lens& lens, const PlacedModel& body,
                                       const Appearance& appearance) {
  if (!appearance.look.given || appearance.look.verdict == LookVerdict::kContradicted) return std::nullopt;
  const TwinTrial trial = try_twins(image, {body, lens, Vec6::Zero(), 0}, appearance.look.given->patches);
  return trial.best.fits() ? std::optional(trial.camera_from_best) : std::nullopt;
}

void note_step(const Model& model, const Evidence& evidence, Appearance& appearance) {
  LookState& look = appearance.look;
  LookTally given;
  LookTally learnt;
  for (const auto& [index, fate] : evidence.patches) {
    const PatchOrigin origin = appearance.patches[index].origin;
    if (origin == PatchOrigin::kOutOfStep) continue;
    LookTally& tally = origin == PatchOrigin::kGiven ? given : learnt;
    ++tally.shown;
    tally.agreeing += fate == PatchFate::kAgrees ? 1 : 0;
  }
  if (look.verdict == LookVerdict::kBorneOut && given.telling() && given.agreeing < kDoubtfulShare * given.shown &&
      !learnt.fits()) {
    look.verdict = LookVerdict::kUntried;
    look.in_step = false;
  }
  if (look.in_step || !(learnt.fits() || model.symmetries().empty())) return;
  look.in_step = true;
  for (Patch& patch : appearance.patches) {
    if (patch.origin == PatchOrigin::kOutOfStep) patch.origin = PatchOrigin::kFrame;
  }
}

void try_given_look(const View& view, const Evidence& evidence, Appearance& appearance) {
  LookState& look = appearance.look;
  if (!look.given || look.verdict == LookVerdict::kBorneOut || look.wait-- > 0) return;
  const TwinTrial trial = try_twins(view.shot().image, view.sight(), look.given->patches);
  const LookTally& own = trial.own;
  if (trial.best.fits()) {
    const bool better_twin =
        trial.best.agreeing > kClearlyBetter * own.agreeing || (own.shift > kHeldShift && trial.best.shift < own.shift);
    const bool turned = !own.fits() || better_twin;
    if (look.verdict == LookVerdict::kContradicted && !look.ever_borne_out) {
      // All that was learnt meanwhile may go by another twin.
      std::erase_if(appearance.key_views, [](const std::shared_ptr<const KeyView>& key) { return !key->stored; });
      appearance.patches.clear();
    }
    reset_given_patches(appearance, true);
    look = {look.given, turned ? LookVerdict::kTurned : LookVerdict::kBorneOut, look.ever_borne_out || !turned,
            !turned};
    return;
  }
  look.wait = std::min(look.trials++, kLongestTrialWait);
  if (look.verdict == LookVerdict::kContradicted) return;
  look.verdict = LookVerdict::kUntried;
  // A twin that shows none of the patches may be the true pose, unless the model says that it should look plain.
  const bool denies = trial.all_telling || (look.given->from_model && own.telling() && 2 * own.on_print > own.shown);
  if (!denies || look.ever_borne_out || evidence.blur > kMostDenyingBlur * view.shot().unit) return;
  if (++look.denials < kContradictingTrials) return;
  look.verdict = LookVerdict::kContradicted;
  look.wait = look.trials = kLongestTrialWait;
  look.in_step = true;
  reset_given_patches(appearance, false);
  for (Patch& patch : appearance.patches) patch.origin = PatchOrigin::kFrame;
}

std::string contradiction_notice(const std::string& body, const Appearance& appearance) {
  if (appearance.look.given && !appearance.look.given->from_model) {
    return body +
           ": does not look as it was remembered, so that appearance is dropped for this run and its file is "
           "left as it is; if the part has changed for good, delete the file to learn it anew";
  }
  return body +
         ": does not show the print of its model's texture or colours, so that is dropped; the shape is tracked "
         "without it";
}

}  // namespace edgepose
