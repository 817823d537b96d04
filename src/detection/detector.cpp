#include "detection/detector.hpp"

#include <algorithm>
#include <cmath>

#include "base/worker_pool.hpp"
#include "detection/candidates.hpp"
#include "detection/observer.hpp"
#include "detection/surface/surface_points.hpp"
#include "detection/templates/matching.hpp"
#include "detection/templates/object_colours.hpp"
#include "detection/verify/comparison.hpp"

namespace edgepose {
namespace {

/// So many matches get a glance: for each place, for a budget of n places times n to the power, and at most.
constexpr double kGlancesForPlace = 30;
constexpr double kGlancesInBudget = 12;
constexpr double kBudgetPower = 0.8;
constexpr double kMostGlances = 5000;
/// Each further instance adds this share of the glances, anchors and alignments.
constexpr double kFurtherInstance = 0.06;
/// Points of the depth image's surface from which poses are proposed.
constexpr double kMostAnchors = 300;
/// With those, the matches get only this share of their glances.
constexpr double kGlancesWithSurface = 0.4;
/// The likeliest of so many parts of the proposals is looked at first, and may be enough.
constexpr std::size_t kEarlyOneIn = 5;
/// One glance in so many is aligned closely.
constexpr std::size_t kAlignedOneIn = 20;
/// A search of so many places also tries the poses that its best are confused with, and examines more than one.
constexpr std::size_t kThoroughFromPlaces = 30;
constexpr std::size_t kVariedPlaces = 4;
/// A search examines one candidate for so many places of its budget, within these bounds.
constexpr std::size_t kPlacesForExamined = 16;
constexpr std::size_t kLeastExamined = 3;
constexpr std::size_t kMostExamined = 40;
/// It has a second look at one thing for so many places, and at so many things at most. Each gets these glances.
constexpr std::size_t kPlacesForSecondLook = 100;
constexpr std::size_t kMostSecondLooks = 7;
constexpr std::size_t kSecondGlances = 160;
/// The colours of a thing's own faces vary by this share of what a model's may.
constexpr float kOwnColourSpread = 0.3F;
/// The most at one place that are aligned closely, and examined.
constexpr std::size_t kAlignedAtPlace = 24;
constexpr std::size_t kExaminedAtPlace = 6;
/// Nats: examining does not raise a pose from lower odds to any that matter.
constexpr float kHopeless = -14;
/// Nor from lower ones than these to enough.
constexpr float kPromising = -4;
constexpr float kRefuted = -1000;
/// Candidates are shared out in runs of so many.
constexpr std::size_t kCandidatesAtOnce = 32;

constexpr std::array<AlignmentPass, 2> kGlancePasses{{{1, 0.6F, {2.2F, 1.6F, 1.1F}}, {1, 0.36F, {1.5F, 1, 0.8F}}}};
constexpr std::array<AlignmentPass, 3> kClosePasses{
    {{2, 0.36F, {1.8F, 1.3F, 0.9F}}, {2, 0.26F, {1.4F, 1, 0.8F}}, {2, 0.2F, {1, 0.8F, 0.7F}}}};
/// Radii: no view is drawn from nearer.
constexpr float kNearestView = 1.15F;
/// A body with less of its edges in sight cannot be judged.
constexpr float kLeastSeen = 0.25F;
/// Of the edges of a body that a box encloses, at least this share lies within it.
constexpr double kEnclosedShare = 0.8;

/// So many thirds of a budget hold the places that are searched more often than the rest.
constexpr std::size_t kLikelyThirds = 5;
/// That pays only where a whole search takes more frames than this.
constexpr std::size_t kLongSweep = 10;

SearchImage search_image(const Templates& templates, const SearchFrame& frame, const DetectOptions& options) {
  SearchImage image{.frame = frame, .claimed = options.claimed};
  if (!options.colour_odds.empty()) {
    image.shares = shares_from_odds(options.colour_odds);
  } else if (options.model_colours && !templates.colours().empty() && frame.coloured) {
    image.shares = shares_against(templates.colours(), frame.pyramid[0].pixels);
    image.model_colours = templates.views_have_colours();
  }
  return image;
}

/// Nats. The weights were fitted among candidates that the body's colours had picked, so they hardly know of one that
/// lacks those. It is right only if the colours mislead.
float doubt_of_colours(const Traits& traits) {
  constexpr float kMisleading = 0.03F;
  constexpr float kHalfShare = 0.12F;
  const float share = traits[Trait::kKnownFaces] / kHalfShare;
  return traits[Trait::kKnown] * std::log(std::lerp(kMisleading, 1.0F, share * share / (1 + share * share)));
}

/// Aligns candidates and weighs them. Each thread needs its own.
class Examiner {
 public:
  Examiner(const Templates& templates, const SearchImage& image, const DetectOptions& options)
      : templates_(templates), image_(image), options_(options), aligner_(templates, image) {}

  void glance(PoseCandidate& candidate) {
    candidate.log_odds = kRefuted;
    if (image_.frame.has_depth() && !aligner_.settle_in_depth(templates_.view_near(candidate.pose), candidate.pose))
      return;
    for (const AlignmentPass& pass : kGlancePasses)
      aligner_.align(templates_.view_near(candidate.pose), pass, candidate.pose);
    weigh(kGlanceWeights, candidate);
  }

  void align(PoseCandidate& candidate) {
    for (const AlignmentPass& pass : kClosePasses)
      aligner_.align(templates_.view_near(candidate.pose), pass, candidate.pose);
    weigh(kCloseWeights, candidate);
  }

  /// With a view of its own, where the stored ones are a few degrees off.
  void examine(PoseCandidate& candidate) {
    const Vec3f eye = candidate.pose.eye();
    const ModelView view =
        templates_.renderer().render(eye.normalized().cast<double>(), std::max(eye.norm(), kNearestView), kZooms - 1);
    candidate.log_odds = kRefuted;
    if (view.edges.back().empty()) return;
    for (const AlignmentPass& pass : kClosePasses) aligner_.align(view, pass, candidate.pose);
    weigh(kDrawnWeights, candidate);
  }

  /// The colours of a pose's faces, as far as they are its own.
  std::vector<Bgr> paints_of(CentredPose pose) {
    aligner_.align(templates_.view_near(pose), kClosePasses.back(), pose);
    const Sighted& sighted = aligner_.sighted(pose);
    std::vector<Bgr> paints;
    for (std::size_t i = 0; i < sighted.faces.count; ++i) {
      const auto& [grey, blue, red] = sighted.faces.colour;
      const bool known =
          !image_.shares.empty() && image_.shares[colour_bin(std::min(grey[i], 255.0F), blue[i], red[i])] > 0.5F;
      if (sighted.face_weight[i] == 0 || !(known || sighted.sampling.own.likeness(grey[i], blue[i], red[i]) > 0.5F))
        continue;
      const float green = grey[i] - grey_level({blue[i], 0, red[i]}) / grey_level({0, 1, 0});
      paints.push_back({grey[i] + blue[i], green, grey[i] + red[i]});
    }
    return paints;
  }

 private:
  void weigh(const TraitWeights& weights, PoseCandidate& candidate) {
    candidate.log_odds = kRefuted;
    if (!allowed(candidate.pose.centre.cast<double>() * templates_.radius())) return;
    const Sighted& sighted = aligner_.sighted(candidate.pose);
    if (options_.enclosed && options_.box && !enclosed(*sighted.profiles)) return;
    candidate.traits = traits_of(sighted, candidate.pose, image_, static_cast<float>(templates_.radius()));
    if (&weights == &kDrawnWeights) {
      const Vec3f eye = candidate.pose.eye();
      const ModelDrawing drawing =
          templates_.renderer().draw(eye.normalized().cast<double>(), std::max(eye.norm(), kNearestView));
      compare_with_drawing(drawing, candidate.pose, image_, sighted.sampling.own, candidate.traits);
    }
    const float log_odds = log_odds_of(candidate.traits, weights) + doubt_of_colours(candidate.traits);
    if (candidate.traits[Trait::kSeen] >= kLeastSeen && std::isfinite(log_odds)) candidate.log_odds = log_odds;
  }

  bool allowed(const Vec3& centre) const {
    constexpr double kSlack = 1.05;
    const RangeLimits range = options_.range.value_or(RangeLimits{0, std::numeric_limits<double>::infinity()});
    if (!(centre.norm() * kSlack >= range.nearest && centre.norm() <= range.farthest * kSlack)) return false;
    const std::optional<Vec2> pixel = project(image_.frame.lens, centre);
    return pixel && (!options_.box || options_.box->contains(*pixel));
  }

  bool enclosed(const EdgeProfiles& profiles) const {
    const double slack = 0.05 * options_.box->diagonal().norm();
    double within = 0;
    for (std::size_t i = 0; i < profiles.count; ++i) {
      within += options_.box->exteriorDistance(Vec2(profiles.x[i], profiles.y[i])) < slack ? 1 : 0;
    }
    return within >= kEnclosedShare * static_cast<double>(profiles.count);
  }

  const Templates& templates_;
  const SearchImage& image_;
  const DetectOptions& options_;
  Aligner aligner_;
};

Detection detection_of(const Templates& templates, const PoseCandidate& candidate) {
  return {templates.in_metres(candidate.pose), candidate.log_odds, candidate.traits.visible};
}

/// The stages of one search.
class Cascade {
 public:
  Cascade(const Templates& templates, const SearchImage& image, const DetectOptions& options)
      : templates_(templates), image_(image), options_(options) {}

  std::vector<Detection> run(std::vector<Place> places) const {
    const std::size_t others = options_.instances - 1;
    const bool thorough = options_.budget >= kThoroughFromPlaces;
    auto [candidates, enough] = aligned(proposed(std::move(places)));
    if (others == 0 && !enough) look_again(candidates);
    if (thorough)
      add_confusable(candidates, std::min(kVariedPlaces, 1 + options_.budget / kPlacesForSecondLook) + others);
    const std::size_t examined =
        thorough ? std::clamp(options_.budget / kPlacesForExamined, kLeastExamined, kMostExamined) + 3 * others : 0;
    keep_distinct(templates_, candidates, std::max(examined, options_.most), kExaminedAtPlace);
    examine_best(candidates, examined);
    keep_distinct(templates_, candidates, options_.most, options_.most);
    std::vector<Detection> found;
    found.reserve(candidates.size());
    for (const PoseCandidate& candidate : candidates) found.push_back(detection_of(templates_, candidate));
    return found;
  }

 private:
  /// The likeliest first.
  std::vector<PoseCandidate> proposed(std::vector<Place> places) const {
    const double effort = 1 + kFurtherInstance * static_cast<double>(options_.instances - 1);
    const auto budget = static_cast<double>(options_.budget);
    const double glances = std::min({kGlancesForPlace * static_cast<double>(places.size()),
                                     kGlancesInBudget * std::pow(budget, kBudgetPower), kMostGlances});
    std::vector<PoseCandidate> candidates;
    if (image_.frame.has_depth()) {
      const auto anchors = static_cast<std::size_t>(effort * std::min(budget, kMostAnchors));
      add(propose_from_surface(templates_, image_, options_, anchors), candidates);
    }
    // The surface's own poses are the better ones.
    const double share = candidates.empty() ? 1 : kGlancesWithSurface;
    add(match_places(templates_, image_, options_, std::move(places),
                     static_cast<std::size_t>(std::ceil(effort * share * glances))),
        candidates);
    show(SearchStage::kProposed, candidates);
    return candidates;
  }

  /// And whether one of them is enough.
  std::pair<std::vector<PoseCandidate>, bool> aligned(const std::vector<PoseCandidate>& proposals) const {
    std::vector<PoseCandidate> all;
    const std::size_t early = options_.budget >= kThoroughFromPlaces ? proposals.size() / kEarlyOneIn : 0;
    for (const auto batch : {std::span(proposals).first(early), std::span(proposals).subspan(early)}) {
      std::vector<PoseCandidate> some(batch.begin(), batch.end());
      for_all(some, &Examiner::glance, SearchStage::kGlanced);
      keep_distinct(templates_, some, batch.size() / kAlignedOneIn + 2, kAlignedAtPlace);
      for_all(some, &Examiner::align, SearchStage::kAligned);
      all.insert(all.end(), some.begin(), some.end());
      if (has_enough(some)) return {std::move(all), true};
    }
    return {std::move(all), false};
  }

  /// Whether the best is so good, once it is examined, that the search need not go on.
  bool has_enough(std::span<const PoseCandidate> candidates) const {
    if (candidates.empty() || !std::isfinite(options_.enough) || options_.budget < kPlacesForSecondLook) return false;
    PoseCandidate best = std::ranges::max(candidates, {}, &PoseCandidate::log_odds);
    if (best.log_odds > kPromising) Examiner(templates_, image_, options_).examine(best);
    return best.log_odds >= options_.enough;
  }

  /// A wrong pose often lies on the right thing. So the views are matched again at the best places, with the colours
  /// that the picture has there.
  void look_again(std::vector<PoseCandidate>& candidates) const {
    std::vector<PoseCandidate> things = candidates;
    keep_distinct(templates_, things, std::min(options_.budget / kPlacesForSecondLook, kMostSecondLooks), 1);
    std::vector<std::vector<CentredPose>> poses(things.size());
    share_out(options_.pool, things.size(), [&](std::size_t k) {
      if (things[k].log_odds < kHopeless) return;
      const std::vector<Bgr> paints = Examiner(templates_, image_, options_).paints_of(things[k].pose);
      if (paints.empty()) return;
      const SearchImage own{
          .frame = image_.frame,
          .shares = shares_against(colours_in_lights(paints, kOwnColourSpread), image_.frame.pyramid[0].pixels),
          .claimed = image_.claimed};
      poses[k] = match_places(templates_, own, {.range = options_.range},
                              places_about(templates_, image_.frame, things[k].pose), kSecondGlances);
    });
    std::vector<PoseCandidate> more;
    for (const std::vector<CentredPose>& some : poses) add(some, more);
    const std::size_t aligned = 2 * more.size() / kAlignedOneIn;
    for_all(more, &Examiner::glance, SearchStage::kGlanced);
    keep_distinct(templates_, more, aligned, kAlignedAtPlace);
    for_all(more, &Examiner::align, SearchStage::kAligned);
    candidates.insert(candidates.end(), more.begin(), more.end());
  }

  /// The rest keep the odds that they have, but stay behind.
  void examine_best(std::vector<PoseCandidate>& sorted, std::size_t most) const {
    const auto end = sorted.begin() + static_cast<std::ptrdiff_t>(std::min(sorted.size(), most));
    const auto hopeless =
        std::find_if(sorted.begin(), end, [](const PoseCandidate& c) { return c.log_odds < kHopeless; });
    std::vector<PoseCandidate> best(sorted.begin(), hopeless);
    sorted.erase(sorted.begin(), hopeless);
    for_all(best, &Examiner::examine, SearchStage::kExamined);
    if (!best.empty()) {
      const float least = std::ranges::min(best, {}, &PoseCandidate::log_odds).log_odds;
      for (PoseCandidate& candidate : sorted) candidate.log_odds = std::min(candidate.log_odds, least);
    }
    sorted.insert(sorted.begin(), best.begin(), best.end());
  }

  static void add(std::span<const CentredPose> poses, std::vector<PoseCandidate>& candidates) {
    for (const CentredPose& pose : poses) candidates.push_back({pose});
  }

  void show(SearchStage stage, std::span<const PoseCandidate> candidates) const {
    if (options_.observer == nullptr) return;
    for (const PoseCandidate& c : candidates)
      options_.observer->see(stage, templates_.in_metres(c.pose), c.traits, c.log_odds);
  }

  /// Drops those that are refuted.
  void for_all(std::vector<PoseCandidate>& candidates, void (Examiner::*step)(PoseCandidate&),
               SearchStage stage) const {
    const std::size_t run = stage == SearchStage::kExamined ? 1 : kCandidatesAtOnce;
    share_out(options_.pool, (candidates.size() + run - 1) / run, [&](std::size_t item) {
      Examiner examiner(templates_, image_, options_);
      for (std::size_t k = item * run; k < std::min((item + 1) * run, candidates.size()); ++k)
        (examiner.*step)(candidates[k]);
    });
    std::erase_if(candidates, [](const PoseCandidate& candidate) { return candidate.log_odds == kRefuted; });
    show(stage, candidates);
  }

  void add_confusable(std::vector<PoseCandidate>& candidates, std::size_t places) const {
    std::vector<PoseCandidate> best = candidates;
    keep_distinct(templates_, best, 2 * places, 2);
    std::vector<PoseCandidate> others;
    for (const PoseCandidate& candidate : best) {
      if (candidate.log_odds > kHopeless) add(confusable_poses(templates_, candidate.pose), others);
    }
    for_all(others, &Examiner::glance, SearchStage::kGlanced);
    for_all(others, &Examiner::align, SearchStage::kAligned);
    candidates.insert(candidates.end(), others.begin(), others.end());
  }

  const Templates& templates_;
  const SearchImage& image_;
  const DetectOptions& options_;
};

}  // namespace

Detections detect(const Templates& templates, const SearchFrame& frame, const DetectOptions& options) {
  if (templates.empty() || frame.pyramid.empty()) return {.found{}, .finished = true};
  const SearchImage image = search_image(templates, frame, options);
  std::vector<Place> places = places_to_search(templates, image, options);
  // Where colours point to places, a third of the budget goes to the very best in every frame, and a third takes turns
  // among the next: the part may just have come into view.
  const std::size_t third =
      image.shares.empty() || options.budget >= places.size() / kLongSweep ? 0 : options.budget / 3;
  const std::size_t likely = std::min(kLikelyThirds * third, places.size());
  const std::size_t first = std::clamp(options.cursor, likely, places.size());
  const std::size_t end = first + std::min(options.budget - 2 * third, places.size() - first);
  const bool finished = end == places.size();
  std::vector<Place> chosen(places.begin() + static_cast<std::ptrdiff_t>(first),
                            places.begin() + static_cast<std::ptrdiff_t>(end));
  for (std::size_t k = 0; k < third; ++k) {
    chosen.push_back(places[k]);
    chosen.push_back(places[third + ((first - likely) / (options.budget - 2 * third) * third + k) % (likely - third)]);
  }
  return {Cascade(templates, image, options).run(std::move(chosen)), finished, finished ? 0 : end};
}

Detection examine(const Templates& templates, const SearchFrame& frame, const Pose& camera_from_body,
                  const DetectOptions& options) {
  if (templates.empty() || frame.pyramid.empty()) return {camera_from_body, kRefuted};
  const SearchImage image = search_image(templates, frame, options);
  PoseCandidate candidate{templates.centred(camera_from_body)};
  if (!(candidate.pose.centre.z() > 0)) return {camera_from_body, kRefuted};
  Examiner(templates, image, options).examine(candidate);
  const Detection detection = detection_of(templates, candidate);
  if (options.observer != nullptr && candidate.log_odds != kRefuted) {
    options.observer->see(SearchStage::kExamined, detection.camera_from_body, candidate.traits, candidate.log_odds);
  }
  return detection;
}

}  // namespace edgepose
