#include "cues/edge/edge_search.hpp"

#include <hwy/targets.h>

#include <algorithm>

#include "cues/plain_code.hpp"
#include "geometry/image_mat.hpp"

namespace edgepose::testing {
namespace {

using namespace search_model;

/// One line's profile, in doubles.
class PlainProfile {
 public:
  PlainProfile(const Image& image, const SearchLines& lines, std::size_t line, const ColourTable* table)
      : image_(image), lines_(lines), line_(line), table_(table) {
    for (int place = -kMostProfileSteps; place <= kMostProfileSteps; ++place) colours_.push_back(read(place));
  }

  Vec3 read(double place) const { return (tap(place, -1) + tap(place, 0) + tap(place, 1)) / 3; }
  const Vec3& colour(int place) const { return colours_.at(place + kMostProfileSteps); }
  double slant(int place) const { return (tap(place, 1) - tap(place, -1))[0]; }
  double contrast(int place) const {
    const Vec3 change = colour(place + 1) - colour(place - 1);
    return std::sqrt(square(change[0]) + lines_.chroma[line_] * change.tail<2>().squaredNorm());
  }
  double match(const SideLook& look, double place) const {
    const auto whole = static_cast<int>(std::floor(place));
    const Vec3 wanted(look.colour[0][line_], look.colour[1][line_], look.colour[2][line_]);
    const Vec3 miss = (whole + 1 - place) * colour(whole) + (place - whole) * colour(whole + 1) - wanted;
    const double distance = square(miss[0] / (kGreyTolerance + kGreyToleranceShare * wanted[0])) +
                            miss.tail<2>().squaredNorm() / square(kChromaTolerance);
    return look.doubt[line_] + (1 - look.doubt[line_]) / square(1 + distance / 2);
  }
  /// The chance that a place is the body's. Empty where its colour lies between two bins.
  std::optional<double> body(int place) const {
    if (table_ == nullptr) return 0.5;
    const Vec3f own = colour(place).cast<float>();
    const auto bin = [&](float nudge) { return colour_bin(own[0] + nudge, own[1] + nudge, own[2] + nudge); };
    if (bin(-1e-3F) != bin(1e-3F)) return std::nullopt;
    return (*table_)[lines_.sector[line_] * kColourBins + bin(0)];
  }

 private:
  Vec3 tap(double place, double side) const {
    const Vec2 step = lines_.step[line_] * Vec2(lines_.normal_x[line_], lines_.normal_y[line_]);
    const Vec2 middle = Vec2(lines_.x[line_], lines_.y[line_]) + place * step;
    return plain_tap(image_, lines_.interpolate, middle + side * kTapSpread * Vec2(-step.y(), step.x()));
  }

  const Image& image_;
  const SearchLines& lines_;
  std::size_t line_;
  const ColourTable* table_;
  std::vector<Vec3> colours_;
};

struct PlainEdge {
  double offset = 0;
  double strength = 0;
  double rise = 0;
  double weight = 0;
};

/// What a tie leaves to rounding is empty.
struct PlainLine {
  std::optional<std::vector<PlainEdge>> edges = std::vector<PlainEdge>();  ///< best first
  std::optional<double> clutter = 0;
};

PlainLine plain_search(const PlainProfile& profile, const SearchLines& lines, std::size_t i, const Look& look) {
  constexpr double kTie = 0.02;  // grey levels
  constexpr int kSteps = kMostProfileSteps - kProfileMargin;
  const double step = lines.step[i];
  PlainLine line;
  for (int j = -kSteps; j <= kSteps; ++j) {
    const bool reached = std::abs(j) * step <= lines.reach[i];
    const double before = profile.contrast(j - 1);
    const double here = profile.contrast(j);
    const double after = profile.contrast(j + 1);
    const double lead = here - std::max({before, after, double{kLeastContrast}});
    if (std::abs(lead) < kTie && reached) return {std::nullopt, std::nullopt};
    if (std::abs(lead) < kTie) line.clutter.reset();
    if (lead < kTie) continue;
    const double slant = kSlantPenalty * profile.slant(j) / kTapSpread;
    const double strength = 1 / (square(1 + square(slant / here)) * (1 + square(kHalfContrast / here)));
    if (line.clutter) *line.clutter += strength;
    if (!reached) continue;
    const std::optional<double> inside = profile.body(j - 2);
    const std::optional<double> outside = profile.body(j + 2);
    if (!inside || !outside) return {std::nullopt, std::nullopt};
    const double top = j + (after - before) / (2 * (2 * here - before - after));
    double weight = strength * profile.match(look.inner, top - kSideDistance) *
                    profile.match(look.outer, top + kSideDistance) * std::min(kForeignInside + 2 * *inside, 1.0);
    if (lines.sector[i] != kSectors) weight *= std::min(kOwnOutside + 2 * (1 - *outside), 1.0);
    const double inner = profile.colour(j - 2)[0];
    const double outer = profile.colour(j + 2)[0];
    const double blur = std::clamp(here / (2 * here - before - after) - kSharpWidth, 0.0, double{kMostBlur});
    line.edges->push_back({(top + kBleed * blur * (outer - inner) / (outer + inner + kBleedFloor)) * step, strength,
                           (profile.colour(j + 1) - profile.colour(j - 1))[0], weight});
  }
  std::vector<PlainEdge>& edges = *line.edges;
  std::ranges::sort(edges, std::greater{}, &PlainEdge::weight);
  for (std::size_t k = 1; k < std::min(edges.size(), kCandidates + 1); ++k) {
    if (edges[k].weight > 0.999 * edges[k - 1].weight) return {std::nullopt, line.clutter};
  }
  edges.resize(kCandidates);
  return line;
}

Look random_look(std::size_t count, Random& random) {
  Look look;
  look.reset(count);
  for (SideLook* side : {&look.inner, &look.outer}) {
    for (std::size_t i = 0; i < count; ++i) {
      side->colour[0][i] = random.uniform(80, 180);
      side->colour[1][i] = random.normal(15);
      side->colour[2][i] = random.normal(15);
      side->doubt[i] = random.uniform(0.05, 1);
    }
  }
  return look;
}

struct FoundEdges : Candidates, EdgePeaks {};

FoundEdges edges_on(const Image& image, const SearchLines& lines, const Look& look,
                    const ColourTable* table = nullptr) {
  Profiles profiles;
  profiles.sample(image, lines, kMostProfileSteps, table);
  FoundEdges found;
  search_edges(profiles, lines, look, found, found);
  return found;
}

/// Returns how many edges were compared.
int expect_as_plain(const Image& image, const SearchLines& lines, const Look& look, const ColourTable* table) {
  constexpr float kPlace = -1.5F;
  std::vector<PlainLine> truth;
  std::vector<Vec3> true_colours;
  for (std::size_t i = 0; i < lines.x.size(); ++i) {
    const PlainProfile profile(image, lines, i, table);
    truth.push_back(plain_search(profile, lines, i, look));
    true_colours.push_back(profile.read(kPlace));
  }
  int compared = 0;
  on_every_target([&] {
    const FoundEdges found = edges_on(image, lines, look, table);
    Colours colours;
    sample_colours(image, lines, kPlace, colours);
    compared = 0;
    for (std::size_t i = 0; i < lines.x.size(); ++i) {
      ASSERT_LT((Vec3(colours[0][i], colours[1][i], colours[2][i]) - true_colours[i]).norm(), 0.01) << i;
      if (truth[i].clutter) ASSERT_NEAR(found.clutter[i], *truth[i].clutter, 5e-3) << i;
      for (std::size_t k = 0; truth[i].edges && k < kCandidates; ++k) {
        const PlainEdge& edge = (*truth[i].edges)[k];
        ASSERT_NEAR(found.weight[k][i], edge.weight, 2e-3 * edge.weight) << i;
        if (edge.weight == 0) continue;
        ASSERT_NEAR(found.offset[k][i], edge.offset, 2e-3) << i;
        ASSERT_NEAR(found.strength[k][i], edge.strength, 1e-3) << i;
        ASSERT_NEAR(found.rise[k][i], edge.rise, 0.02) << i;
        ++compared;
      }
    }
  });
  return compared;
}

TEST(EdgeSearch, EveryTargetSearchesAsPlainCodeDoesAndReadsNothingBeyondTheImage) {
  constexpr std::size_t kLines = 101;
  Random random(1);
  ColourTable table;
  std::ranges::generate(table, [&] { return random.uniform(0, 1); });
  int images = 0;
  on_fenced_images(random, 150, [&](const Image& image, bool interpolate) {
    SearchLines lines = scattered_lines(image, kLines, random);
    lines.interpolate = interpolate;
    return expect_as_plain(image, lines, random_look(kLines, random), images++ % 4 < 2 ? nullptr : &table);
  });
}

TEST(EdgeSearch, RunsOnTheBestInstructionSet) {
  const std::int64_t best = hwy::SupportedAndGeneratedTargets().front();
  EXPECT_STREQ(search_instruction_set(), hwy::TargetName(best));
  if (hwy::SupportedTargets() & ~(HWY_SCALAR | HWY_EMU128)) EXPECT_EQ(best & (HWY_SCALAR | HWY_EMU128), 0);
}

constexpr double kMiddle = 32;

/// Blue, green and red as a function of the distance from the middle along `normal`.
Image banded(const Vec2& normal, const std::function<Vec3(double)>& shade) {
  cv::Mat mat(64, 64, CV_8UC3);
  for (int y = 0; y < mat.rows; ++y) {
    for (int x = 0; x < mat.cols; ++x) {
      const Vec3 bgr = shade(normal.dot(Vec2(x - kMiddle, y - kMiddle)));
      mat.at<cv::Vec3b>(y, x) = cv::Vec3d(bgr[0], bgr[1], bgr[2]);
    }
  }
  return to_image(mat);
}

/// 0 to 1, blurred by 0.7 pixels.
double soft_step(double distance) { return std::erfc(-distance / (0.7 * std::numbers::sqrt2)) / 2; }

/// A step of brightness as footage has it: half of its blur is the lens's, of light, and half comes after the gamma
/// curve, from the codec. A step of colour alone is mostly the codec's.
double filmed_step(double from, double to, double distance) {
  constexpr double kGamma = 2.2;
  const double light = std::lerp(std::pow(from, kGamma), std::pow(to, kGamma), soft_step(distance));
  return (std::pow(light, 1 / kGamma) + std::lerp(from, to, soft_step(distance))) / 2;
}

SearchLines line_through_middle(const Vec2& normal) {
  SearchLines lines;
  lines.reset(1);
  lines.x[0] = lines.y[0] = kMiddle;
  lines.normal_x[0] = normal.x();
  lines.normal_y[0] = normal.y();
  lines.reach[0] = 12;
  return lines;
}

TEST(EdgeSearch, PlacesAnEdgeToAFractionOfAPixel) {
  Random random(2);
  Look unknown;
  unknown.reset(1);
  using Step = std::function<Vec3(double)>;
  const Step brighter = [](double d) {
    return Vec3(filmed_step(60, 150, d), filmed_step(120, 210, d), filmed_step(100, 190, d));
  };
  const Step darker = [&](double d) { return brighter(-d); };
  const Step bluer = [](double d) -> Vec3 { return Vec3(60, 120, 100) + soft_step(d) * Vec3(103, -20, 0); };
  for (const Step& step : {brighter, darker, bluer}) {
    double squares = 0;
    constexpr int kEdges = 50;
    for (int i = 0; i < kEdges; ++i) {
      const Vec2 normal = i == 0 ? Vec2(1, 0) : Vec2(random.normal3().head<2>().normalized());
      const double truth = random.uniform(-10, 10);
      const Image image = banded(normal, [&](double d) { return step(d - truth); });
      const FoundEdges found = edges_on(image, line_through_middle(normal), unknown);
      ASSERT_NEAR(found.offset[0][0], truth, 0.1);
      ASSERT_GT(found.weight[0][0], 0.9);
      ASSERT_EQ(found.weight[1][0], 0);
      squares += square(found.offset[0][0] - truth);
    }
    EXPECT_LT(std::sqrt(squares / kEdges), 0.04);
  }
}

TEST(EdgeSearch, ALookPicksTheFainterOfTwoEdges) {
  const Vec2 normal(0.6, -0.8);
  const Image image = banded(
      normal, [](double d) -> Vec3 { return Vec3::Constant(filmed_step(filmed_step(40, 70, d + 5), 220, d - 4)); });
  Look look;
  look.reset(1);
  FoundEdges found = edges_on(image, line_through_middle(normal), look);
  EXPECT_NEAR(found.offset[0][0], 4, 0.1);
  look.inner.colour[0][0] = 40;
  look.inner.doubt[0] = 0.2F;
  found = edges_on(image, line_through_middle(normal), look);
  EXPECT_NEAR(found.offset[0][0], -5, 0.1);
  EXPECT_NEAR(found.offset[1][0], 4, 0.1);
}

}  // namespace
}  // namespace edgepose::testing
