#include "session/overlay.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <opencv2/imgproc.hpp>

#include "geometry/image_mat.hpp"
#include "visibility/outline.hpp"

namespace edgepose {
namespace {

constexpr int kWidestMosaic = 3840;     ///< pixels; several cameras' tiles shrink to fit what players decode
constexpr int kSubPixelBits = 6;        ///< of OpenCV's fixed-point line ends
constexpr double kReferenceSide = 640;  ///< pixels; lines and text grow with images larger than this
constexpr double kTextScale = 0.45;
constexpr double kTextLine = 18;  ///< pixels
constexpr double kSiteSize = 4;   ///< pixels
constexpr std::size_t kMostCaptions = 8;

cv::Scalar colour_of(const Body& body, Status status) {
  if (body.occluder) return {170, 170, 170};
  switch (status) {
    case Status::kTracking:
      return {80, 240, 60};
    case Status::kWeak:
      return {30, 190, 255};
    case Status::kLost:
      break;
  }
  return {80, 80, 255};
}

double magnification(const cv::Mat& tile) { return std::max(1.0, std::max(tile.cols, tile.rows) / kReferenceSide); }

void draw_edges(cv::Mat& tile, const Scene& scene, const FrameResult& result, const CameraResult& camera) {
  if (!camera.world) return;
  const Pose camera_from_world = camera.world->pose.inverse();
  std::vector<PlacedModel> placed(scene.bodies.size());
  for (std::size_t b = 0; b < placed.size(); ++b) {
    if (const auto& world = result.bodies[b].world)
      placed[b] = {scene.bodies[b].model.get(), camera_from_world * world->pose};
  }
  const auto fixed_point = [](const Vec2& pixel) {
    return cv::Point(cv::saturate_cast<int>(pixel.x() * (1 << kSubPixelBits)),
                     cv::saturate_cast<int>(pixel.y() * (1 << kSubPixelBits)));
  };
  const int thickness = static_cast<int>(magnification(tile) + 1) / 2;
  for (const OutlinePiece& piece : visible_outline(placed, camera.lens.scaled_to(tile.cols, tile.rows))) {
    cv::line(tile, fixed_point(piece.from), fixed_point(piece.to),
             colour_of(scene.bodies[piece.body], result.bodies[piece.body].status), thickness, cv::LINE_AA,
             kSubPixelBits);
  }
}

/// Each cue has a shape as well as a colour, for those who cannot tell colours apart.
struct CueMark {
  cv::Scalar colour;
  cv::MarkerTypes shape;
};

CueMark mark_of(CueKind cue) {
  const std::array<CueMark, kCueKinds.size()> marks{{{{255, 255, 255}, cv::MARKER_CROSS},
                                                     {{255, 220, 0}, cv::MARKER_DIAMOND},
                                                     {{255, 90, 255}, cv::MARKER_SQUARE},
                                                     {{60, 255, 255}, cv::MARKER_TILTED_CROSS}}};
  return marks[index_of(cue)];
}

/// Returns how many sites each cue has in this camera.
std::array<int, kCueKinds.size()> draw_sites(cv::Mat& tile, const FrameResult& result, std::size_t camera) {
  const double scale = static_cast<double>(tile.cols) / result.cameras[camera].lens.width;
  std::array<int, kCueKinds.size()> counts{};
  for (const SiteResult& site : result.sites) {
    if (site.camera == camera && site.disputed) {
      const Vec2 place = (site.pixel + Vec2(0.5, 0.5)) * scale - Vec2(0.5, 0.5);
      cv::circle(tile, {cvRound(place.x()), cvRound(place.y())},
                 static_cast<int>(kSiteSize * magnification(tile) / 2) + 1, {60, 60, 255}, cv::FILLED, cv::LINE_AA);
    }
    if (site.camera != camera || site.fate != SiteFate::kInlier) continue;
    const Vec2 pixel = (site.pixel + site.offset * site.normal + Vec2(0.5, 0.5)) * scale - Vec2(0.5, 0.5);
    const CueMark mark = mark_of(site.cue);
    cv::drawMarker(tile, {cvRound(pixel.x()), cvRound(pixel.y())}, mark.colour, mark.shape,
                   static_cast<int>(kSiteSize * magnification(tile)));
    ++counts[index_of(site.cue)];
  }
  return counts;
}

/// On a darkened strip, so that it can be read on any footage.
void draw_caption(cv::Mat& tile, std::size_t line, const std::string& text, const cv::Scalar& colour) {
  const double size = magnification(tile);
  const int height = static_cast<int>(kTextLine * size);
  const int thickness = static_cast<int>(size);
  const int width = cv::getTextSize(text, cv::FONT_HERSHEY_SIMPLEX, kTextScale * size, thickness, nullptr).width;
  const cv::Rect strip(0, static_cast<int>(line) * height, width + height / 2, height);
  const cv::Rect visible = strip & cv::Rect({}, tile.size());
  if (visible.empty()) return;
  tile(visible) /= 4;
  cv::putText(tile, text, {height / 4, strip.y + height * 3 / 4}, cv::FONT_HERSHEY_SIMPLEX, kTextScale * size, colour,
              thickness, cv::LINE_AA);
}

void draw_image(cv::Mat& tile, const Image& image) {
  cv::Mat fitted = to_mat(image);
  if (fitted.size() != tile.size()) cv::resize(to_mat(image), fitted, tile.size(), 0, 0, cv::INTER_AREA);
  if (image.format == PixelFormat::kGrey) {
    cv::cvtColor(fitted, tile, cv::COLOR_GRAY2BGR);
  } else {
    fitted.copyTo(tile);
  }
}

}  // namespace

Image draw_overlay(const Scene& scene, const FrameSet& frames, const FrameResult& result) {
  const int count = static_cast<int>(scene.cameras.size());
  const int columns = static_cast<int>(std::ceil(std::sqrt(count)));
  const Lens& first = scene.cameras.front().lens;
  const double shrink = count == 1 ? 1 : std::min(1.0, static_cast<double>(kWidestMosaic) / (columns * first.width));
  const cv::Size cell(static_cast<int>(first.width * shrink), std::max(1, static_cast<int>(first.height * shrink)));
  const cv::Mat mosaic = cv::Mat::zeros(cell.height * ((count + columns - 1) / columns), cell.width * columns, CV_8UC3);

  for (int i = 0; i < count; ++i) {
    const auto c = static_cast<std::size_t>(i);
    const Lens& lens = scene.cameras[c].lens;
    const double fit =
        std::min(static_cast<double>(cell.width) / lens.width, static_cast<double>(cell.height) / lens.height);
    cv::Mat tile = mosaic(cv::Rect(i % columns * cell.width, i / columns * cell.height,
                                   std::max(1, cvRound(lens.width * fit)), std::max(1, cvRound(lens.height * fit))));
    const Image& image = frames.images[c];
    if (!image.empty()) draw_image(tile, image);
    const std::array<int, kCueKinds.size()> site_counts = draw_sites(tile, result, c);
    draw_edges(tile, scene, result, result.cameras[c]);

    std::size_t line = 0;
    draw_caption(tile, line++,
                 fmt::format("{}  frame {}{}", scene.cameras[c].name, frames.index, image.empty() ? "  no image" : ""),
                 cv::Scalar::all(255));
    for (std::size_t b = 0; i == 0 && b < scene.bodies.size() && line <= kMostCaptions; ++b) {
      const Body& body = scene.bodies[b];
      if (body.occluder || body.model->empty()) continue;
      const Status status = result.bodies[b].status;
      draw_caption(tile, line++, fmt::format("{}: {}", body.name, to_string(status)), colour_of(body, status));
    }
    for (const CueKind cue : kCueKinds) {
      const int sites = site_counts[index_of(cue)];
      if (sites > 0) draw_caption(tile, line++, fmt::format("{} {}", sites, to_string(cue)), mark_of(cue).colour);
    }
  }
  return to_image(mosaic);
}

}  // namespace edgepose
