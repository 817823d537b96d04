#include "cues/core/first_appearance.hpp"

#include <algorithm>

#include "cues/texture/given_look.hpp"
#include "cues/texture/look_check.hpp"
#include "model/skin.hpp"

namespace edgepose {
namespace {

/// Fewer patches, of all sizes and sides together, are blemishes and no print.
constexpr std::size_t kLeastGivenPatches = 12;
/// So many of a texture's colours stand for it.
constexpr std::size_t kExpectedColours = 500;

/// Whether an earlier run saw the model's print on the part. `focal` is the one that the patches were made for.
bool shows_print(const Model& model, const KeyView& view, std::vector<Patch> patches, double focal) {
  for (Patch& patch : patches) patch.view *= static_cast<float>(view.lens.fx / focal);
  return tally_look(view.image, {{&model, view.camera_from_body}, view.lens, Vec6::Zero(), 0}, patches).fits();
}

std::vector<VertexColour> expected_of(const Model& model, const Appearance& appearance) {
  std::vector<VertexColour> colours;
  for (const std::shared_ptr<const KeyView>& view : appearance.key_views) {
    colours.insert(colours.end(), view->colours.begin(), view->colours.end());
  }
  // Colours without a texture are often only the designer's.
  if (!colours.empty() || model.skin() == nullptr || !model.skin()->textured()) return colours;
  for (const SurfacePoint& point : model.surface().first(std::min(kExpectedColours, model.surface().size()))) {
    colours.push_back(point.colour);
  }
  return colours;
}

}  // namespace

Appearance first_appearance(const Model& model, double focal, const Appearance* remembered) {
  Appearance appearance;
  if (remembered != nullptr) appearance.key_views = remembered->key_views;
  appearance.colours.expect(expected_of(model, appearance));
  const auto given = std::make_shared<GivenLook>();
  given->patches = patches_of_skin(model, focal);
  // The model's print has all sides and no shadows, so it is the better of the two where the part really has it.
  given->from_model = appearance.key_views.empty() || std::ranges::any_of(appearance.key_views, [&](const auto& view) {
                        return shows_print(model, *view, given->patches, focal);
                      });
  if (!given->from_model) given->patches = patches_of_key_views(model, appearance.key_views, focal);
  if (given->patches.size() < kLeastGivenPatches) return appearance;
  appearance.patches = given->patches;
  appearance.look = {.given = given, .verdict = LookVerdict::kUntried, .in_step = false};
  return appearance;
}

}  // namespace edgepose
