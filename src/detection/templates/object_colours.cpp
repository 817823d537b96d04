#include "detection/templates/object_colours.hpp"

#include <algorithm>
#include <cmath>

namespace edgepose {

std::vector<float> colours_in_lights(std::span<const Bgr> paints, float spread) {
  constexpr std::size_t kLights = 24;
  // An even sequence in five dimensions.
  constexpr std::array<double, 5> kStrides{0.8812715, 0.7766394, 0.6844301, 0.6031687, 0.5315554};
  std::vector<float> seen(kColourBins, 0);
  const float each = 1 / static_cast<float>(kLights * paints.size());
  for (std::size_t n = 0; n < kLights * paints.size(); ++n) {
    const auto draw = [&](std::size_t k) {
      const double turns = static_cast<double>(n) * kStrides[k];
      return spread * static_cast<float>(2 * (turns - std::floor(turns)) - 1);
    };
    const Bgr& colour = paints[n / kLights];
    const float own = grey_level(colour);
    const float gain = std::exp(0.65F * draw(0) - 0.2F * spread);
    const float grey = std::min(gain * own, 255.0F);
    const float saturation = gain * (1 + 0.35F * draw(1));
    // Lamps differ most from warm to cool.
    const float warmth = 0.1F * grey * draw(4);
    const float tint = 2 + 0.05F * grey;
    seen[colour_bin(grey, saturation * (colour[0] - own) + tint * draw(2) - warmth,
                    saturation * (colour[2] - own) + tint * draw(3) + warmth / 2)] += each;
  }
  return seen;
}

std::vector<float> expected_colours(const Model& model) {
  if (model.mesh().colours.empty() || model.surface().empty()) return {};
  std::vector<Bgr> paints;
  for (const SurfacePoint& point : model.surface()) {
    const VertexColour& rgb = point.colour;
    paints.push_back({static_cast<float>(rgb[2]), static_cast<float>(rgb[1]), static_cast<float>(rgb[0])});
  }
  return colours_in_lights(paints, 1);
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
