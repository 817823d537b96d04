#include <GLFW/glfw3.h>
#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "app/ui/run/run_panels.hpp"
#include "app/ui/widgets/widgets.hpp"

namespace edgepose::ui {
namespace {

/// The grid in which images of this shape come out largest.
std::vector<ImRect> tile_areas(const ImRect& area, std::size_t count, const Lens& lens) {
  const auto cell = [&](std::size_t columns) {
    const std::size_t rows = (count + columns - 1) / columns;
    return area.GetSize() / ImVec2(static_cast<float>(columns), static_cast<float>(rows));
  };
  const auto scale = [&](std::size_t columns) {
    return ImageMap::fitted({{}, cell(columns)}, lens.width, lens.height).scale;
  };
  std::size_t columns = 1;
  for (std::size_t tried = 2; tried <= count; ++tried) columns = scale(tried) > scale(columns) ? tried : columns;
  std::vector<ImRect> areas;
  for (std::size_t i = 0; i < count; ++i) {
    const std::size_t row = i / columns;
    const ImVec2 corner = area.Min + cell(columns) * ImVec2(static_cast<float>(i % columns), static_cast<float>(row));
    areas.emplace_back(ImFloor(corner), ImFloor(corner + cell(columns)));
    if (count > 1) areas.back().Expand(-2);
  }
  return areas;
}

void draw_site_legend(ImVec2 corner, const std::vector<SiteResult>& sites) {
  const auto add = [&](std::string_view name, SiteFate fate, CueKind cue) {
    caption_at(corner, name, site_colour(fate, cue), {0, 1});
    corner.x += text_width(name, Font::kSmall) + px(20);
  };
  for (const CueKind cue : kCueKinds) {
    if (std::ranges::count(sites, cue, &SiteResult::cue) > 0) add(to_string(cue), SiteFate::kInlier, cue);
  }
  add("outlier", SiteFate::kOutlier, {});
  add("nothing found", SiteFate::kNoEdge, {});
  add("covered", SiteFate::kCovered, {});
}

}  // namespace

const Image& VideoPanel::choose_image(const Run& run, std::size_t camera, Tile& tile) {
  const FrameSet& frames = run.state().frames;
  const bool wanted = run.shell.preferences.layers.depth && run.scene().cameras[camera].depth && !run.painter;
  if (wanted && !frames.depths.empty() && !frames.depths[camera].empty() &&
      frames.depths[camera].values != tile.depth.values) {
    tile.depth = frames.depths[camera];
    tile.coloured = depth_picture(tile.depth);
  }
  const bool shows_depth = wanted && !tile.depth.empty();
  if (std::exchange(tile.shows_depth, shows_depth) != shows_depth) tile.outlined = 0;
  return shows_depth ? tile.coloured.image : frames.images[camera];
}

void VideoPanel::draw_overlay(const Run& run, std::size_t camera, Tile& tile, const ImageMap& map) {
  const FrameResult& result = run.state().result;
  const CameraResult& seen_by = result.cameras[camera];
  if (!seen_by.world) return;
  const std::optional<DepthCamera>& depth = run.scene().cameras[camera].depth;
  const Lens& lens = tile.shows_depth ? depth->lens : seen_by.lens;
  const Pose view_from_world = (seen_by.world->pose * (tile.shows_depth ? depth->camera_from_depth : Pose())).inverse();
  std::vector<PlacedModel> placed;
  std::vector<ImU32> inks;
  for (std::size_t i = 0; i < result.bodies.size(); ++i) {
    const Body& body = run.scene().bodies[i];
    const std::optional<Estimate>& world = result.bodies[i].world;
    placed.push_back(world ? PlacedModel{body.model.get(), view_from_world * world->pose} : PlacedModel{});
    inks.push_back(body.occluder ? colour::kMuted : status_colour(result.bodies[i].status));
  }
  const Layers& layers = run.shell.preferences.layers;
  if (layers.edges) {
    if (tile.outlined != run.state().serial) tile.outline = Outline(placed, lens);
    tile.outlined = run.state().serial;
    tile.outline.draw(map, inks, px(map.scale * lens.width < px(400) ? 1.3F : 2));
  }
  for (const SiteResult& site : result.sites) {
    if (site.camera != camera || tile.shows_depth) continue;
    if (layers.search_lines) draw_search_line(map, site);
    if (layers.sites) draw_site(map, site);
  }
  if (layers.axes && placed[run.body].model != nullptr) draw_axes(map, lens, placed[run.body]);
}

void VideoPanel::draw_ignored(Run& run, std::size_t camera, Tile& tile, const PaneInput& input, const ImageMap& map) {
  constexpr float kAppliedOpacity = 0.5F;
  const Lens& lens = run.scene().cameras[camera].lens;
  const CameraEntry& entry = run.setup().file.cameras[camera];
  if (!run.painter) return tile.ignored.draw(as_shown(entry.ignore, entry, lens.width), lens, map, kAppliedOpacity);
  tile.ignored.draw(run.painter->areas(camera), lens, map, 1);
  run.painter->follow_pointer(camera, input, map);
}

void VideoPanel::draw(Run& run, const ImRect& area) {
  const std::vector<Camera>& cameras = run.scene().cameras;
  tiles_.resize(cameras.size());
  const std::vector<ImRect> areas = tile_areas(area, cameras.size(), cameras.front().lens);
  const ImGuiIO& io = ImGui::GetIO();
  for (std::size_t i = 0; i < cameras.size(); ++i) {
    const ItemScope scope(i);
    const Panel panel("tile", areas[i], 0, {0, 0});
    Framing& framing = tiles_[i].view.framing;
    const PaneInput input = pane_input(areas[i]);
    if (input.pressed(ImGuiMouseButton_Left)) run.camera = i;
    if (run.painter ? input.dragging(ImGuiMouseButton_Middle) : input.held) framing.shift += to_vec(io.MouseDelta);
    if (input.hovered && io.MouseWheel != 0)
      framing.zoom_about(to_vec(io.MousePos - areas[i].GetCenter()), io.MouseWheel);
    if (shortcut(GLFW_KEY_F) || (input.hovered && !run.painter && ImGui::IsMouseDoubleClicked(ImGuiMouseButton_Left)))
      framing = {};

    const Image& image = choose_image(run, i, tiles_[i]);
    const Lens& lens = tiles_[i].shows_depth ? cameras[i].depth->lens : cameras[i].lens;
    const ImageMap map = tiles_[i].view.draw(areas[i], image, lens);
    ImRect picture(map.to_screen({-0.5, -0.5}), map.to_screen({lens.width - 0.5, lens.height - 0.5}));
    picture.ClipWithFull(areas[i]);
    ImGui::PushClipRect(picture.Min, picture.Max, true);
    if (!image.empty()) draw_overlay(run, i, tiles_[i], map);
    if (!tiles_[i].shows_depth) draw_ignored(run, i, tiles_[i], input, map);
    ImGui::PopClipRect();

    picture.Expand(-px(8));
    if (cameras.size() > 1)
      caption_at(picture.Min, elided(cameras[i].name, picture.GetWidth() / 2),
                 i == run.camera ? colour::kBright : colour::kText);
    if (framing.zoom > 1)
      caption_at(picture.GetTR(), fmt::format("{:.0f}%, F to fit", 100 * map.scale), colour::kText, {1, 0});
    const Layers& layers = run.shell.preferences.layers;
    if (tiles_[i].shows_depth) {
      const double unit = cameras[i].depth->unit;
      caption_at(picture.GetBL(),
                 fmt::format("Depth: yellow {:.3g} m, blue {:.3g} m, black none", unit * tiles_[i].coloured.nearest,
                             unit * tiles_[i].coloured.farthest),
                 colour::kText, {0, 1});
    } else if (i == 0 && (layers.sites || layers.search_lines)) {
      draw_site_legend(picture.GetBL(), run.state().result.sites);
    }
    const bool unplugged = i < run.state().stats.size() && run.state().stats[i].state == CameraState::kUnplugged;
    const bool stalled = i < run.state().stats.size() && run.state().stats[i].state == CameraState::kStalled;
    if (unplugged || stalled || image.empty()) {
      caption_at(picture.GetCenter(),
                 unplugged ? "Disconnected. Tracking resumes when the camera is back." : "No image from this camera",
                 colour::kWarning, {0.5F, 0.5F});
    }
  }
}

}  // namespace edgepose::ui
