#include "detection/templates/object_colours.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/colour_bins.hpp"

namespace edgepose {

std::vector<float> expected_colours(const Model& model) {
  if (model.mesh().colours.empty() || model.surface().empty()) return {};
  // Each point is seen in several lights: dimmer or brighter, tinted, and with a camera's own saturation.
  constexpr std::size_t kLights = 24;
  constexpr std::array<double, 4> kStrides{0.8566749, 0.7338919, 0.6287067, 0.5385973};  // an even sequence in 4D
  std::vector<float> seen(kColourBins, 0);
  const float each = 1 / static_cast<float>(kLights * model.surface().size());
  for (std::size_t n = 0; n < kLights * model.surface().size(); ++n) {
    const auto draw = [&](std::size_t k) {
      return static_cast<float>(2 * std::fmod(static_cast<double>(n) * kStrides[k], 1) - 1);
    };
    const VertexColour& rgb = model.surface()[n / kLights].colour;
    const Bgr colour{static_cast<float>(rgb[2]), static_cast<float>(rgb[1]), static_cast<float>(rgb[0])};
    const float own = grey_level(colour);
    const float gain = 0.85F * std::exp(0.6F * draw(0));
    const float grey = std::min(gain * own, 255.0F);
    const float saturation = gain * (0.95F + 0.3F * draw(1));
    const float tint = 2 + 0.07F * grey;
    seen[colour_bin(grey, saturation * (colour[0] - own) + tint * draw(2),
                    saturation * (colour[2] - own) + tint * draw(3))] += each;
  }
  return seen;
}

std::uint16_t colour_bin_of(std::int32_t pixel) {
  const auto channel = [&](int k) { return static_cast<float>(pixel >> (8 * k) & 255); };
  return colour_bin({channel(0), channel(1), channel(2)});
}

std::vector<float> shares_against(std::span<const float> expected, const Grid<std::int32_t>& pixels) {
  constexpr int kSamplesAcross = 80;
  const int step = std::max(1, std::max(pixels.width, pixels.height) / kSamplesAcross);
  std::vector<float> shares(kColourBins, 0);
  float samples = 0;
  for (int y = 0; y < pixels.height; y += step) {
    for (int x = 0; x < pixels.width; x += step, ++samples) ++shares[colour_bin_of(pixels.at(x, y))];
  }
  for (std::size_t bin = 0; bin < kColourBins; ++bin) {
    shares[bin] = expected[bin] / (expected[bin] + (shares[bin] + 1) / samples);
  }
  return shares;
}

std::vector<float> shares_from_odds(std::span<const float> log_odds) {
  std::vector<float> shares(kColourBins, 0);
  std::ranges::transform(log_odds.first(std::min(log_odds.size(), kColourBins)), shares.begin(),
                         [](float odds) { return 1 / (1 + std::exp(-odds)); });
  return shares;
}

}  // namespace edgepose
