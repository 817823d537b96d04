#include "cues/region/region_search.hpp"

#include <algorithm>

#include "cues/plain_code.hpp"
#include "geometry/image_mat.hpp"

namespace edgepose::testing {
namespace {

constexpr int kOutlineSteps = 12;
constexpr std::size_t kOutlineLines = 3 * kWidestVector;

struct OutlineProblem {
  SearchLines lines;
  Profiles profiles;
  Rooms rooms{Column(kOutlineLines, 100), Column(kOutlineLines, 100)};

  /// From the chance of the body at each place of each line.
  explicit OutlineProblem(const std::function<double(std::size_t, int)>& chance) {
    lines.reset(kOutlineLines);
    std::ranges::fill(lines.reach, kOutlineSteps);
    profiles.sample(to_image(cv::Mat::zeros(2, 2, CV_8UC1)), lines, kOutlineSteps, nullptr);
    for (std::size_t i = 0; i < kOutlineLines; ++i) {
      for (int place = -kOutlineSteps; place <= kOutlineSteps; ++place) {
        *profiles.at(i, place, Channel::kBody) = static_cast<float>(chance(i, place));
      }
    }
  }
  Outlines solve() const {
    Outlines found;
    search_outlines(profiles, lines, rooms, found);
    return found;
  }
};

TEST(RegionSearch, EveryTargetPlacesAnOutlineWithinAPixelThatItCuts) {
  const auto truth = [](std::size_t line) { return -6 + 12.0 * static_cast<double>(line) / kOutlineLines; };
  const OutlineProblem problem(
      [&](std::size_t line, int place) { return std::clamp(truth(line) - place + 0.5, 0.0, 1.0); });
  on_every_target([&] {
    const Outlines found = problem.solve();
    for (std::size_t i = 0; i < kOutlineLines; ++i) {
      ASSERT_NEAR(found.mean[i], truth(i), 0.15) << i;
      ASSERT_LT(found.variance[i], 0.5) << i;
      ASSERT_GT(found.contrast[i], 0.85) << i;
    }
  });
}

TEST(RegionSearch, ColoursThatSayNothingLeaveTheOutlineAnywhere) {
  const Outlines found = OutlineProblem([](std::size_t /*line*/, int /*place*/) { return 0.5; }).solve();
  EXPECT_NEAR(found.mean[0], 0, 1e-4);
  EXPECT_GT(found.variance[0], square(kOutlineSteps) / 6);
  EXPECT_NEAR(found.contrast[0], 0, 1e-6);
}

/// The best division of a line within its reach, as Outlines::contrast has it.
double plain_contrast(const OutlineProblem& problem, std::size_t i) {
  const auto lean = [&](int place) {
    return *problem.profiles.at(i, std::clamp(place, -kOutlineSteps, kOutlineSteps), Channel::kBody) - 0.5;
  };
  double best = -1;
  for (int inside = 2 - kOutlineSteps; inside < kOutlineSteps - 2; ++inside) {
    if (std::abs(inside + 0.5) > problem.lines.reach[i] + 1.5) continue;
    double sum = 0;
    double weights = 0;
    for (int k = 0; k < kRegionWindow; ++k) {
      const double inner = std::clamp<double>(problem.rooms.inner[i] - k, 0, 1);
      const double outer = std::clamp<double>(problem.rooms.outer[i] - k, 0, 1);
      sum += inner * lean(inside - k) - outer * lean(inside + 1 + k);
      weights += inner + outer;
    }
    best = std::max(best, 2 * sum / weights);
  }
  return best;
}

TEST(RegionSearch, EveryTargetAgreesOnRandomColoursRoomsAndReaches) {
  Random random(1);
  OutlineProblem problem([&](std::size_t /*line*/, int /*place*/) { return random.uniform(0, 1); });
  for (Column* column : {&problem.rooms.inner, &problem.rooms.outer, &problem.lines.reach}) {
    std::ranges::generate(*column, [&] { return random.uniform(1, 8); });
  }
  const Outlines widest = problem.solve();
  on_every_target([&] {
    const Outlines found = problem.solve();
    for (std::size_t i = 0; i < kOutlineLines; ++i) {
      ASSERT_NEAR(found.contrast[i], plain_contrast(problem, i), 1e-5) << i;
      ASSERT_LE(std::abs(found.mean[i]), problem.lines.reach[i] + 1.5) << i;
      ASSERT_NEAR(found.mean[i], widest.mean[i], 1e-3) << i;
      ASSERT_NEAR(found.variance[i], widest.variance[i], 1e-3) << i;
    }
  });
}

}  // namespace
}  // namespace edgepose::testing
