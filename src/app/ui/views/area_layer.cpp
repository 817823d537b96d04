#include "app/ui/views/area_layer.hpp"

#include <algorithm>

#include "app/ui/platform/gl_object.hpp"

namespace edgepose::ui {
namespace {

/// Across the picture.
constexpr int kHatchStripes = 80;

void upload_hatching(const Image& mask) {
  const int period = std::max(mask.width / kHatchStripes, 4);
  std::vector<ImU32> pixels;
  pixels.reserve(static_cast<std::size_t>(mask.width) * static_cast<std::size_t>(mask.height));
  for (int y = 0; y < mask.height; ++y) {
    for (int x = 0; x < mask.width; ++x) {
      const ImU32 ink = 4 * ((x + y) % period) < period ? colour::kViolet : colour::faded(colour::kCanvas, 0.6F);
      pixels.push_back(mask.row(y)[x] != 0 ? ink : 0);
    }
  }
  glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, mask.width, mask.height, 0, GL_RGBA, GL_UNSIGNED_BYTE, pixels.data());
  glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_WRAP_S, GL_CLAMP_TO_EDGE);
  glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_WRAP_T, GL_CLAMP_TO_EDGE);
  glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_LINEAR);
}

}  // namespace

void AreaLayer::draw(const std::vector<ImageArea>& areas, const Lens& lens, const ImageMap& map, float opacity) {
  if (areas.empty()) return;
  if (!texture_) texture_ = std::make_shared<GlObject>(glGenTextures, glDeleteTextures);
  if (areas != drawn_) {
    glBindTexture(GL_TEXTURE_2D, texture_->name());
    upload_hatching(mask_of(areas, lens.width, lens.height));
    drawn_ = areas;
  }
  ImGui::GetWindowDrawList()->AddImage(texture_->picture(), map.to_screen({-0.5, -0.5}),
                                       map.to_screen({lens.width - 0.5, lens.height - 0.5}), {0, 0}, {1, 1},
                                       colour::faded(IM_COL32_WHITE, opacity));
}

}  // namespace edgepose::ui
