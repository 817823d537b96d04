#include "detection/templates/matching.hpp"

#include <algorithm>
#include <cmath>

#include "base/worker_pool.hpp"
#include "detection/templates/strips.hpp"

namespace edgepose {
namespace {

/// Noise alone gives a match this sum.
constexpr int kLeastSum = 40;
/// A root of the tree is followed if its sum comes this near to those that are kept.
constexpr int kRootSlack = 5;
/// A model with so few views is matched at all of them and all rolls.
constexpr std::size_t kFewViews = 48;
/// A scale of n places gets matches in proportion to n to this power.
constexpr double kMatchesPower = 0.33;
/// A batch is so many places of one scale at most. It keeps this many times its share of the scale's matches, as the
/// best are not spread evenly.
constexpr std::size_t kBatchPlaces = 40;
constexpr std::size_t kBatchExcess = 2;
/// The bar is raised after so many rolled views.
constexpr std::size_t kViewsBetweenBars = 192;

struct TemplateMatch {
  CentredPose pose;
  int sum = 0;
};

/// Leaves the best in order, and returns the sum that another must exceed.
template <typename Match>
int keep_best(std::vector<Match>& matches, std::size_t most, int least) {
  std::ranges::stable_sort(matches, std::greater{}, &Match::sum);
  if (matches.size() < most) return least;
  matches.resize(most);
  return matches.back().sum;
}

/// Matches the places of one scale. The views form a tree: every second roll of each is a root, and the rolls and views
/// next to a root are tried only where it matches well.
class Matcher {
 public:
  Matcher(const Templates& templates, const SearchImage& image, const DetectOptions& options, float cell)
      : image_(image), sphere_(templates.sphere_for(cell)), cell_(cell), strips_(kStripBytes) {
    constexpr double kSlack = 1.1;
    const bool pruned = sphere_.distinct.size() > kFewViews;
    open_.resize(sphere_.distinct.size() * kRolls, false);
    for (std::size_t k = 0; k < sphere_.distinct.size(); ++k) {
      const double range = range_of(sphere_.views[sphere_.distinct[k]]) * templates.radius();
      if (options.range && (range * kSlack < options.range->nearest || range > options.range->farthest * kSlack))
        continue;
      for (std::size_t roll = 0; roll < kRolls; ++roll) {
        open_[k * kRolls + roll] = pruned && (k + roll) % 2 == 1;
        if (!open_[k * kRolls + roll]) roots_.push_back(static_cast<std::uint16_t>(k * kRolls + roll));
      }
    }
  }

  /// The best `most`, of which no place gives more than `most_at_place`.
  std::vector<TemplateMatch> match(std::span<const Place> places, std::size_t most, std::size_t most_at_place) {
    std::vector<TemplateMatch> matches;
    int least = kLeastSum;
    for (const Place& place : places) {
      if (!sample_patch(image_, place, 0, patch_)) continue;
      if (place.edges == EdgeChoice::kFine && sample_patch(image_, place, 1, finer_)) blend_finer_edges(finer_, patch_);
      fill_strips(patch_, strips_.data());
      for (const Peak& peak : peaks_above(least, most_at_place)) matches.push_back({pose_of(peak), peak.sum});
      if (matches.size() > most + most / 4) least = keep_best(matches, most, least);
    }
    keep_best(matches, most, least);
    return matches;
  }

 private:
  float range_of(const ModelView& view) const { return view.range * view.cell / cell_; }

  std::vector<Peak> peaks_above(int least, std::size_t most) {
    const std::uint16_t* probes = sphere_.probes[patch_.has_shares ? 1 : 0].data();
    const bool pruned = sphere_.distinct.size() > kFewViews;
    std::vector<Peak> peaks;
    int bar = pruned ? least - kRootSlack : least;
    for (std::size_t first = 0; first < roots_.size(); first += kViewsBetweenBars) {
      const std::size_t count = std::min(kViewsBetweenBars, roots_.size() - first);
      find_peaks(strips_.data(), probes, std::span(roots_).subspan(first, count), bar, peaks);
      if (peaks.size() > 2 * most) bar = keep_best(peaks, most, bar);
    }
    least = std::max(least, keep_best(peaks, most, least));
    if (pruned) find_peaks(strips_.data(), probes, children_of(peaks), least, peaks);
    keep_best(peaks, most, least);
    std::erase_if(peaks, [&](const Peak& peak) { return peak.sum < least; });
    return peaks;
  }

  std::vector<std::uint16_t> children_of(std::span<const Peak> roots) {
    std::vector<std::uint16_t> children;
    const auto add = [&](std::size_t view, std::size_t roll) {
      const std::size_t child = view * kRolls + roll % kRolls;
      if (open_[child]) children.push_back(static_cast<std::uint16_t>(child));
      open_[child] = false;
    };
    for (const Peak& root : roots) {
      const std::size_t view = root.rolled_view / kRolls;
      const std::size_t roll = root.rolled_view % kRolls;
      add(view, roll + 1);
      add(view, roll + kRolls - 1);
      for (const auto& [neighbour, rolls] : sphere_.neighbours[view]) {
        add(neighbour, roll + static_cast<std::size_t>(rolls));
        add(neighbour, roll + static_cast<std::size_t>(rolls) + 1);
      }
    }
    for (const std::uint16_t child : children) open_[child] = true;
    return children;
  }

  CentredPose pose_of(const Peak& peak) const {
    const ModelView& view = sphere_.views[sphere_.distinct[peak.rolled_view / kRolls]];
    const Eigen::Vector2i centre(peak.centre % kCentres, peak.centre / kCentres);
    const Eigen::Vector2f cells = (2 * centre.array() + kFirstCentre).cast<float>() - patch_.middle();
    const Vec3f ray = (cells * cell_).homogeneous();
    // The view was rendered on the axis, so it is turned towards its ray.
    const Eigen::Quaternionf towards(1 + ray.norm(), -ray.y(), ray.x(), 0);
    const Eigen::AngleAxisf roll(static_cast<float>(2 * kPi / kRolls) * static_cast<float>(peak.rolled_view % kRolls),
                                 Vec3f::UnitZ());
    return CentredPose{patch_.camera_from_patch.cast<float>()} *
           CentredPose{(towards.normalized() * roll).toRotationMatrix() * view.camera_from_model, ray * range_of(view)};
  }

  const SearchImage& image_;
  const ViewSphere& sphere_;
  float cell_;
  std::vector<std::uint8_t> strips_;
  std::vector<std::uint16_t> roots_;
  std::vector<bool> open_;  ///< for each rolled view: it is within the range, no root, and not yet listed
  ImagePatch patch_;
  ImagePatch finer_;
};

struct Scale {
  std::span<const Place> places;
  std::size_t most = 0;
  std::size_t batches = 0;
};

std::vector<Scale> scales_of(std::span<const Place> sorted, std::size_t most) {
  std::vector<Scale> scales;
  double all = 0;
  for (auto first = sorted.begin(); first != sorted.end(); first += std::ssize(scales.back().places)) {
    scales.push_back({{first, std::ranges::upper_bound(sorted, first->cell, {}, &Place::cell)}});
    all += std::pow(scales.back().places.size(), kMatchesPower);
  }
  for (Scale& scale : scales) {
    scale.most = static_cast<std::size_t>(
        std::ceil(static_cast<double>(most) * std::pow(scale.places.size(), kMatchesPower) / all));
    scale.batches = (scale.places.size() + kBatchPlaces - 1) / kBatchPlaces;
  }
  return scales;
}

}  // namespace

std::uint16_t probe(const Eigen::Vector2f& cells, float angle, bool sided) {
  const auto index = [](float at) { return std::clamp(static_cast<int>(std::lrint(at)) + kReach, 0, 2 * kReach); };
  // A whole turn makes it positive.
  const int way = static_cast<int>(std::lrint(angle * (kOrientations / kPi)) + 2 * kOrientations) % (2 * kOrientations);
  return static_cast<std::uint16_t>(
      strip_row(sided ? kOrientations + way : way % kOrientations, index(cells.x()), index(cells.y())));
}

// Each scale keeps its own best: chance alone gives the many small places some sums that a large part lacks.
std::vector<CentredPose> match_places(const Templates& templates, const SearchImage& image,
                                      const DetectOptions& options, std::vector<Place> places, std::size_t most) {
  std::ranges::stable_sort(places, {}, &Place::cell);
  const std::vector<Scale> scales = scales_of(places, most);
  std::vector<std::pair<const Scale*, std::size_t>> batches;
  for (const Scale& scale : scales) {
    for (std::size_t batch = 0; batch < scale.batches; ++batch) batches.emplace_back(&scale, batch);
  }
  std::vector<std::vector<TemplateMatch>> found(batches.size());
  share_out(options.pool, batches.size(), [&](std::size_t item) {
    const auto& [scale, batch] = batches[item];
    std::vector<Place> own;
    for (std::size_t k = batch; k < scale->places.size(); k += scale->batches) own.push_back(scale->places[k]);
    found[item] = Matcher(templates, image, options, own[0].cell)
                      .match(own, std::min(scale->most, kBatchExcess * scale->most / scale->batches + 1),
                             scale->most / std::min<std::size_t>(scale->places.size(), 6) + 1);
  });
  std::vector<std::pair<double, CentredPose>> ranked;
  for (std::size_t item = 0; const Scale& scale : scales) {
    std::vector<TemplateMatch> matches;
    for (std::size_t batch = 0; batch < scale.batches; ++batch, ++item) {
      matches.insert(matches.end(), found[item].begin(), found[item].end());
    }
    keep_best(matches, scale.most, kLeastSum);
    for (double rank = 0; const TemplateMatch& match : matches)
      ranked.emplace_back(++rank / static_cast<double>(scale.most), match.pose);
  }
  std::ranges::stable_sort(ranked, {}, &std::pair<double, CentredPose>::first);
  std::vector<CentredPose> poses;
  poses.reserve(ranked.size());
  for (const auto& [rank, pose] : ranked) poses.push_back(pose);
  return poses;
}

}  // namespace edgepose
