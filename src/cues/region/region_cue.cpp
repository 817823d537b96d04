// The region cue: where the colours change from the body's to the background's, along the outline's normals. It needs
// no gradient, so it survives blur, noise and compression, and it reaches far.
#include <algorithm>
#include <cmath>

#include "cues/core/cue.hpp"
#include "cues/region/region_search.hpp"

namespace edgepose {
namespace {

/// Shadows and colour bleed shift the whole outline, so it is coarse however little its residuals scatter.
constexpr Noise kRegionNoise{.least_sigma = 0.85, .most_independent = 8, .outline_error = 1};
constexpr double kRegionPull = 2;
/// A line's own step is so many of its offset's standard deviations.
constexpr float kSigmasInStep = 1.5F;

/// At a wrong pose, the chances that both sides are background, that both are of the body's colours, and that they
/// differ in one given way.
constexpr float kBothAround = 0.45F;
constexpr float kBothBody = 0.35F;
constexpr float kDivided = 0.1F;
/// The sides are judged from one to so many steps from the outline.
constexpr int kJudgedPlaces = 3;

/// Colours are learnt at so many places to each side, whose step is a share of the radius within these finest steps.
constexpr int kLearntPlaces = 5;
constexpr double kLearntShare = 1.0 / 35;
constexpr double kLeastLearntStep = 1.5;
constexpr double kMostLearntStep = 4;

class RegionCue final : public Cue {
 public:
  RegionCue() : Cue(CueKind::kRegion, kRegionNoise, kRegionPull) {}

  void correspond(const View& view, Pass /*pass*/) override {
    const SiteSet& set = view.sites();
    const std::size_t count = view.setting().memory.colours == nullptr ? 0 : set.outline;
    const Column& steps = view.lines().step;
    terms().reset(count, view.unknowns());
    rooms_.inner.assign(padded(count), 0);
    rooms_.outer.assign(padded(count), 0);
    contour_.assign(count, 1);
    for (std::size_t i = 0; i < count; ++i) {
      rooms_.inner[i] = set.sites[i].inner_room / steps[i];
      rooms_.outer[i] = set.sites[i].outer_room / steps[i];
    }
    search_outlines(view.profiles(), view.lines(), rooms_, found_);
    for (std::size_t i = 0; i < count; ++i) {
      terms().group[i] = set.sites[i].group;
      terms().groups = std::max(terms().groups, set.sites[i].group + 1);
      if (!view.on_outline(i) || !view.setting().memory.colours_steer) continue;
      terms().scale[i] = view.step() / (steps[i] * std::max(1.0F, kSigmasInStep * std::sqrt(found_.variance[i])));
      terms().candidates.offset[0][i] = found_.mean[i] * steps[i];
      terms().candidates.weight[0][i] = found_.contrast[i] > 0 ? found_.contrast[i] * found_.contrast[i] : 0;
    }
    terms().take_rows(view.jacobian());
  }

  void support(const View& view, const ViewVector& change, Evidence& evidence) override {
    const Profiles& profiles = view.profiles();
    worth_.assign(rooms_.inner.size(), 0);
    ratio_.assign(rooms_.inner.size(), 1);
    move_rows(view.jacobian(), view.unknowns(), change, moved_);
    for (std::size_t i = 0; i < terms().group.size(); ++i) {
      if (!view.on_outline(i)) continue;
      const auto outline = static_cast<int>(std::floor(moved_[i] / view.lines().step[i] + 0.5F));
      const auto side = [&](int direction, float room) {
        float sum = 0;
        float weights = 0;
        for (int k = 1; k <= kJudgedPlaces; ++k) {
          const float weight = std::clamp(room - static_cast<float>(k), k == 1 ? 0.01F : 0.0F, 1.0F);
          const int place = outline + direction * k;
          sum +=
              weight * (*profiles.at(i, std::clamp(place, -profiles.steps(), profiles.steps()), Channel::kBody) - 0.5F);
          weights += weight;
        }
        return 0.5F + sum / std::max(weights, 1.0F);
      };
      const float inner = side(-1, rooms_.inner[i]);
      const float outer = side(1, rooms_.outer[i]);
      const float right = inner * (1 - outer);
      const float wrong = kBothAround * (1 - inner) * (1 - outer) + kBothBody * inner * outer +
                          kDivided * (right + (1 - inner) * outer);
      worth_[i] = view.sites().sites[i].worth;
      ratio_[i] = right / wrong;
      evidence.covered += inner < kForeignChance ? 1 : 0;
    }
    Tally tally;
    tally.add(worth_, ratio_);
    evidence.of(kind()).support = tally.support();
  }

  void learn(const View& view, const Evidence& evidence, Belief belief, Appearance& appearance) override {
    sample_outline(view, evidence.has_edge, samples_);
    appearance.colours.learn(samples_, belief == Belief::kConfirmed);
  }

 private:
  RowTraits traits() const override { return {contour_, {}, {}}; }

  Rooms rooms_;
  Outlines found_;
  Column moved_;
  Column contour_;
  Column worth_;
  Column ratio_;
  ColourSamples samples_;
};

}  // namespace

// At one step for all lines: the exposure is learnt from this scan, and must not shape it.
void scan_for_learning(View& view) {
  const double unit = view.shot().unit;
  view.scan(static_cast<float>(
                std::clamp(kLearntShare * view.sight().radius(), kLeastLearntStep * unit, kMostLearntStep * unit)),
            kLearntPlaces, 0);
}

void sample_outline(const View& view, const std::vector<bool>& has_edge, ColourSamples& samples) {
  const Profiles& profiles = view.profiles();
  samples.body.clear();
  samples.around.clear();
  for (std::size_t i = 0; i < view.sites().sites.size(); ++i) {
    if (!view.used(i)) continue;
    const Site& site = view.sites().sites[i];
    const auto sample = [&](int place) {
      return ColourSamples::Sample{static_cast<std::uint16_t>(*profiles.at(i, place, Channel::kBin)),
                                   static_cast<std::uint16_t>(view.lines().sector[i])};
    };
    // Without an edge, what lies inside may be a finger; unless it has the body's colours, it teaches nothing.
    const bool is_body = has_edge.empty() || has_edge[i] || *profiles.at(i, -2, Channel::kBody) >= 0.5F;
    if (!view.on_outline(i)) {
      if (is_body && i >= view.sites().outline) samples.body.push_back(sample(-1));
      continue;
    }
    const float step = view.lines().step[i];
    for (int place = 1; place <= kLearntPlaces; ++place) {
      const float distance = (static_cast<float>(place) + 0.5F) * step;
      if (is_body && distance < site.inner_room) samples.body.push_back(sample(-place));
      if (distance < site.outer_room) samples.around.push_back(sample(place));
    }
  }
}

std::unique_ptr<Cue> make_region_cue() { return std::make_unique<RegionCue>(); }

}  // namespace edgepose
