// The edge cue: peaks of the colour gradient along the sites' normals. It gives the precision.
#include <algorithm>
#include <cmath>
#include <cstring>

#include "cues/core/cue.hpp"
#include "cues/edge/edge_search.hpp"

namespace edgepose {
namespace {

constexpr Noise kEdgeNoise{.least_sigma = 0.04, .most_independent = 60, .outline_error = 1};
/// The weight left to an edge whose side on the body, or on the background, looks quite different from before.
constexpr float kBodyDoubt = 0.05F;
constexpr float kBackgroundDoubt = 0.3F;
/// Grey levels across two steps.
constexpr float kClearRise = 25;

/// A true edge lies within the first of these (steps) as often as within the second: models are seldom exact.
constexpr float kNearKernel = 1;
constexpr float kFarKernel = 2.6F;
/// Even a clean line is taken to hold this much other edge, and this share of an edge like the one that was found.
constexpr float kLeastClutter = 0.1F;
constexpr float kLikeClutter = 0.5F;
/// The strength of the model's own next edge, which is no sign of clutter.
constexpr float kTwinStrength = 0.7F;
/// Shadows and print make clean edges too, so no site is more telling than this.
constexpr float kMostEdgeRatio = 8;
/// An edge is the model's within so many of its line's steps, and from this strength on.
constexpr float kOwnSteps = 1.3F;
constexpr float kOwnStrength = 0.15F;
/// A borrowed frame is kept up to this many finest steps around the sites' box.
constexpr float kKeptMargin = 48;

struct OwnPixels {
  void operator()(const std::uint8_t* pixels) const { delete[] pixels; }
};

/// The frame itself, or, where it is only borrowed, a copy of the rows and columns within a box.
Image retained(const Image& frame, const Eigen::AlignedBox2f& box, Image& reusable) {
  if (frame.pixels.use_count() > 0) return frame;
  Image kept = frame;
  kept.stride = frame.width * frame.channels();
  // Only a copy made here has this deleter, and only one that no snapshot shares may be written again.
  const bool reuse = reusable.pixels.use_count() == 1 && std::get_deleter<OwnPixels>(reusable.pixels) != nullptr &&
                     reusable.stride == kept.stride && reusable.height == kept.height;
  if (reuse) {
    kept.pixels = std::move(reusable.pixels);
  } else {
    const std::size_t size = static_cast<std::size_t>(kept.stride) * static_cast<std::size_t>(kept.height);
    kept.pixels = {new std::uint8_t[size](), OwnPixels{}};
  }
  const auto within = [](float value, int size) {
    return static_cast<int>(std::clamp(value, 0.0F, static_cast<float>(size)));
  };
  const int left = within(box.min().x(), frame.width) * frame.channels();
  const int right = within(box.max().x(), frame.width) * frame.channels();
  for (int y = within(box.min().y(), frame.height); y < within(box.max().y(), frame.height) && left < right; ++y) {
    std::memcpy(const_cast<std::uint8_t*>(kept.row(y)) + left, frame.row(y) + left,
                static_cast<std::size_t>(right - left));
  }
  return kept;
}

class EdgeCue final : public Cue {
 public:
  EdgeCue() : Cue(CueKind::kEdge, kEdgeNoise, 1) {}

  void correspond(const View& view, Pass /*pass*/) override {
    const std::vector<Site>& sites = view.sites().sites;
    recall(view);
    terms().reset(sites.size(), view.unknowns());
    search_edges(view.profiles(), view.lines(), look_, terms().candidates, peaks_);
    terms().groups = view.sites().groups;
    contour_.resize(sites.size());
    gap_.resize(sites.size());
    for (std::size_t i = 0; i < sites.size(); ++i) {
      terms().scale[i] = view.step() / view.lines().step[i];
      terms().group[i] = sites[i].group;
      contour_[i] = sites[i].kind == EdgeKind::kCrease ? 0 : 1;
      gap_[i] = sites[i].gap;
    }
    terms().take_rows(view.jacobian());
  }

  void support(const View& view, const ViewVector& change, Evidence& evidence) override {
    const std::vector<Site>& sites = view.sites().sites;
    const Candidates& found = terms().candidates;
    const auto line_length = static_cast<float>(2 * (view.profiles().steps() - search_model::kProfileMargin) + 1);
    move_rows(terms().jacobian, terms().unknowns, change, moved_);
    rise_.assign(sites.size(), 0);
    evidence.has_edge.assign(sites.size(), false);
    Tally outline;
    Tally inner;
    lacks_edge_.assign(sites.size(), false);
    for (std::size_t i = 0; i < sites.size(); ++i) {
      if (!view.used(i)) continue;
      float density = 0;
      std::size_t best = 0;
      for (std::size_t k = 0; k < kCandidates; ++k) {
        const float miss = (found.offset[k][i] - moved_[i]) / view.step();
        const float own = peaks_.strength[k][i] *
                          (bell(miss / kNearKernel) / kNearKernel + bell(miss / kFarKernel) / kFarKernel) /
                          (2 * kBellArea);
        if (own > density) best = k;
        density = std::max(density, own);
      }
      const float strength = density > 0 ? peaks_.strength[best][i] : 0;
      const float others = peaks_.clutter[i] - strength - (sites[i].twin == Side::kNone ? 0 : kTwinStrength);
      const float chance = (std::max(others, 0.0F) + kLeastClutter + kLikeClutter * strength) / line_length;
      const float ratio = std::min(density / chance, kMostEdgeRatio);
      (view.on_outline(i) ? outline : inner).add(sites[i].worth, ratio);
      if (density > 0) rise_[i] = peaks_.rise[best][i] / kClearRise;
      evidence.has_edge[i] = ratio > 1;
      const auto apart = [&](std::size_t k) {
        return std::abs(found.offset[k][i] - moved_[i]) > kOwnSteps * view.lines().step[i];
      };
      lacks_edge_[i] = apart(best) || strength < kOwnStrength;
      float displaced = 0;
      for (std::size_t k = 0; k < kCandidates && lacks_edge_[i]; ++k)
        displaced = std::max(displaced, apart(k) ? peaks_.strength[k][i] : 0);
      evidence.edges.all += sites[i].worth;
      evidence.edges.displaced += sites[i].worth * displaced;
      evidence.edges.inner += view.on_outline(i) ? 0 : sites[i].worth;
      evidence.edges.inner_found += view.on_outline(i) || ratio <= 1 ? 0 : sites[i].worth;
    }
    evidence.of(kind()).support = outline.support() += inner.support();
  }

  void learn(const View& view, const Evidence& /*evidence*/, Belief /*belief*/, Appearance& appearance) override {
    Eigen::AlignedBox2f box;
    for (std::size_t i = 0; i < view.sites().sites.size(); ++i) {
      if (view.used(i)) box.extend(Eigen::Vector2f(view.lines().x[i], view.lines().y[i]));
    }
    const Eigen::Vector2f margin = Eigen::Vector2f::Constant(kKeptMargin * view.shot().unit);
    appearance.box = box;
    appearance.image = retained(view.shot().image, {box.min() - margin, box.max() + margin}, appearance.image);
    appearance.sight = view.sight();
  }

  /// A site is disputed where most of its stretch lacks an edge.
  void show(const View& view, const ViewVector& change, std::vector<SiteResult>& shown) override {
    std::size_t next = shown.size();
    Cue::show(view, change, shown);
    const std::vector<Site>& sites = view.sites().sites;
    std::vector<int> balance(static_cast<std::size_t>(view.sites().groups));
    for (std::size_t i = 0; i < sites.size(); ++i)
      balance[sites[i].group] += !view.used(i) ? 0 : lacks_edge_[i] ? 1 : -1;
    for (std::size_t i = 0; i < sites.size(); ++i) {
      if (view.used(i)) shown[next++].disputed = lacks_edge_[i] && balance[sites[i].group] > 0;
    }
  }

 private:
  RowTraits traits() const override { return {contour_, gap_, rise_}; }

  /// Reads what lay on both sides of each site in the last frame.
  void recall(const View& view) {
    const std::vector<Site>& sites = view.sites().sites;
    const Memory& memory = view.setting().memory;
    look_.reset(sites.size());
    look_.by_colours = memory.colours_steer;
    if (!memory.nearby || memory.appearance->image.empty()) return;
    const Appearance& appearance = *memory.appearance;
    last_lines_.reset(sites.size());
    last_lines_.step = view.lines().step;
    last_lines_.interpolate = view.lines().interpolate;
    last_seen_.see(appearance.sight, sites, kBorderMargin);
    for (std::size_t i = 0; i < sites.size(); ++i) {
      if (!view.used(i) || last_seen_.inside[i] == 0) continue;
      aim_line(last_seen_, i, last_lines_);
      // The taps must lie within what was kept of a borrowed frame.
      const float beyond = appearance.box.exteriorDistance(Eigen::Vector2f(last_lines_.x[i], last_lines_.y[i]));
      if (beyond + 3 * last_lines_.step[i] + 3 > kKeptMargin * view.shot().unit) continue;
      look_.inner.doubt[i] = kBodyDoubt;
      look_.outer.doubt[i] = sites[i].kind == EdgeKind::kCrease ? kBodyDoubt : kBackgroundDoubt;
    }
    sample_colours(appearance.image, last_lines_, -search_model::kSideDistance, look_.inner.colour);
    sample_colours(appearance.image, last_lines_, search_model::kSideDistance, look_.outer.colour);
  }

  SeenSites last_seen_;
  SearchLines last_lines_;
  Look look_;
  EdgePeaks peaks_;
  Column moved_;
  Column contour_;
  Column gap_;
  Column rise_;
  std::vector<bool> lacks_edge_;
};

}  // namespace

std::unique_ptr<Cue> make_edge_cue() { return std::make_unique<EdgeCue>(); }

}  // namespace edgepose
