#pragma once

#include "app/ui/views/image_view.hpp"
#include "geometry/image_area.hpp"

namespace edgepose::ui {

/// Hatches areas of a picture. They are drawn anew only when they change.
class AreaLayer {
 public:
  void draw(const std::vector<ImageArea>& areas, const Lens& lens, const ImageMap& map, float opacity);

 private:
  std::shared_ptr<GlObject> texture_;
  std::vector<ImageArea> drawn_;
};

}  // namespace edgepose::ui
