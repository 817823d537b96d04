#pragma once

#include "app/ui/views/image_view.hpp"
#include "io/scene/scene_file.hpp"

namespace edgepose::ui {

/// A camera's ignored areas in the pixels of the picture on show, which is the source's turned back where that is
/// mirrored. The same call turns them back again.
std::vector<ImageArea> as_shown(std::vector<ImageArea> areas, const CameraEntry& camera, int width);

/// What the user has painted over the cameras' pictures, until it is applied.
class MaskPainter {
 public:
  MaskPainter(const SceneFile& file, const Scene& scene);

  /// Paints with the left button and erases with the right one. Draws the brush.
  void follow_pointer(std::size_t camera, const PaneInput& input, const ImageMap& map);
  enum class Outcome { kGoOn, kApply, kCancel };
  Outcome draw_bar(const ImRect& area);

  /// As shown.
  const std::vector<ImageArea>& areas(std::size_t camera) const { return areas_[camera]; }
  SceneFile applied_to(SceneFile file, const Scene& scene) const;

 private:
  enum class Tool { kBrush, kBox, kEraser };
  using Areas = std::vector<std::vector<ImageArea>>;

  Areas areas_;  ///< for each camera
  std::vector<Areas> undo_;
  Tool tool_ = Tool::kBrush;
  std::size_t size_ = 1;                 ///< of the brush
  std::optional<std::size_t> painting_;  ///< the camera whose last area is growing
};

}  // namespace edgepose::ui
