#include "cues/texture/key_views.hpp"

#include <algorithm>

#include "cues/texture/given_look.hpp"
#include "geometry/image_mat.hpp"
#include "model/texture.hpp"

namespace edgepose {
namespace {

/// Views within this cosine, 24 degrees, show the same side; one replaces another where it is so much better.
constexpr float kSameSide = 0.913F;
constexpr float kMuchBetter = 1.35F;
/// With less quality, a view shows no print.
constexpr float kLeastViewQuality = 12;
/// Blur of so many pixels halves a view's quality.
constexpr double kHalvingBlur = 3;
/// So many points of the surface give the body's box in the image, which is then widened by this share of its radius.
constexpr std::size_t kBoxPoints = 256;
constexpr double kBoxMargin = 0.12;

/// Where a view from this direction and of this quality goes: the index of one that it replaces, or the count.
std::optional<std::size_t> slot_for(const Vec3f& direction, float quality, const Appearance& appearance) {
  const std::vector<std::shared_ptr<const KeyView>>& views = appearance.key_views;
  std::optional<std::size_t> slot;
  for (std::size_t i = 0; i < views.size(); ++i) {
    if (views[i]->direction.dot(direction) < kSameSide) continue;
    if (quality < kMuchBetter * views[i]->quality) return std::nullopt;
    slot = i;
  }
  return slot || views.size() >= kMostKeyViews ? slot : views.size();
}

void put_key_view(std::size_t slot, std::shared_ptr<const KeyView> view, Appearance& appearance) {
  appearance.key_views.resize(std::max(appearance.key_views.size(), slot + 1));
  appearance.key_views[slot] = std::move(view);
}

/// Each pixel is the mean of `factor` by `factor`. OpenCV would start threads of its own in the host program.
Image grey_part(const Image& image, const Eigen::Vector2i& corner, const Eigen::Vector2i& size, int factor) {
  cv::Mat grey(size.y(), size.x(), CV_8U);
  // The weights of grey_level(), in 256ths.
  const std::array weights = image.format == PixelFormat::kBgr ? std::array{29, 150, 77} : std::array{256, 0, 0};
  const std::ptrdiff_t channels = image.channels();
  const std::ptrdiff_t next = channels / 3;
  const float share = 1 / static_cast<float>(256 * factor * factor);
  std::vector<int> sums;
  for (int y = 0; y < grey.rows; ++y) {
    sums.assign(static_cast<std::size_t>(size.x()), 0);
    for (int k = 0; k < factor * factor; ++k) {
      const std::uint8_t* pixel =
          image.row(corner.y() + factor * y + k / factor) + (corner.x() + k % factor) * channels;
      for (int& sum : sums) {
        sum += weights[0] * pixel[0] + weights[1] * pixel[next] + weights[2] * pixel[2 * next];
        pixel += factor * channels;
      }
    }
    std::ranges::transform(sums, grey.ptr(y),
                           [&](int sum) { return static_cast<uchar>(share * static_cast<float>(sum) + 0.499F); });
  }
  return to_image(grey);
}

/// Null where too little of the body is in the image.
std::shared_ptr<KeyView> cut_out(const Image& image, const Sight& sight) {
  auto view = std::make_shared<KeyView>();
  const std::span<const SurfacePoint> surface = sight.body().model->surface();
  const Vec3f eye = sight.body().eye().cast<float>();
  Eigen::AlignedBox2d box;
  for (const SurfacePoint& point : surface.first(std::min(kBoxPoints, surface.size()))) {
    const std::optional<SeenPoint> seen = sight.see(point.point, 0);
    if (!seen) continue;
    const Vec2& pixel = seen->projection.pixel;
    box.extend(pixel);
    if (image.format == PixelFormat::kBgr && view->colours.size() < kMostKeyViewColours &&
        point.normal.dot(eye - point.point) > 0) {
      view->colours.push_back(
          to_vertex_colour(bgr_at(image, static_cast<int>(pixel.x()), static_cast<int>(pixel.y()))));
    }
  }
  if (box.isEmpty()) return nullptr;
  const Vec2 margin = Vec2::Constant(kBoxMargin * sight.radius());
  const Eigen::Vector2i low = (box.min() - margin).cwiseMax(0).cast<int>();
  const Eigen::Vector2i high = (box.max() + margin).cwiseMin(Vec2(image.width, image.height)).cast<int>();
  const int factor = (high - low).maxCoeff() / (kMostKeyViewSide + 1) + 1;
  const Eigen::Vector2i size = (high - low) / factor;
  if (size.minCoeff() < 2 * kPatchSide) return nullptr;
  Lens lens = sight.lens();
  lens.width = factor * size.x();
  lens.height = factor * size.y();
  lens.cx -= low.x();
  lens.cy -= low.y();
  view->image = grey_part(image, low, size, factor);
  view->lens = lens.scaled_to(size.x(), size.y());
  view->camera_from_body = sight.body().camera_from_body;
  return view;
}

}  // namespace

void add_key_view(const View& view, const Evidence& evidence, Appearance& appearance) {
  const LookState& look = appearance.look;
  // What was remembered may be another part's, and must not be mixed with this one's.
  if (!look.in_step || (look.verdict == LookVerdict::kContradicted && !look.given->from_model)) return;
  const Sight& sight = view.sight();
  const double radius = std::min(sight.radius(), kMostKeyViewSide / 2.0);
  const double showing =
      (evidence.sites - evidence.covered) / std::max<double>(static_cast<double>(view.sites().sites.size()), 1);
  const auto quality =
      static_cast<float>(radius * showing / (1 + evidence.blur * radius / sight.radius() / kHalvingBlur));
  const Vec3f direction = sight.body().eye().normalized().cast<float>();
  const std::optional<std::size_t> slot =
      quality >= kLeastViewQuality ? slot_for(direction, quality, appearance) : std::nullopt;
  std::shared_ptr<KeyView> made = slot ? cut_out(view.shot().image, sight) : nullptr;
  if (!made) return;
  made->direction = direction;
  made->quality = quality;
  put_key_view(*slot, std::move(made), appearance);
}

Appearance merged_appearance(std::span<const Appearance> of_cameras) {
  Appearance merged = of_cameras.front();
  for (const Appearance& other : of_cameras.subspan(1)) {
    for (const std::shared_ptr<const KeyView>& view : other.key_views) {
      if (const auto slot = slot_for(view->direction, view->quality, merged)) put_key_view(*slot, view, merged);
    }
  }
  return merged;
}

}  // namespace edgepose
