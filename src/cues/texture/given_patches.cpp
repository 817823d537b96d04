#include <algorithm>
#include <functional>

#include "cues/texture/given_look.hpp"
#include "cues/texture/patch_memory.hpp"
#include "model/skin.hpp"

namespace edgepose {
namespace {

/// A patch's samples lie these shares of the radius apart: for a body that is small, middling and large in the image.
constexpr std::array kGivenShares{1.0F / 25, 1.0F / 55, 1.0F / 120};
/// Each counts as seen from the range at which that is so many finest steps.
constexpr float kGivenStep = 1.8F;
/// Of each size, at most so many are kept.
constexpr std::size_t kMostGiven = 220;
/// A scan's colours have noise and faint shading of their own, so a print needs more gradient (grey levels a sample)
/// than a frame's patch does.
constexpr float kLeastPrintedGradient = 5;
constexpr float kLeastRememberedGradient = 3;
/// Unlike a frame's patch, it is seldom a highlight or a finger.
constexpr float kGivenReliability = 0.7F;
/// A key view gives a patch where the surface faces it by this cosine, and the samples lie so many pixels apart.
constexpr float kLeastRememberedFacing = 0.45F;
constexpr float kLeastRememberedStep = 0.75F;

/// The grey level of the surface at a point of a patch's plane; empty where it is not known.
using GreyReader = std::function<std::optional<float>(const Vec3f& point)>;

/// False where a sample is not known, or the samples have too little gradient.
bool read_samples(Patch& patch, const GreyReader& read, float least_gradient) {
  constexpr float kMiddle = (kPatchSide - 1) / 2.0F;
  // Every other sample comes first, since most of most surfaces is plain.
  for (const int first : {0, 1}) {
    float lowest = 255;
    float highest = 0;
    for (int row = 0; row < kPatchSide; ++row) {
      for (int column = (row + first) % 2; column < kPatchSide; column += 2) {
        const std::optional<float> grey = read(patch.point + (static_cast<float>(column) - kMiddle) * patch.across +
                                               (static_cast<float>(row) - kMiddle) * patch.down);
        if (!grey) return false;
        patch.samples[static_cast<std::size_t>(row) * kPatchSide + static_cast<std::size_t>(column)] = *grey;
        lowest = std::min(lowest, *grey);
        highest = std::max(highest, *grey);
      }
    }
    if (highest - lowest < 2 * least_gradient) return false;
  }
  return describe_patch(patch, least_gradient);
}

/// `fill` reads the samples of a patch that lies on the surface with this normal and this step, or returns false.
std::vector<Patch> patches_all_over(const Model& model, double focal,
                                    const std::function<bool(Patch&, const Vec3f& normal, float step)>& fill) {
  std::vector<Patch> patches;
  for (const float share : kGivenShares) {
    const float step = share * static_cast<float>(model.radius());
    const std::size_t most = patches.size() + kMostGiven;
    for (const SurfacePoint& at : model.surface()) {
      Patch patch;
      patch.point = at.point;
      patch.across = step * at.normal.unitOrthogonal();
      patch.down = patch.across.cross(at.normal);
      patch.view = static_cast<float>(focal) * step / kGivenStep * at.normal;
      if (!fill(patch, at.normal, step)) continue;
      patch.reliability = kGivenReliability;
      patch.origin = PatchOrigin::kGiven;
      patches.push_back(patch);
      if (patches.size() == most) break;
    }
  }
  return patches;
}

/// A key view that can be read at any blur.
struct ReadableView {
  Sight sight;
  Vec3f eye;
  float quality;
  Texture picture;
};

}  // namespace

std::vector<Patch> patches_of_skin(const Model& model, double focal) {
  if (model.skin() == nullptr) return {};
  return patches_all_over(model, focal, [&](Patch& patch, const Vec3f& normal, float step) {
    const auto read = [&](const Vec3f& point) -> std::optional<float> {
      const float slack = kPatchFlatness * step;
      const std::optional<SkinHit> hit = model.skin()->cast(point + slack * normal, -normal, 2 * slack, step);
      // Where one triangle or pixel is as large as the patch, its colours are a blend of far corners, and no print.
      if (!hit || hit->grain > kPatchSide * step) return std::nullopt;
      return grey_level(hit->colour);
    };
    return read_samples(patch, read, kLeastPrintedGradient);
  });
}

std::vector<Patch> patches_of_key_views(const Model& model, std::span<const std::shared_ptr<const KeyView>> views,
                                        double focal) {
  std::vector<ReadableView> readable;
  for (const std::shared_ptr<const KeyView>& view : views) {
    const PlacedModel body{&model, view->camera_from_body};
    readable.push_back(
        {{body, view->lens, Vec6::Zero(), 0}, body.eye().cast<float>(), view->quality, Texture(view->image)});
  }
  return patches_all_over(model, focal, [&](Patch& patch, const Vec3f& normal, float step) {
    const ReadableView* best = nullptr;
    float best_merit = 0;
    float best_pixels = 0;
    for (const ReadableView& view : readable) {
      Patch seen = patch;
      seen.view = view.eye - patch.point;
      const float facing = normal.dot(seen.view.normalized());
      const float pixels = step * static_cast<float>(view.sight.lens().fx) / seen.view.norm();
      const float merit = facing * facing * view.quality;
      if (facing < kLeastRememberedFacing || pixels < kLeastRememberedStep || merit <= best_merit) continue;
      if (!view.sight.see(patch.point, pixels * kPatchSide / 2) || !lies_flat(seen, model.bvh(), view.eye)) continue;
      best = &view;
      best_merit = merit;
      best_pixels = pixels * std::sqrt(facing);
    }
    const auto read = [&](const Vec3f& point) -> std::optional<float> {
      const std::optional<SeenPoint> seen = best->sight.see(point, 0);
      if (!seen) return std::nullopt;
      const Lens& lens = best->sight.lens();
      const TexturePlace place{static_cast<float>((seen->projection.pixel.x() + 0.5) / lens.width),
                               static_cast<float>((seen->projection.pixel.y() + 0.5) / lens.height)};
      // A frame's own blur is about that of the samples already.
      return grey_level(best->picture.colour(place, best_pixels / kGivenStep, {Wrap::kClamp, Wrap::kClamp}));
    };
    return best != nullptr && read_samples(patch, read, kLeastRememberedGradient);
  });
}

}  // namespace edgepose
