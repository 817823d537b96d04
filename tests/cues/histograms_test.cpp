#include "cues/region/histograms.hpp"

#include <numeric>

#include "cues/plain_code.hpp"

namespace edgepose::testing {
namespace {

Histogram random_histogram(Random& random, double most) {
  Histogram histogram;
  for (float& count : histogram) count = static_cast<float>(random.uniform(0, most));
  return histogram;
}

double density(const LocalColours& side, std::size_t bin) {
  const double samples = std::accumulate(side.counts.begin(), side.counts.end(), 0.0) + side.whole_samples;
  return (side.counts[bin] + side.whole_samples * side.whole[bin]) / samples + side.unseen;
}

TEST(Histograms, EveryTargetGivesTheBodysShareOfBothDensities) {
  Random random(1);
  const std::array counts{random_histogram(random, 0.1), random_histogram(random, 0.02)};
  const std::array wholes{random_histogram(random, 1e-3), random_histogram(random, 1e-3)};
  const LocalColours body{counts[0], wholes[0], 50, 1e-4F};
  const LocalColours around{counts[1], wholes[1], 30, 3e-4F};
  on_every_target([&] {
    Histogram chances;
    local_chances(body, around, chances);
    for (std::size_t bin = 0; bin < kColourBins; bin += 15) {
      ASSERT_NEAR(chances[bin], density(body, bin) / (density(body, bin) + density(around, bin)), 1e-4);
    }
  });
}

TEST(Histograms, FadeToNothing) {
  on_every_target([] {
    Histogram histogram;
    histogram.fill(10);
    scale_bins(histogram, 0.8F);
    EXPECT_FLOAT_EQ(histogram.back(), 8);
    for (int frame = 0; frame < 1000; ++frame) scale_bins(histogram, 0.8F);
    EXPECT_EQ(histogram, Histogram{});
  });
}

}  // namespace
}  // namespace edgepose::testing
