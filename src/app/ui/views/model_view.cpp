#include "app/ui/views/model_view.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "app/ui/views/model_faces.hpp"
#include "app/ui/widgets/widgets.hpp"
#include "base/error.hpp"
#include "tracking/state/first_poses.hpp"

namespace edgepose::ui {

/// Draws the faces into a texture. Lengths are in radii of the bounds, so that floats suffice.
class ModelView::Shading {
 public:
  ImTextureID picture() const { return colour_.picture(); }

  /// The outline is drawn over the picture's jagged edges, so it needs no smoothing of its own.
  void render(const Lens& lens, const Pose& camera_from_space, const Ball& bounds, const std::vector<Part>& parts) {
    glBindFramebuffer(GL_FRAMEBUFFER, target_.name());
    if (lens.width != width_ || lens.height != height_) resize(lens.width, lens.height);
    const double distance = (camera_from_space * bounds.centre).z() / bounds.radius;
    const double nearest = distance - 1.01;
    const double farthest = distance + 1.01;
    // The texture's first row is the image's top, as ImGui shows it.
    const Eigen::Matrix4d clip_from_camera{
        {2 * lens.fx / width_, 0, (2 * lens.cx + 1) / width_ - 1, 0},
        {0, 2 * lens.fy / height_, (2 * lens.cy + 1) / height_ - 1, 0},
        {0, 0, (farthest + nearest) / (farthest - nearest), -2 * farthest * nearest / (farthest - nearest)},
        {0, 0, 1, 0}};
    program_.use();
    set_matrix("clip_from_camera", clip_from_camera.cast<float>());
    glViewport(0, 0, width_, height_);
    glClearColor(0, 0, 0, 0);
    glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT);
    glEnable(GL_DEPTH_TEST);
    std::erase_if(faces_, [](const auto& entry) { return entry.first.use_count() == 1; });
    for (const Part& part : parts) {
      const Pose camera_from_body = camera_from_space * part.space_from_body;
      Eigen::Matrix4d camera_from_model = Eigen::Matrix4d::Identity();
      camera_from_model.topLeftCorner<3, 3>() = camera_from_body.rotation / bounds.radius;
      camera_from_model.topRightCorner<3, 1>() = camera_from_body * part.model->centre() / bounds.radius;
      set_matrix("camera_from_model", camera_from_model.cast<float>());
      glUniform3fv(program_.uniform("paint"), 1, (part.lit ? kLitPaint : kSteelPaint).data());
      glUniform1f(program_.uniform("own_share"), part.model->skin() == nullptr ? 0 : part.lit ? kLitOwnShare : 1);
      faces_.try_emplace(part.model, *part.model, program_).first->second.draw(program_);
    }
    glBindVertexArray(0);
    glDisable(GL_DEPTH_TEST);
    glBindFramebuffer(GL_FRAMEBUFFER, 0);
  }

 private:
  static constexpr std::array<float, 3> kSteelPaint = {0.66F, 0.72F, 0.82F};
  static constexpr std::array<float, 3> kLitPaint = {0.42F, 0.66F, 1};
  /// A lit part keeps this share of its own colours.
  static constexpr float kLitOwnShare = 0.55F;

  void resize(int width, int height) {
    width_ = width;
    height_ = height;
    glBindTexture(GL_TEXTURE_2D, colour_.name());
    glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, width, height, 0, GL_RGBA, GL_UNSIGNED_BYTE, nullptr);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_NEAREST);
    glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, colour_.name(), 0);
    glBindRenderbuffer(GL_RENDERBUFFER, depth_.name());
    glRenderbufferStorage(GL_RENDERBUFFER, GL_DEPTH_COMPONENT24, width, height);
    glFramebufferRenderbuffer(GL_FRAMEBUFFER, GL_DEPTH_ATTACHMENT, GL_RENDERBUFFER, depth_.name());
  }

  void set_matrix(const char* name, const Eigen::Matrix4f& matrix) const {
    glUniformMatrix4fv(program_.uniform(name), 1, GL_FALSE, matrix.data());
  }

  std::map<std::shared_ptr<const Model>, ModelFaces> faces_;
  GlObject target_{glGenFramebuffers, glDeleteFramebuffers};
  GlObject colour_{glGenTextures, glDeleteTextures};
  GlObject depth_{glGenRenderbuffers, glDeleteRenderbuffers};
  GlProgram program_{"model_view"};
  int width_ = 0;
  int height_ = 0;
};

namespace {

/// Small axes in a corner, which show how the model is turned.
void draw_compass(const ImVec2& centre, const Mat3& view_from_body) {
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const ImVec2 way = to_im(view_from_body.col(static_cast<int>(axis)).head<2>());
    ImGui::GetWindowDrawList()->AddLine(centre, centre + way * px(17), colour::kAxes.at(axis), px(1.5F));
    text_at(centre + way * px(25), std::string_view("xyz").substr(axis, 1), colour::kAxes.at(axis), Font::kSmall,
            {0.5F, 0.5F});
  }
}

Ball ball_round(const std::vector<Part>& parts) {
  Eigen::AlignedBox3d box;
  for (const Part& part : parts) {
    const Vec3 centre = part.space_from_body * part.model->centre();
    box.extend(Vec3(centre.array() - part.model->radius())).extend(Vec3(centre.array() + part.model->radius()));
  }
  if (box.isEmpty()) return {};
  Ball ball{box.center(), 0};
  for (const Part& part : parts) {
    const double reach = (part.space_from_body * part.model->centre() - ball.centre).norm() + part.model->radius();
    ball.radius = std::max(ball.radius, reach);
  }
  return ball;
}

}  // namespace

std::vector<Part> assembly_of(Scene scene, std::size_t body) {
  scene.cameras.resize(1);
  for (Body& other : scene.bodies) other = {other.name, other.model, {}, {}, {}};
  scene.bodies[body].world_from_body = Pose();
  std::vector<Part> parts;
  try {
    const FirstPoses poses = first_poses(scene);
    for (std::size_t i = 0; i < scene.bodies.size(); ++i) {
      if (poses.world_from_body[i]) parts.push_back({scene.bodies[i].model, *poses.world_from_body[i]});
    }
  } catch (const InputError&) {
    parts = {{scene.bodies[body].model}};  // Its joints make a loop that does not close at these values.
  }
  return parts;
}

void draw_axis(const ModelView::Shown& shown, const PickedAxis& axis, double radius, ImU32 ink) {
  const Vec3 half = radius * axis.direction;
  shown.draw_line(axis.point - half, axis.point + half, colour::kShadow, px(4));
  shown.draw_line(axis.point - half, axis.point + half, ink, px(2));
  ImGui::GetWindowDrawList()->AddCircleFilled(shown.place_of(axis.point), px(4), ink);
}

Mat3 dragged_turn(const ImVec2& pivot) {
  constexpr double kTurnPerPixel = 0.45 * kDegree;
  const ImGuiIO& io = ImGui::GetIO();
  if (!io.KeyShift) return trackball(to_vec(io.MouseDelta) * kTurnPerPixel / px(1));
  const Vec2 now = to_vec(io.MousePos - pivot);
  const Vec2 before = now - to_vec(io.MouseDelta);
  return rotation_exp({0, 0, std::atan2(before.x() * now.y() - before.y() * now.x(), before.dot(now))});
}

ModelView::ModelView() : shading_(std::make_unique<Shading>()) {}

ModelView::ModelView(const std::shared_ptr<const Model>& model) : ModelView() {
  show({{model}});
  orbit = Orbit(upward_axis(*model));
}

ModelView::~ModelView() = default;

void ModelView::show(std::vector<Part> parts, const std::optional<Ball>& bounds) {
  std::erase_if(parts, [](const Part& part) { return part.model->empty(); });
  parts_ = std::move(parts);
  bounds_ = bounds.value_or(ball_round(parts_));
  drawn_orbit_.reset();
}

ImVec2 ModelView::Shown::place_of(const Vec3& point) const {
  return map.to_screen(project(lens, camera_from_space * point).value_or(Vec2::Zero()));
}

void ModelView::Shown::draw_line(const Vec3& from, const Vec3& to, ImU32 ink, float width) const {
  if (std::min((camera_from_space * from).z(), (camera_from_space * to).z()) <= 0) return;
  ImGui::GetWindowDrawList()->AddLine(place_of(from), place_of(to), ink, width);
}

Picker::Aim ModelView::Shown::aim() const {
  return {lens, camera_from_space, map.to_pixel(ImGui::GetMousePos()), px(kSnapReach)};
}

ModelView::Shown ModelView::draw(const ImRect& area) {
  const ImGuiIO& io = ImGui::GetIO();
  Shown shown;
  shown.input = pane_input(area);
  const bool dragged = io.MouseDragMaxDistanceSqr[ImGuiMouseButton_Left] > px(4) * px(4);
  shown.clicked =
      std::exchange(was_held_, shown.input.held) && ImGui::IsMouseReleased(ImGuiMouseButton_Left) && !dragged;
  shown.turned = shown.input.dragging(ImGuiMouseButton_Left) && dragged && ImLengthSqr(io.MouseDelta) > 0;
  if (shown.turned) orbit.view_from_body = dragged_turn(area.GetCenter()) * orbit.view_from_body;
  if (shown.input.dragging(ImGuiMouseButton_Right) || shown.input.dragging(ImGuiMouseButton_Middle)) {
    orbit.framing.shift += to_vec(io.MouseDelta);
  }
  if (shown.input.hovered && io.MouseWheel != 0)
    orbit.framing.zoom_about(to_vec(io.MousePos - area.GetCenter()), io.MouseWheel);

  shown.lens =
      orbit.lens(std::max(1, static_cast<int>(area.GetWidth())), std::max(1, static_cast<int>(area.GetHeight())));
  shown.camera_from_space = orbit.camera_from(bounds_);
  shown.map = ImageMap::fitted(area, shown.lens.width, shown.lens.height);
  if (drawn_orbit_ != orbit || drawn_lens_.width != shown.lens.width || drawn_lens_.height != shown.lens.height) {
    shading_->render(shown.lens, shown.camera_from_space, bounds_, parts_);
    std::vector<PlacedModel> placed;
    placed.reserve(parts_.size());
    for (const Part& part : parts_)
      placed.push_back({part.model.get(), shown.camera_from_space * part.space_from_body});
    outline_ = Outline(placed, shown.lens);
    drawn_orbit_ = orbit;
    drawn_lens_ = shown.lens;
  }
  ImGui::GetWindowDrawList()->AddImage(shading_->picture(), area.Min, area.Max);
  outline_.draw(shown.map, std::vector<ImU32>(parts_.size(), IM_COL32(214, 223, 238, 255)), px(1.3F), 0);
  draw_compass({area.Min.x + px(36), area.Max.y - px(36)}, orbit.view_from_body);
  return shown;
}

}  // namespace edgepose::ui
