#include "app/ui/views/image_view.hpp"

#include <algorithm>
#include <cmath>
#include <opencv2/imgproc.hpp>
#include <unordered_map>

#include "app/ui/platform/gl_object.hpp"
#include "app/ui/widgets/widgets.hpp"
#include "geometry/image_mat.hpp"
#include "visibility/outline.hpp"

namespace edgepose::ui {
namespace {

/// The same number for the ends of two pieces that meet.
std::int64_t grid_cell(const Vec2& pixel) {
  constexpr double kCellsPerPixel = 16;
  constexpr double kCellsAcross = 1 << 24;  // wider than any image
  return std::llround(std::round(pixel.y() * kCellsPerPixel) * kCellsAcross + pixel.x() * kCellsPerPixel);
}

}  // namespace

ImageMap ImageMap::fitted(const ImRect& area, int width, int height, const Framing& framing) {
  const Vec2 size(width, height);
  const double scale = framing.zoom * to_vec(ImMax(area.GetSize(), {1, 1})).cwiseQuotient(size).minCoeff();
  return {to_vec(area.GetCenter()) + framing.shift - scale * (size - Vec2::Ones()) / 2, scale};
}

PaneInput pane_input(const ImRect& area) {
  ImGui::SetCursorScreenPos(area.Min);
  ImGui::InvisibleButton(
      "pane", ImMax(area.GetSize(), {1, 1}),
      ImGuiButtonFlags_MouseButtonLeft | ImGuiButtonFlags_MouseButtonRight | ImGuiButtonFlags_MouseButtonMiddle);
  return {ImGui::IsItemHovered(), ImGui::IsItemActive()};
}

ImageView::ImageView() : texture_(std::make_unique<GlObject>(glGenTextures, glDeleteTextures)) {}
ImageView::~ImageView() = default;
ImageView::ImageView(ImageView&& other) noexcept = default;
ImageView& ImageView::operator=(ImageView&& other) noexcept = default;

void ImageView::upload(const Image& image) {
  // OpenGL ES takes no BGR, and OpenGL 3.1 cannot spread grey over the channels.
  cv::Mat rgba;
  cv::cvtColor(to_mat(image), rgba, image.format == PixelFormat::kGrey ? cv::COLOR_GRAY2RGBA : cv::COLOR_BGR2RGBA);
  if (image.width != shown_.width || image.height != shown_.height) {
    glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA8, image.width, image.height, 0, GL_RGBA, GL_UNSIGNED_BYTE, nullptr);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_WRAP_S, GL_CLAMP_TO_EDGE);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_WRAP_T, GL_CLAMP_TO_EDGE);
  }
  glTexSubImage2D(GL_TEXTURE_2D, 0, 0, 0, image.width, image.height, GL_RGBA, GL_UNSIGNED_BYTE, rgba.data);
  glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_LINEAR);
  shown_ = image;
  reduced_ = false;
}

ImageMap ImageView::draw(const ImRect& area, const Image& image, const Lens& lens) {
  // However far the user pans, the image still covers the middle of the pane.
  const Vec2 half = ImageMap::fitted(area, lens.width, lens.height, framing).scale * Vec2(lens.width, lens.height) / 2;
  framing.shift = framing.zoom > 1 ? Vec2(framing.shift.cwiseMax(-half).cwiseMin(half)) : Vec2::Zero();
  ImageMap map = ImageMap::fitted(area, lens.width, lens.height, framing);
  glBindTexture(GL_TEXTURE_2D, texture_->name());
  if (!image.empty() && image.pixels != shown_.pixels) upload(image);
  if (shown_.empty()) return map;
  constexpr double kAliasing = 0.5;  // below this scale, linear sampling skips pixels
  if (map.scale < kAliasing && !reduced_) {
    glGenerateMipmap(GL_TEXTURE_2D);
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_LINEAR_MIPMAP_NEAREST);
    reduced_ = true;
  }
  ImGui::GetWindowDrawList()->AddImage(texture_->picture(), map.to_screen({-0.5, -0.5}),
                                       map.to_screen({lens.width - 0.5, lens.height - 0.5}));
  return map;
}

void ImageView::magnify(const ImRect& area, const ImageMap& map, const Vec2& pixel) const {
  constexpr double kEnlargement = 5;
  if (shown_.empty()) return;
  const float radius = px(62);
  const ImVec2 target = map.to_screen(pixel);
  const float reach = radius + px(14);
  const ImVec2 centre = target + ImVec2(target.x + reach + radius < area.Max.x ? reach : -reach,
                                        target.y - reach - radius > area.Min.y ? -reach : reach);
  const Vec2 half = Vec2::Constant(radius / (kEnlargement * std::max(map.scale, 1.0)));
  const auto texel = [&](const Vec2& at) {
    return to_im((at + Vec2(0.5, 0.5)).cwiseQuotient(Vec2(shown_.width, shown_.height)));
  };
  ImDrawList& list = *ImGui::GetWindowDrawList();
  const ImVec2 corner(radius, radius);
  list.AddCircleFilled(centre, radius + px(3), colour::kCanvas);
  list.AddImageRounded(texture_->picture(), centre - corner, centre + corner, texel(pixel - half), texel(pixel + half),
                       IM_COL32_WHITE, radius);
  list.AddCircle(centre, radius, colour::kText, 0, px(1.5F));
  for (const ImVec2& way : {ImVec2(1, 0), ImVec2(-1, 0), ImVec2(0, 1), ImVec2(0, -1)}) {
    const ImVec2 middle = centre - ImVec2(0.5F, 0.5F);  // AddLine() adds this.
    list.AddLine(middle + way * px(4), middle + way * px(20), colour::kShadow, px(3));
    list.AddLine(middle + way * px(4), middle + way * px(20), colour::kText, px(1));
  }
}

DepthPicture depth_picture(const DepthImage& depth) {
  constexpr int kStep = 4;           // pixels between those that set the scale
  constexpr std::size_t kTail = 50;  // one value in so many may lie beyond each end of the scale
  std::vector<std::uint16_t> values;
  for (int y = 0; y < depth.height; y += kStep) {
    for (int x = 0; x < depth.width; x += kStep) {
      if (depth.row(y)[x] != 0) values.push_back(depth.row(y)[x]);
    }
  }
  const auto ranked = [&](std::size_t rank) -> double {
    if (values.empty()) return 0;
    std::ranges::nth_element(values, values.begin() + static_cast<std::ptrdiff_t>(rank));
    return values[rank];
  };
  const double nearest = ranked(values.size() / kTail);
  const double farthest = std::max(nearest + 1, ranked(values.size() - 1 - values.size() / kTail));
  const cv::Mat raw(depth.height, depth.width, CV_16UC1, const_cast<std::uint16_t*>(depth.values.get()),
                    static_cast<std::size_t>(depth.stride) * sizeof(std::uint16_t));
  cv::Mat nearness;
  cv::Mat colours;
  raw.convertTo(nearness, CV_8U, -255 / (farthest - nearest), 255 * farthest / (farthest - nearest));
  cv::applyColorMap(nearness, colours, cv::COLORMAP_CIVIDIS);
  colours.setTo(0, raw == 0);
  return {to_image(colours), nearest, farthest};
}

ImU32 status_colour(Status status) {
  return status == Status::kTracking ? colour::kGood : status == Status::kWeak ? colour::kWarning : colour::kBad;
}

Outline::Outline(std::span<const PlacedModel> bodies, const Lens& lens) {
  constexpr double kStraight = 0.002;          // radians; pieces that bend less become one
  constexpr double kSharpTurn = 60 * kDegree;  // ImGui thins a line at a sharper joint
  const std::vector<OutlinePiece> pieces = visible_outline(bodies, lens);
  std::unordered_multimap<std::int64_t, std::size_t> by_end(2 * pieces.size());
  for (std::size_t i = 0; i < pieces.size(); ++i) {
    by_end.emplace(grid_cell(pieces[i].from), i);
    by_end.emplace(grid_cell(pieces[i].to), i);
  }
  std::vector<bool> used(pieces.size());
  // The pieces of a curve come in any order, and drawn one by one they would look beaded.
  const auto extend = [&](Stroke& stroke) {
    std::vector<Vec2>& pixels = stroke.pixels;
    const std::int64_t cell = grid_cell(pixels.back());
    const Vec2 heading = (pixels.back() - pixels[pixels.size() - 2]).normalized();
    for (auto [entry, end] = by_end.equal_range(cell); entry != end; ++entry) {
      const OutlinePiece& piece = pieces[entry->second];
      const Vec2& next = grid_cell(piece.from) == cell ? piece.to : piece.from;
      const double ahead = heading.dot((next - pixels.back()).normalized());
      if (used[entry->second] || piece.body != stroke.body || ahead < std::cos(kSharpTurn)) continue;
      used[entry->second] = true;
      if (ahead > std::cos(kStraight)) pixels.pop_back();
      pixels.push_back(next);
      return true;
    }
    return false;
  };
  for (std::size_t i = 0; i < pieces.size(); ++i) {
    if (used[i]) continue;
    used[i] = true;
    Stroke& stroke = strokes_.emplace_back(Stroke{pieces[i].body, {pieces[i].from, pieces[i].to}});
    for (int side = 0; side < 2; ++side) {
      while (extend(stroke)) {
      }
      std::ranges::reverse(stroke.pixels);
    }
  }
}

void Outline::draw(const ImageMap& map, std::span<const ImU32> inks, float width, ImU32 halo) const {
  ImDrawList& list = *ImGui::GetWindowDrawList();
  const auto trace = [&](const Stroke& stroke, ImU32 ink, float thickness) {
    // Both ends overshoot a little, or the corners where strokes meet would be notched.
    const std::vector<Vec2>& pixels = stroke.pixels;
    const auto beyond = [&](const Vec2& end, const Vec2& before) {
      return map.to_screen(end) + to_im((end - before).normalized()) * width * 0.3F;
    };
    list.PathLineTo(beyond(pixels[0], pixels[1]));
    for (std::size_t i = 1; i + 1 < pixels.size(); ++i) list.PathLineTo(map.to_screen(pixels[i]));
    list.PathLineTo(beyond(pixels.back(), pixels[pixels.size() - 2]));
    list.PathStroke(ink, 0, thickness);
  };
  if (halo != 0) {
    for (const Stroke& stroke : strokes_) trace(stroke, halo, width + px(1.2F));
  }
  for (const Stroke& stroke : strokes_) trace(stroke, inks[stroke.body], width);
}

void draw_space_line(const ImageMap& map, const Lens& lens, const Vec3& from, const Vec3& to, ImU32 ink, float width) {
  constexpr int kPieces = 16;
  constexpr double kFarOff = 1e5;  // pixels; a point beside the camera projects anywhere
  ImDrawList& list = *ImGui::GetWindowDrawList();
  for (int i = 0; i <= kPieces; ++i) {
    const std::optional<Vec2> pixel = project(lens, from + (to - from) * i / kPieces);
    const bool drawn = pixel && pixel->norm() < kFarOff;
    if (drawn) list.PathLineTo(map.to_screen(*pixel));
    if (!drawn || i == kPieces) list.PathStroke(ink, 0, width);
  }
}

void draw_axes(const ImageMap& map, const Lens& lens, const PlacedModel& body) {
  constexpr double kOfRadius = 0.6;
  constexpr double kOfImage = 0.1;  // for a body that is far larger than the view, such as a runway
  const Vec3& origin = body.camera_from_body.translation;
  const double length = std::min(kOfRadius * body.model->radius(), kOfImage * origin.norm() * lens.height / lens.fy);
  const std::optional<Vec2> root = project(lens, origin);
  for (std::size_t axis = 0; root && length > 0 && axis < 3; ++axis) {
    const Vec3 tip = origin + length * body.camera_from_body.rotation.col(static_cast<int>(axis));
    draw_space_line(map, lens, origin, tip, colour::kShadow, px(4));
    draw_space_line(map, lens, origin, tip, colour::kAxes.at(axis), px(2));
    const std::optional<Vec2> end = project(lens, tip);
    if (!end || (*end - *root).norm() * map.scale < px(14)) continue;
    ImGui::GetWindowDrawList()->AddCircleFilled(map.to_screen(*end), px(7), colour::kAxes.at(axis));
    text_at(map.to_screen(*end) + px(0.5F, -0.5F), std::string_view("xyz").substr(axis, 1), colour::kCanvas,
            Font::kSmall, {0.5F, 0.5F});
  }
}

ImU32 cue_colour(CueKind cue) {
  constexpr std::array<ImU32, kCueKinds.size()> kInks = {colour::kText, colour::kBright, colour::kPink, colour::kTeal};
  return kInks.at(index_of(cue));
}

ImU32 site_colour(SiteFate fate, CueKind cue) {
  switch (fate) {
    case SiteFate::kInlier:
      return cue_colour(cue);
    case SiteFate::kOutlier:
      return colour::kBad;
    case SiteFate::kCovered:
      return colour::kViolet;
    case SiteFate::kNoEdge:
      break;
  }
  return colour::kWarning;
}

void draw_site(const ImageMap& map, const SiteResult& site) {
  const bool found = site.fate == SiteFate::kInlier || site.fate == SiteFate::kOutlier;
  if (site.disputed)
    ImGui::GetWindowDrawList()->AddCircle(map.to_screen(site.pixel), px(5), colour::kBad, 12, px(1.5F));
  const ImVec2 place = map.to_screen(site.pixel + (found ? site.offset : 0) * site.normal);
  ImGui::GetWindowDrawList()->AddCircleFilled(place, px(3), colour::kShadow, 8);
  ImGui::GetWindowDrawList()->AddCircleFilled(place, px(2), site_colour(site.fate, site.cue), 8);
}

void draw_search_line(const ImageMap& map, const SiteResult& site) {
  ImDrawList& list = *ImGui::GetWindowDrawList();
  list.PathLineTo(map.to_screen(site.pixel - site.reach * site.normal));
  list.PathLineTo(map.to_screen(site.pixel + site.reach * site.normal));
  list.PathStroke(colour::faded(site_colour(site.fate, site.cue), 0.6F), 0, px(1));
}

}  // namespace edgepose::ui
