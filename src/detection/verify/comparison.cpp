#include "detection/verify/comparison.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

#include "detection/verify/projector.hpp"
#include "geometry/colour_bins.hpp"

namespace edgepose {
namespace {

constexpr std::size_t kRow = ModelDrawing::kSide;
constexpr std::size_t kDrawnPixels = kRow * kRow;
/// The surroundings reach so many pixels of the drawing from the body.
constexpr int kSurroundings = 5;
/// With fewer pixels well inside its outline, a body has no faces to compare.
constexpr float kLeastCore = 16;
/// Grey levels that a camera adds to the darkest.
constexpr float kDarkest = 10;
/// In the logarithm of the brightness: a detail that is half way to plain, and the noise of any.
constexpr float kPlainDetail = 0.05F;
constexpr float kDetailNoise = 0.15F;

/// A number for each pixel of the drawing.
using Layer = std::array<float, kDrawnPixels>;

template <typename Function>
Layer layer_of(const Function& function) {
  Layer layer;
  for (std::size_t i = 0; i < kDrawnPixels; ++i) layer[i] = function(i);
  return layer;
}

/// By 1, 2, 1 each way, with taps that lie `gap` pixels apart. The body keeps clear of the drawing's border.
Layer blurred(const Layer& layer, std::size_t gap) {
  constexpr std::size_t kMargin = 4 * kRow;
  std::array<float, kDrawnPixels + 2 * kMargin> padded{};
  std::array<float, kDrawnPixels + 2 * kMargin> rows{};
  std::ranges::copy(layer, padded.begin() + kMargin);
  for (std::size_t i = kMargin; i < kMargin + kDrawnPixels; ++i)
    rows[i] = padded[i - gap] + 2 * padded[i] + padded[i + gap];
  const float* at = rows.data() + kMargin;
  const float* above = at - gap * kRow;
  const float* below = at + gap * kRow;
  return layer_of([&](std::size_t i) { return (above[i] + 2 * at[i] + below[i]) / 16; });
}

float mean_over(const Layer& weights, const Layer& values) {
  using Column = Eigen::Map<const Eigen::VectorXf>;
  const Column each(weights.data(), kDrawnPixels);
  return each.dot(Column(values.data(), kDrawnPixels)) / (each.sum() + 1);
}

float count_of(const Layer& weights) { return Eigen::VectorXf::Map(weights.data(), kDrawnPixels).sum(); }

/// From -1 to 1, so that a highlight or a sticker counts for no more than a fold.
float levelled(float detail) { return detail / (std::abs(detail) + kPlainDetail); }

/// What a layer has at two scales, within a mask.
class DetailFilter {
 public:
  struct Details {
    Layer fine;
    Layer coarse;
  };

  explicit DetailFilter(const Layer& mask)
      : mask_(mask), near_(blurred(mask, 1)), middle_(blurred(near_, 2)), far_(blurred(middle_, 4)) {}

  Details of(const Layer& layer) const {
    const Layer near = blurred(layer_of([&](std::size_t i) { return mask_[i] * layer[i]; }), 1);
    const Layer middle = blurred(near, 2);
    const Layer far = blurred(middle, 4);
    const auto mean = [](const Layer& sums, const Layer& weights, std::size_t i) {
      return sums[i] / (weights[i] + 1e-6F);
    };
    return {layer_of([&](std::size_t i) { return levelled(layer[i] - mean(middle, middle_, i)); }),
            layer_of([&](std::size_t i) { return levelled(mean(near, near_, i) - mean(far, far_, i)); })};
  }

 private:
  const Layer& mask_;
  Layer near_;
  Layer middle_;
  Layer far_;
};

/// Of what the model foretells and what the picture has. It is 0 where either has no more than noise.
class Correlation {
 public:
  Correlation& add(const Layer& weights, const Layer& due, const Layer& seen) {
    both_ += mean_over(weights, layer_of([&](std::size_t i) { return due[i] * seen[i]; }));
    due_ += mean_over(weights, layer_of([&](std::size_t i) { return due[i] * due[i]; }));
    seen_ += mean_over(weights, layer_of([&](std::size_t i) { return seen[i] * seen[i]; }));
    return *this;
  }
  float value() const {
    return both_ / std::sqrt((due_ + kDetailNoise * kDetailNoise) * (seen_ + kDetailNoise * kDetailNoise));
  }
  float due() const { return std::sqrt(due_); }
  float unexplained() const { return std::sqrt(std::max(due_ + seen_ - 2 * both_, 0.0F)); }

 private:
  float both_ = 0;
  float due_ = 0;
  float seen_ = 0;
};

class Comparison {
 public:
  Comparison(const ModelDrawing& drawing, const SearchImage& image, Traits& traits)
      : drawn_(drawing.pixels), image_(image), t_(traits) {}

  void run(const ModelDrawing& drawing, const CentredPose& pose, const OwnColour& own) {
    measure_distances();
    read_picture(drawing, pose);
    own_ = layer_of([&](std::size_t i) { return own.likeness(colour_[0][i], colour_[1][i], colour_[2][i]); });
    compare_regions();
    core_ = where([](int distance) { return distance < -1; });
    t_[Trait::kCore] = std::log1p(count_of(core_) / kLeastCore) / 4;
    if (count_of(core_) < kLeastCore) return;
    brightness_ = layer_of([&](std::size_t i) { return seen_[i] > 0 ? std::log(colour_[0][i] + kDarkest) : 0; });
    // What has another colour may be in front of the body.
    trust_ = layer_of([&](std::size_t i) { return core_[i] * (0.2F + 0.8F * own_[i]); });
    const DetailFilter filter(trust_);
    const DetailFilter::Details seen = filter.of(brightness_);
    compare_paint(filter, seen);
    compare_shading(filter, seen);
  }

 private:
  template <typename Test>
  Layer where(const Test& test) const {
    return layer_of([&](std::size_t i) { return test(distance_[i]) ? seen_[i] : 0; });
  }

  /// In pixels from the outline: from -3 to -1 inside it, and from 1 outside.
  void measure_distances() {
    for (std::size_t i = 0; i < kDrawnPixels; ++i) distance_[i] = drawn_[i].cover > 0.6F ? -3 : kSurroundings + 1;
    const auto relax = [&](std::size_t i, std::size_t next) {
      const int own = distance_[i];
      const int other = distance_[next];
      distance_[i] = own > 0 ? std::min(own, std::max(other, 0) + 1) : std::max(own, std::min(other, 0) - 1);
    };
    for (std::size_t i = kRow; i < kDrawnPixels; ++i) {
      if (i % kRow != 0) relax(i, i - 1);
      relax(i, i - kRow);
    }
    for (std::size_t i = kDrawnPixels - kRow; i-- > 0;) {
      if ((i + 1) % kRow != 0) relax(i, i + 1);
      relax(i, i + kRow);
    }
  }

  void read_picture(const ModelDrawing& drawing, const CentredPose& pose) {
    const SearchFrame& frame = image_.frame;
    const Eigen::Matrix3f to_camera = pose.rotation * drawing.camera_from_model.transpose();
    const float spacing = drawing.pixel * static_cast<float>(frame.lens.fx);
    const std::size_t level = frame.level_for(spacing);
    const Sampling sampling{&frame.pyramid[level].pixels, 1 / static_cast<float>(1 << level), spacing / 4};
    FaceReadings batch{};
    std::array<std::size_t, std::tuple_size_v<PointColumn>> indices{};
    const auto flush = [&] {
      read_faces(sampling, batch);
      for (std::size_t k = 0; k < batch.count; ++k) {
        for (std::size_t c = 0; c < 3; ++c) colour_[c][indices[k]] = batch.colour[c][k];
      }
      batch.count = 0;
    };
    const PointProjector projector(image_);
    for (std::size_t i = 0; i < kDrawnPixels; ++i) {
      if (distance_[i] > kSurroundings) continue;
      const std::size_t row = i / kRow;
      const Eigen::Array2f at(static_cast<float>(i % kRow), static_cast<float>(row));
      const Eigen::Vector2f offset = (at - (kRow - 1) / 2.0F) * drawing.pixel;
      PointProjector::PixelByPoint by_point;
      const Eigen::Vector2f pixel = projector.pixel(to_camera * offset.homogeneous(), by_point);
      if (!projector.can_see(pixel)) continue;
      seen_[i] = 1;
      indices[batch.count] = i;
      batch.x[batch.count] = pixel.x();
      batch.y[batch.count] = pixel.y();
      if (++batch.count == indices.size()) flush();
    }
    flush();
  }

  /// Whether the colours alone would draw the same outline.
  void compare_regions() {
    using enum Trait;
    const Layer inside = where([](int distance) { return distance < 0; });
    const Layer rim = where([](int distance) { return distance == -2; });
    const Layer beside = where([](int distance) { return distance == 2; });
    const Layer around = where([](int distance) { return distance >= 2 && distance <= kSurroundings; });
    const float inner = count_of(inside) + 1;
    const float outer = count_of(around) + 1;
    std::array<std::uint16_t, kDrawnPixels> bins{};
    std::vector<std::array<float, 2>> counts(kColourBins);
    for (std::size_t i = 0; i < kDrawnPixels; ++i) {
      if (seen_[i] == 0) continue;
      bins[i] = colour_bin(std::min(colour_[0][i], 255.0F), colour_[1][i], colour_[2][i]);
      counts[bins[i]][0] += inside[i];
      counts[bins[i]][1] += around[i];
    }
    // A pixel is not its own witness.
    const Layer apart = layer_of([&](std::size_t i) {
      constexpr float kUnseen = 1e-3F;
      const float in = (counts[bins[i]][0] - inside[i]) / inner + kUnseen;
      return in / (in + (counts[bins[i]][1] - around[i]) / outer + kUnseen);
    });
    const auto overlap = [&](const Layer& body) {
      return mean_over(inside, body) * inner / (inner + 2 * mean_over(around, body) * outer);
    };
    t_[kApartInside] = mean_over(inside, apart);
    t_[kApartAtRim] = mean_over(rim, apart) - mean_over(beside, apart);
    t_[kOwnOverlap] = overlap(own_);
    t_[kOwnAtRim] = mean_over(rim, own_) - mean_over(beside, own_);
    t_[kOwnAround] = mean_over(around, own_);
    if (image_.shares.empty()) return;
    t_[kKnownOverlap] = overlap(layer_of([&](std::size_t i) { return image_.shares[bins[i]]; }));
  }

  void compare_paint(const DetailFilter& filter, const DetailFilter::Details& seen) {
    using enum Trait;
    // A chroma over the brightness is the same in light and shade. It changes by less than the brightness does.
    constexpr float kHueGain = 0.6F;
    const auto grey_of = [&](std::size_t i) {
      return grey_level({drawn_[i].colour.z(), drawn_[i].colour.y(), drawn_[i].colour.x()});
    };
    const DetailFilter whole(core_);
    Correlation paint;
    Correlation hues;
    for (const std::size_t c : {1U, 2U}) {
      const Layer hue = layer_of([&](std::size_t i) { return kHueGain * colour_[c][i] / (colour_[0][i] + 25); });
      const Layer detail = whole.of(hue).coarse;
      if (!image_.model_colours) {
        hues.add(core_, Layer{}, detail);
        continue;
      }
      const Layer due = layer_of([&](std::size_t i) {
        return kHueGain * (drawn_[i].colour[c == 1 ? 2 : 0] - grey_of(i)) / (grey_of(i) + 25);
      });
      hues.add(core_, whole.of(due).coarse, detail);
      paint.add(core_, about_mean(due), about_mean(hue));
    }
    t_[kStrayHues] = hues.unexplained();
    if (!image_.model_colours) return;
    albedo_ = layer_of([&](std::size_t i) { return core_[i] > 0 ? std::log(grey_of(i) + kDarkest) : 0; });
    t_[kHuesFit] = paint.value();
    t_[kHueDetails] = hues.value();
    t_[kHuesDue] = paint.due();
    t_[kGreyDetails] = Correlation().add(trust_, filter.of(albedo_).coarse, seen.coarse).value();
  }

  Layer about_mean(const Layer& layer) const {
    const float mean = mean_over(core_, layer);
    return layer_of([&](std::size_t i) { return levelled(layer[i] - mean); });
  }

  /// The light is fitted to the whole body, which any smooth blob allows. The details that it then foretells are the
  /// test.
  void compare_shading(const DetailFilter& filter, const DetailFilter::Details& seen) {
    using enum Trait;
    using Inputs = Eigen::Matrix<float, 5, 1>;
    const Layer hollow = filter.of(layer_of([&](std::size_t i) { return drawn_[i].depth; })).coarse;
    const float mean = mean_over(trust_, brightness_);
    const float mean_albedo = mean_over(trust_, albedo_);
    const auto inputs = [&](std::size_t i) {
      const Vec3f& normal = drawn_[i].normal;
      return Inputs(1, normal.x(), normal.y(), normal.z(), albedo_[i] - mean_albedo);
    };
    Eigen::Matrix<float, 5, 5> products = 0.003F * count_of(trust_) * Eigen::Matrix<float, 5, 5>::Identity();
    Inputs sums = Inputs::Zero();
    for (std::size_t i = 0; i < kDrawnPixels; ++i) {
      if (trust_[i] == 0) continue;
      const Inputs row = inputs(i);
      products.noalias() += (trust_[i] * row) * row.transpose();
      sums += trust_[i] * (brightness_[i] - mean) * row;
    }
    Inputs light = products.llt().solve(sums);
    light[4] = std::clamp(light[4], 0.0F, 1.5F);
    const Layer lit = layer_of([&](std::size_t i) { return trust_[i] > 0 ? mean + light.dot(inputs(i)) : 0; });
    const auto gap = [&](const Layer& from) {
      return mean_over(trust_, layer_of([&](std::size_t i) { return std::abs(brightness_[i] - from[i]); }));
    };
    const float rest = gap(lit);
    t_[kLit] = 1 - (rest + 0.02F) / (gap(layer_of([&](std::size_t) { return mean; })) + 0.02F);
    t_[kUnlit] = rest / (rest + 0.12F);
    const DetailFilter::Details due = filter.of(lit);
    const Correlation fine = Correlation().add(trust_, due.fine, seen.fine);
    const Correlation coarse = Correlation().add(trust_, due.coarse, seen.coarse);
    t_[kFineShading] = fine.value();
    t_[kCoarseShading] = coarse.value();
    t_[kShadingDue] = fine.due();
    t_[kStrayShading] = fine.unexplained();
    t_[kHollowsDark] = -Correlation().add(trust_, hollow, seen.coarse).value();
  }

  std::span<const ModelDrawing::Pixel> drawn_;
  const SearchImage& image_;
  Traits& t_;
  std::array<int, kDrawnPixels> distance_{};
  Layer seen_{};  ///< 1 on and about the body, where the picture shows that and no other body has claimed it
  std::array<Layer, 3> colour_{};
  Layer own_{};
  Layer core_{};  ///< 1 well inside the outline
  Layer trust_{};
  Layer brightness_{};  ///< logarithms, as is the next
  Layer albedo_{};
};

}  // namespace

void compare_with_drawing(const ModelDrawing& drawing, const CentredPose& pose, const SearchImage& image,
                          const OwnColour& own, Traits& traits) {
  std::make_unique<Comparison>(drawing, image, traits)->run(drawing, pose, own);
}

}  // namespace edgepose
