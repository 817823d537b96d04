#pragma once

#include <memory>
#include <span>

#include "app/ui/views/orbit.hpp"
#include "app/ui/widgets/theme.hpp"
#include "geometry/image.hpp"
#include "result/result.hpp"
#include "visibility/placed_model.hpp"

namespace edgepose::ui {

class GlObject;

inline ImVec2 to_im(const Vec2& v) { return {static_cast<float>(v.x()), static_cast<float>(v.y())}; }
inline Vec2 to_vec(const ImVec2& v) { return {v.x, v.y}; }

/// Where an image's pixels lie on the screen.
struct ImageMap {
  Vec2 origin = Vec2::Zero();  ///< of the first pixel's centre
  double scale = 1;

  /// The image fits `area` at a zoom of 1.
  static ImageMap fitted(const ImRect& area, int width, int height, const Framing& framing = {});
  ImVec2 to_screen(const Vec2& pixel) const { return to_im(origin + scale * pixel); }
  Vec2 to_pixel(const ImVec2& screen) const { return (to_vec(screen) - origin) / scale; }
};

/// The pointer's dealings with a pane in this frame.
struct PaneInput {
  bool hovered = false;
  bool held = false;  ///< a button went down on the pane and is still down

  bool pressed(ImGuiMouseButton button) const { return hovered && ImGui::IsMouseClicked(button); }
  bool dragging(ImGuiMouseButton button) const { return held && ImGui::IsMouseDown(button); }
};
PaneInput pane_input(const ImRect& area);

/// A camera's image, which the user can zoom and pan.
class ImageView {
 public:
  ImageView();
  ~ImageView();
  ImageView(ImageView&& other) noexcept;
  ImageView& operator=(ImageView&& other) noexcept;

  /// An empty image leaves the last one on show.
  ImageMap draw(const ImRect& area, const Image& image, const Lens& lens);
  /// Draws the neighbourhood of `pixel`, enlarged, beside it.
  void magnify(const ImRect& area, const ImageMap& map, const Vec2& pixel) const;

  Framing framing;

 private:
  void upload(const Image& image);

  std::unique_ptr<GlObject> texture_;
  Image shown_;
  bool reduced_ = false;  ///< the texture has smaller copies of this image
};

/// Yellow is near, blue is far, and black has no depth.
struct DepthPicture {
  Image image;
  double nearest = 0;  ///< the ends of the scale, in the depth image's steps
  double farthest = 0;
};
DepthPicture depth_picture(const DepthImage& depth);

ImU32 status_colour(Status status);

/// The visible edges of some bodies, as lines to draw.
class Outline {
 public:
  Outline() = default;
  Outline(std::span<const PlacedModel> bodies, const Lens& lens);
  /// One ink for each body. `halo` goes under the lines, so that they stand out from any image.
  void draw(const ImageMap& map, std::span<const ImU32> inks, float width,
            ImU32 halo = colour::faded(colour::kShadow, 0.35F)) const;

 private:
  struct Stroke {
    std::size_t body = 0;
    std::vector<Vec2> pixels;
  };
  std::vector<Stroke> strokes_;
};

/// A straight line in space, bent as the lens bends it.
void draw_space_line(const ImageMap& map, const Lens& lens, const Vec3& from, const Vec3& to, ImU32 ink, float width);
void draw_axes(const ImageMap& map, const Lens& lens, const PlacedModel& body);

ImU32 cue_colour(CueKind cue);
/// An inlier has the colour of its cue.
ImU32 site_colour(SiteFate fate, CueKind cue);
void draw_site(const ImageMap& map, const SiteResult& site);
void draw_search_line(const ImageMap& map, const SiteResult& site);

}  // namespace edgepose::ui
