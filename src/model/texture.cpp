#include "model/texture.hpp"

#include <algorithm>
#include <cmath>
#include <opencv2/imgproc.hpp>

#include "geometry/image_mat.hpp"

namespace edgepose {
namespace {

/// The two pixels along one axis between which a place lies, and the share of the second.
struct Straddle {
  std::array<int, 2> pixels;
  float share;
};

Straddle straddle(float place, int size, Wrap wrap) {
  if (wrap == Wrap::kRepeat) place -= std::floor(place);
  if (wrap == Wrap::kMirror) place = 1 - std::abs(place - 2 * std::floor(place / 2) - 1);
  const float at = (place > 0 ? std::min(place, 1.0F) : 0) * static_cast<float>(size) - 0.5F;
  const auto before = static_cast<int>(std::floor(at));
  const auto inside = [&](int pixel) {
    return wrap == Wrap::kRepeat ? (pixel + size) % size : std::clamp(pixel, 0, size - 1);
  };
  return {{inside(before), inside(before + 1)}, at - static_cast<float>(before)};
}

void add_bilinear(const Image& image, const TexturePlace& place, const std::array<Wrap, 2>& wrap, float weight,
                  Bgr& sum) {
  const Straddle x = straddle(place[0], image.width, wrap[0]);
  const Straddle y = straddle(place[1], image.height, wrap[1]);
  for (std::size_t j = 0; j < 2; ++j) {
    for (std::size_t i = 0; i < 2; ++i) {
      const float share = weight * (i == 0 ? 1 - x.share : x.share) * (j == 0 ? 1 - y.share : y.share);
      const Bgr pixel = bgr_at(image, x.pixels[i], y.pixels[j]);
      for (std::size_t k = 0; k < 3; ++k) sum[k] += share * pixel[k];
    }
  }
}

cv::Mat shrunk_to(const cv::Mat& picture, int width, int height) {
  cv::Mat small;
  cv::resize(picture, small, {std::max(width, 1), std::max(height, 1)}, 0, 0, cv::INTER_AREA);
  return small;
}

}  // namespace

Texture::Texture(const Image& picture) {
  cv::Mat level =
      shrunk_to(to_mat(picture), std::min(picture.width, kMostTextureSide), std::min(picture.height, kMostTextureSide));
  if (picture.format == PixelFormat::kGrey) cv::cvtColor(level, level, cv::COLOR_GRAY2BGR);
  levels_.push_back(to_image(level));
  while (level.total() > 1) {
    level = shrunk_to(level, level.cols / 2, level.rows / 2);
    levels_.push_back(to_image(level));
  }
}

Bgr Texture::colour(const TexturePlace& place, float blur, const std::array<Wrap, 2>& wrap) const {
  const float level = blur > 1 ? std::min(std::log2(blur), static_cast<float>(levels_.size() - 1)) : 0;
  const auto finer = static_cast<std::size_t>(level);
  const float share = level - static_cast<float>(finer);
  Bgr sum{};
  add_bilinear(levels_[finer], place, wrap, 1 - share, sum);
  if (share > 0) add_bilinear(levels_[finer + 1], place, wrap, share, sum);
  return sum;
}

std::shared_ptr<const TextureMap> map_texture(const Mesh& mesh, std::span<const TexturePlace> places,
                                              const Image& picture) {
  TextureMap map{{std::make_shared<const Texture>(picture)}, {Material{}}, {}};
  map.triangles.reserve(mesh.triangles.size());
  for (const auto& [a, b, c] : mesh.triangles) map.triangles.push_back({0, {places[a], places[b], places[c]}});
  return std::make_shared<const TextureMap>(std::move(map));
}

Bgr to_bgr(const VertexColour& colour) {
  return {static_cast<float>(colour[2]), static_cast<float>(colour[1]), static_cast<float>(colour[0])};
}

VertexColour to_vertex_colour(const Bgr& colour) {
  const auto level = [](float value) {
    return static_cast<std::uint8_t>(std::lround(std::clamp(value, 0.0F, 255.0F)));
  };
  return {level(colour[2]), level(colour[1]), level(colour[0])};
}

}  // namespace edgepose
