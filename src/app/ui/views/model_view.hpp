#pragma once

#include "app/ui/views/image_view.hpp"
#include "model/scene.hpp"

namespace edgepose::ui {

/// A model among others.
struct Part {
  std::shared_ptr<const Model> model;
  Pose space_from_body = {};
  bool lit = false;  ///< drawn in the accent colour
};

/// A body at the origin, and those that joints tie to it at their first values.
std::vector<Part> assembly_of(Scene scene, std::size_t body);

/// Shaded models that the user turns with the left button, pans with the others and zooms with the wheel.
class ModelView {
 public:
  ModelView();
  /// One model, the right way up.
  explicit ModelView(const std::shared_ptr<const Model>& model);
  ~ModelView();
  ModelView(const ModelView&) = delete;
  ModelView& operator=(const ModelView&) = delete;

  /// The orbit goes round `bounds`, which must hold all the parts; without any, round the parts themselves.
  void show(std::vector<Part> parts, const std::optional<Ball>& bounds = {});

  /// How the parts were drawn, and what the pointer did.
  struct Shown {
    ImageMap map;
    Lens lens;
    Pose camera_from_space;
    PaneInput input;
    bool clicked = false;  ///< the left button went down and up without a drag
    bool turned = false;

    ImVec2 place_of(const Vec3& point) const;
    void draw_line(const Vec3& from, const Vec3& to, ImU32 ink, float width) const;
    /// Where the pointer aims at a model that lies at the origin.
    Picker::Aim aim() const;
  };
  Shown draw(const ImRect& area);

  Orbit orbit;

 private:
  class Shading;

  std::vector<Part> parts_;
  Ball bounds_;
  std::unique_ptr<Shading> shading_;
  Outline outline_;
  std::optional<Orbit> drawn_orbit_;
  Lens drawn_lens_;
  bool was_held_ = false;
};

/// Through its point, and as long as a model of this radius is wide.
void draw_axis(const ModelView::Shown& shown, const PickedAxis& axis, double radius, ImU32 ink);

/// Pixels at a scale of 1 within which the pointer snaps: about a fingertip's precision with a mouse.
inline constexpr float kSnapReach = 14;

/// The turn that the present drag asks for: about the view's own axes, or, with Shift, about the line of sight
/// through `pivot` on the screen.
Mat3 dragged_turn(const ImVec2& pivot);

}  // namespace edgepose::ui
