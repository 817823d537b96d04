#include "detection/detector.hpp"

#include <algorithm>
#include <cmath>

#include "detection/verify/alignment.hpp"

namespace edgepose {
namespace {

/// Noise alone gives a match this score.
constexpr float kLeastMatch = 0.15F;
/// A scale of one place has so many matches aligned, and one of n places n to this power as many; but under a budget
/// there are at most so many for each place of it.
constexpr double kMatchesInScale = 160;
constexpr double kMatchesPower = 0.2;
constexpr double kMatchesInBudget = 14;
/// One in so many of them is aligned again at the finest zoom, in a search of at least so many places.
constexpr std::size_t kFinestOneIn = 40;
constexpr std::size_t kFinestFromPlaces = 30;

/// So many thirds of a budget hold the places that are searched more often than the rest.
constexpr std::size_t kLikelyThirds = 5;
/// That pays only where a whole search takes more frames than this.
constexpr std::size_t kLongSweep = 10;

/// A match, and the place that it was made at.
struct Candidate {
  TemplateMatch match;
  const Place* place = nullptr;
  Pose camera_from_centre{};  ///< in radii
};

Candidate candidate_of(const TemplateMatch& match, const Place& place, const ImagePatch& patch) {
  return {match, &place,
          Pose{patch.camera_from_patch} * Pose{match.rotation.cast<double>(), match.centre.cast<double>()}};
}

/// Leaves the best, in order.
void keep_best(std::vector<Candidate>& candidates, std::size_t most) {
  std::ranges::sort(candidates, std::greater{}, [](const Candidate& c) { return c.match.score; });
  candidates.resize(std::min(candidates.size(), most));
}

/// Whether the tracker would take both to one pose.
bool alike(const Pose& a, const Pose& b) {
  const Vec3 ray = a.translation.normalized();
  const Vec3 shift = b.translation - a.translation;
  return shift.cross(ray).squaredNorm() < square(0.15) && std::abs(shift.dot(ray)) < 0.08 * a.translation.norm() &&
         a.rotation.cwiseProduct(b.rotation).sum() > 1 + 2 * std::cos(10 * kDegree);
}

void keep_distinct(std::vector<Candidate>& candidates, std::size_t most) {
  keep_best(candidates, candidates.size());
  std::vector<Candidate> kept;
  for (const Candidate& candidate : candidates) {
    if (kept.size() == most) break;
    const auto same = [&](const Candidate& other) {
      return alike(other.camera_from_centre, candidate.camera_from_centre);
    };
    if (std::ranges::none_of(kept, same)) kept.push_back(candidate);
  }
  candidates = std::move(kept);
}

/// The stages of one search, each of which looks more closely at fewer candidates.
class Cascade {
 public:
  Cascade(const Templates& templates, const SearchImage& image, const DetectOptions& options, std::vector<Place> places)
      : templates_(templates), image_(image), options_(options), places_(std::move(places)) {}

  std::vector<Detection> run() {
    std::ranges::sort(places_, {}, &Place::cell);
    std::vector<std::span<const Place>> scales;
    for (auto first = places_.begin(); first != places_.end(); first += std::ssize(scales.back())) {
      scales.emplace_back(first, std::ranges::upper_bound(places_, first->cell, {}, &Place::cell));
    }
    const auto wanted = [](std::span<const Place> scale) {
      return kMatchesInScale * std::pow(scale.size(), kMatchesPower);
    };
    double all = 0;
    for (const auto scale : scales) all += wanted(scale);
    const double share = std::min(1.0, kMatchesInBudget * static_cast<double>(options_.budget) / all);
    for (const auto scale : scales) match_scale(scale, static_cast<std::size_t>(std::ceil(share * wanted(scale))));
    align(1);
    if (options_.budget >= kFinestFromPlaces) {
      keep_distinct(candidates_, std::max(options_.most, candidates_.size() / kFinestOneIn));
      align(2);
    }
    keep_distinct(candidates_, options_.most);
    std::vector<Detection> found;
    found.reserve(candidates_.size());
    for (const Candidate& candidate : candidates_) found.push_back({in_metres(candidate), candidate.match.score});
    return found;
  }

 private:
  Pose in_metres(const Candidate& candidate) const {
    const Mat3 rotation = Eigen::Quaterniond(candidate.camera_from_centre.rotation).normalized().toRotationMatrix();
    return {rotation, candidate.camera_from_centre.translation * templates_.radius() - rotation * templates_.centre()};
  }

  /// The limits in radii, widened by a factor.
  RangeLimits limits(double slack) const {
    if (!options_.range) return {0, std::numeric_limits<double>::infinity()};
    return {options_.range->nearest / templates_.radius() / slack,
            options_.range->farthest / templates_.radius() * slack};
  }

  bool allowed(const Vec3& centre) const {
    const RangeLimits range = limits(1.05);
    if (!(centre.norm() >= range.nearest && centre.norm() <= range.farthest)) return false;
    const std::optional<Vec2> pixel = project(image_.lens, centre);
    return pixel && (!options_.box || options_.box->contains(*pixel));
  }

  /// Each scale keeps its own best: chance alone gives the many small places some scores that a large part lacks.
  void match_scale(std::span<const Place> scale, std::size_t most) {
    const ViewSphere& sphere = templates_.sphere_for(scale[0].cell);
    std::vector<Candidate> kept;
    float least = kLeastMatch;
    for (const Place& place : scale) {
      ImagePatch& patch = patches_[0];
      if (!sample_patch(image_, place, 0, patch)) continue;
      if (place.edges == EdgeChoice::kFine && sample_patch(image_, place, 1, patches_[1]))
        blend_finer_edges(patches_[1], patch);
      for (const TemplateMatch& match :
           matcher_.match(patch, sphere, limits(1.1), least, most / std::min<std::size_t>(scale.size(), 4) + 1)) {
        kept.push_back(candidate_of(match, place, patch));
      }
      if (kept.size() < most + most / 2) continue;
      keep_best(kept, most);
      least = kept.back().match.score;
    }
    keep_best(kept, most);
    candidates_.insert(candidates_.end(), kept.begin(), kept.end());
  }

  void align(std::size_t zoom) {
    std::ranges::sort(candidates_, {}, &Candidate::place);
    ImagePatch& patch = patches_[zoom];
    const Place* sampled = nullptr;
    for (Candidate& candidate : candidates_) {
      if (candidate.place != sampled) sample_patch(image_, *candidate.place, zoom, patch);
      sampled = candidate.place;
      candidate = candidate_of(aligned(templates_, patch, zoom, candidate.match), *sampled, patch);
    }
    std::erase_if(candidates_, [&](const Candidate& c) { return !allowed(c.camera_from_centre.translation); });
  }

  const Templates& templates_;
  const SearchImage& image_;
  const DetectOptions& options_;
  std::vector<Place> places_;
  std::vector<Candidate> candidates_;
  Matcher matcher_;
  std::array<ImagePatch, kZooms> patches_;
};

}  // namespace

Detections detect(const Templates& templates, const Image& image, const Lens& lens, const DetectOptions& options) {
  if (templates.empty() || std::min(image.width, image.height) < kPlaceCells) return {.found{}, .finished = true};
  const SearchImage searched = search_image(templates, image, lens, options);
  std::vector<Place> places = places_to_search(templates, searched, options);
  // Where colours point to places, a third of the budget goes to the very best in every frame, and a third takes turns
  // among the next: the part may just have come into view.
  const std::size_t third =
      searched.shares.empty() || options.budget >= places.size() / kLongSweep ? 0 : options.budget / 3;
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
  return {Cascade(templates, searched, options, std::move(chosen)).run(), finished, finished ? 0 : end};
}

}  // namespace edgepose
