#include "cues/region/colour_model.hpp"

#include <algorithm>

namespace edgepose {
namespace {

using Bins = Eigen::Array<float, kColourBins, 1>;
using Grid = Eigen::Array<float, kHueBins, kLevelBins>;

/// The share that one frame replaces of the recent statistics, and of the lasting ones.
constexpr float kRecentRate = 0.2F;
constexpr float kLastingRate = 0.03F;
/// A sample also counts this much in each neighbouring grey level, as light and gain change.
constexpr float kLevelSpill = 0.2F;
/// The whole's statistics count for this many samples a frame beside a sector's own.
constexpr float kWholeSamples = 50;
/// The shares of the whole that are its lasting colours, and its hues at any brightness.
constexpr float kLastingShare = 0.3F;
constexpr float kHueShare = 0.1F;
/// What each side is taken to have in a bin that it has never shown. The body is the better known of the two.
constexpr float kUnseenOfBody = 0.4F / kColourBins;
constexpr float kUnseenAround = 0.55F / kColourBins;
/// The surroundings of a body that may be anywhere are read on a grid of this many pixels a side.
constexpr int kSearchGrid = 48;
/// The lights in which expected colours may be seen: gains of all channels, and of red against blue.
constexpr std::array kExpectedGains{0.3F, 0.45F, 0.6F, 0.75F, 0.9F, 1.05F, 1.25F};
constexpr std::array kExpectedWarmths{0.8F, 0.9F, 1.0F, 1.1F, 1.25F};
/// An image is grey where this share of it has no hue.
constexpr float kGreyShare = 0.995F;

Eigen::Map<Bins> bins(Histogram& histogram) { return Eigen::Map<Bins>(histogram.data()); }
Eigen::Map<const Bins> bins(const Histogram& histogram) { return Eigen::Map<const Bins>(histogram.data()); }
Eigen::Map<Bins> sector_bins(ColourTable& table, std::size_t sector) {
  return Eigen::Map<Bins>(&table[sector * kColourBins]);
}

/// With a sum of 1, and a share spread over all grey levels of each hue.
Bins density_of(const Eigen::Ref<const Bins>& counts) {
  Bins density = counts * (1 / std::max(counts.sum(), 1e-9F));
  Eigen::Map<Grid> grid(density.data());
  Eigen::Array<float, kHueBins, 1> hues = grid.col(0);
  for (int level = 1; level < kLevelBins; ++level) hues += grid.col(level);
  hues *= kHueShare / kLevelBins;
  for (int level = 0; level < kLevelBins; ++level) grid.col(level) = (1 - kHueShare) * grid.col(level) + hues;
  return density;
}

Bins chance_of_body(const Bins& body, const Bins& around) {
  return (body + kUnseenOfBody) / (body + around + (kUnseenOfBody + kUnseenAround));
}

void add_sample(std::size_t bin, float weight, Histogram& histogram) {
  histogram[bin] += (1 - 2 * kLevelSpill) * weight;
  histogram[bin >= kHueBins ? bin - kHueBins : bin] += kLevelSpill * weight;
  histogram[bin + kHueBins < kColourBins ? bin + kHueBins : bin] += kLevelSpill * weight;
}

}  // namespace

void ColourModel::count(std::span<const ColourSamples::Sample> samples, float weight, Histograms& histograms) {
  for (const auto [bin, sector] : samples) {
    if (sector < kSectors) add_sample(bin, weight, histograms[sector]);
    add_sample(bin, weight, histograms[kSectors]);
  }
}

void ColourModel::expect(std::span<const VertexColour> colours) {
  expected_.assign(colours.empty() ? 0 : 2, Histogram{});
  for (const auto& [red, green, blue] : colours) {
    for (const float gain : kExpectedGains) {
      const auto lit = [&](float level) { return std::min(gain * level, 255.0F); };
      for (const float warmth : kExpectedWarmths) {
        const Bgr colour{lit(static_cast<float>(blue) / warmth), lit(green), lit(static_cast<float>(red) * warmth)};
        add_sample(colour_bin(colour), 1, expected_[0]);
        add_sample(colour_bin(grey_level(colour), 0, 0), 1, expected_[1]);
      }
    }
  }
}

void ColourModel::learn(const ColourSamples& samples, bool confirmed) {
  if (samples.body.empty()) return;
  const bool new_place = recent_.empty();
  recent_.resize(2);
  table_.resize(1);
  for (Histograms& side : recent_) {
    for (Histogram& histogram : side) scale_bins(histogram, 1 - kRecentRate);
  }
  // A body keeps its colours from place to place; else whatever was taken for it would soon confirm itself.
  const bool recalled = new_place && !lasting_.empty();
  if (recalled) bins(recent_[0][kSectors]) = static_cast<float>(samples.body.size()) * bins(lasting_[0]);
  if (!recalled) count(samples.body, new_place ? 1 : kRecentRate, recent_[0]);
  count(samples.around, new_place ? 1 : kRecentRate, recent_[1]);
  Histogram body;
  Histogram around;
  bins(body) = density_of(bins(recent_[0][kSectors]));
  bins(around) = density_of(bins(recent_[1][kSectors]));
  if (confirmed && lasting_.empty()) lasting_.push_back(body);
  if (confirmed) scale_bins(lasting_[0], 1 - kLastingRate);
  if (confirmed) bins(lasting_[0]) += kLastingRate * bins(body);
  if (!lasting_.empty()) bins(body) += kLastingShare * (bins(lasting_[0]) - bins(body));
  static constexpr Histogram kNone{};
  for (std::size_t sector = 0; sector <= kSectors; ++sector) {
    const bool local = sector < kSectors;
    local_chances({local ? recent_[0][sector] : kNone, body, kWholeSamples, kUnseenOfBody},
                  {local ? recent_[1][sector] : kNone, around, kWholeSamples, kUnseenAround},
                  std::span(table_[0]).subspan(sector * kColourBins).first<kColourBins>());
  }
}

void ColourModel::leave_place() {
  recent_.clear();
  table_.clear();
}

void ColourModel::table_for_search(const Image& image, ColourTable& table) const {
  Histogram around{};
  for (int j = 0; j < kSearchGrid; ++j) {
    for (int i = 0; i < kSearchGrid; ++i) {
      const Bgr colour =
          bgr_at(image, (2 * i + 1) * image.width / (2 * kSearchGrid), (2 * j + 1) * image.height / (2 * kSearchGrid));
      add_sample(colour_bin(colour), 1, around);
    }
  }
  // A grey camera's video may well be stored in colour.
  const std::size_t no_hue = colour_bin(0, 0, 0);
  const bool grey = Eigen::Map<const Grid>(around.data()).row(static_cast<Eigen::Index>(no_hue)).sum() >
                    kGreyShare * bins(around).sum();
  const Histogram& body = lasting_.empty() ? expected_[grey ? 1 : 0] : lasting_[0];
  const Bins chances = chance_of_body(density_of(bins(body)), density_of(bins(around)));
  for (std::size_t sector = 0; sector <= kSectors; ++sector) sector_bins(table, sector) = chances;
}

void ColourModel::table_from_other_sectors(const ColourSamples& samples, ColourTable& table) {
  std::array<Histograms, 2> sides{};
  count(samples.body, 1, sides[0]);
  count(samples.around, 1, sides[1]);
  for (std::size_t sector = 0; sector <= kSectors; ++sector) {
    const auto others = [&](const Histograms& side) {
      return density_of((bins(side[kSectors]) - (sector < kSectors ? 1.0F : 0.0F) * bins(side[sector])).max(0));
    };
    sector_bins(table, sector) = chance_of_body(others(sides[0]), others(sides[1]));
  }
}

}  // namespace edgepose
