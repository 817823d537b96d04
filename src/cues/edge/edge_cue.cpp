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

/// The strength of the model's own next edge, which is no sign of clutter.
constexpr float kTwinStrength = 0.7F;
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
    const auto length = static_cast<float>(2 * (view.profiles().steps() - search_model::kProfileMargin) + 1);
    move_rows(terms().jacobian, terms().unknowns, change, moved_);
    for (Column* column : {&twins_, &outline_worth_, &inner_worth_}) column->assign(moved_.size(), 0);
    for (std::size_t i = 0; i < sites.size(); ++i) twins_[i] = sites[i].twin == Side::kNone ? 0 : kTwinStrength;
    judge_edges(view.lines(), terms().candidates, peaks_, {moved_, twins_, view.step(), length}, verdicts_);
    rise_.assign(sites.size(), 0);
    evidence.has_edge.assign(sites.size(), false);
    Agreement edges;
    for (std::size_t i = 0; i < sites.size(); ++i) {
      if (!view.used(i)) continue;
      const float worth = sites[i].worth;
      outline_worth_[i] = worth * static_cast<float>(view.on_outline(i));
      inner_worth_[i] = worth - outline_worth_[i];
      rise_[i] = verdicts_.rise[i] / kClearRise;
      evidence.has_edge[i] = verdicts_.ratio[i] > 1;
      edges.all += worth;
      edges.displaced += worth * verdicts_.displaced[i];
      edges.inner += inner_worth_[i];
      edges.inner_found += inner_worth_[i] * static_cast<float>(verdicts_.ratio[i] > 1);
    }
    evidence.edges = edges;
    Tally outline;
    Tally inner;
    outline.add(outline_worth_, verdicts_.ratio);
    inner.add(inner_worth_, verdicts_.ratio);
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
      balance[sites[i].group] += !view.used(i) ? 0 : verdicts_.lacking[i] > 0 ? 1 : -1;
    for (std::size_t i = 0; i < sites.size(); ++i) {
      if (view.used(i)) shown[next++].disputed = verdicts_.lacking[i] > 0 && balance[sites[i].group] > 0;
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
  Column twins_;
  Column outline_worth_;
  Column inner_worth_;
  EdgeVerdicts verdicts_;
};

}  // namespace

std::unique_ptr<Cue> make_edge_cue() { return std::make_unique<EdgeCue>(); }

}  // namespace edgepose
