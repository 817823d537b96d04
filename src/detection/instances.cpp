#include "detection/instances.hpp"

#include <algorithm>
#include <cmath>

#include "base/worker_pool.hpp"
#include "detection/candidates.hpp"
#include "detection/frame/search_frame.hpp"

namespace edgepose {
namespace {

/// The map of claims has about so many squares across.
constexpr int kClaimsAcross = 320;
/// The picture is searched at most so many times, and again only while that brings more.
constexpr int kMostRounds = 4;
/// Nats: a thing with these odds is there, whatever its pose, and claims its pixels.
constexpr double kClaimingLogOdds = 0;
/// Nats: the search for a single instance need not go on after one with these odds.
constexpr double kEnoughLogOdds = 4;
/// Nats: a scan's colours have led to a pose with these odds, so they do not mislead.
constexpr double kBorneOutLogOdds = -3;
/// Poses that a search lists, besides four for each instance.
constexpr std::size_t kListedPoses = 36;
/// A picture's clutter is the mean of the odds of so many things after the best, each counted as no less than the next
/// nats. In the evaluation's crowds it is usually the third, and each nat less is worth the fourth to the best thing.
constexpr std::size_t kClutterThings = 3;
constexpr double kLeastClutterOdds = -12;
constexpr double kUsualClutterOdds = -7;
constexpr double kClutterWorth = 0.55;
constexpr double kMostClutterNats = 2;
/// Nats below a pose at which another one no longer matters.
constexpr double kNegligible = 8;
/// Two poses are of one thing if their centres are seen within this many of the larger one's radii, and neither looks
/// this many times as large as the other.
constexpr double kOneThingRadii = 0.45;
constexpr double kOneThingScale = 1.7;
/// A model's colours point to places, so that its first search needs only so many of a VGA picture's.
constexpr double kColouredPlaces = 1000;
/// Nats: beside a sure instance, another is so much likelier to be there. The evaluation's piles show about 2.
constexpr double kPileLogOdds = 1.5;
/// Like parts lie at like ranges: later rounds search within this factor of those found.
constexpr double kLikeRange = 1.35;
/// What a nat of odds is worth to a picker, in shares of the outline, up to so many.
constexpr double kPickWorthOfNat = 0.02;
constexpr double kAmpleLogOdds = 12;

/// The corners are squares of the map, and metres.
void draw_triangle(const std::array<Vec3f, 3>& corners, Grid<float>& ranges) {
  const auto& [a, b, c] = corners;
  const float area = (b.x() - a.x()) * (c.y() - a.y()) - (b.y() - a.y()) * (c.x() - a.x());
  if (std::abs(area) < 1e-6F) return;
  const Vec3f low = a.cwiseMin(b).cwiseMin(c).cwiseMax(0.0F).cwiseMin(static_cast<float>(ranges.width + ranges.height));
  const Vec3f high = a.cwiseMax(b).cwiseMax(c).cwiseMax(-1.0F);
  const auto right = static_cast<int>(std::min(high.x(), static_cast<float>(ranges.width - 1)));
  const auto bottom = static_cast<int>(std::min(high.y(), static_cast<float>(ranges.height - 1)));
  for (auto y = static_cast<int>(std::ceil(low.y())); y <= bottom; ++y) {
    for (auto x = static_cast<int>(std::ceil(low.x())); x <= right; ++x) {
      const Vec3f way = Vec3f(static_cast<float>(x), static_cast<float>(y), 0) - a;
      const float of_b = (way.x() * (c.y() - a.y()) - way.y() * (c.x() - a.x())) / area;
      const float of_c = (way.y() * (b.x() - a.x()) - way.x() * (b.y() - a.y())) / area;
      if (std::min({of_b, of_c, 1 - of_b - of_c}) < -1e-4F) continue;
      const float range = a.z() + of_b * (b.z() - a.z()) + of_c * (c.z() - a.z());
      if (ranges.at(x, y) == 0 || range < ranges.at(x, y)) ranges.at(x, y) = range;
    }
  }
}

/// A designer gives a part a few colours, and a scanner a new one at nearly every point. Those are the part's own.
bool is_scanned(const Templates& templates) {
  if (templates.empty()) return false;
  std::vector<float> levels;
  for (const FacePoint& face : templates.view_near({.centre = Vec3f::Constant(4)}).faces)
    levels.push_back(face.colour.sum());
  std::ranges::sort(levels);
  return std::ranges::unique(levels).size() < levels.size() * 3 / 4;
}

class Explanation {
 public:
  Explanation(std::span<const WantedModel> wanted, const SearchFrame& frame)
      : wanted_(wanted.begin(), wanted.end()), frame_(frame), claimed_(no_claims(frame)) {}

  std::vector<FoundInstance> run() {
    for (int round = 0; round < kMostRounds; ++round) {
      const std::size_t before = found_.size();
      for (std::size_t model = 0; model < wanted_.size(); ++model) {
        if (room_for(model) > 0) search(model);
      }
      take_all(kClaimingLogOdds);
      if (found_.size() == before) break;
    }
    take_all(kGuessLogOdds);
    measure_visible();
    std::ranges::stable_sort(found_, std::greater{}, [](const FoundInstance& instance) {
      const auto& [pose, log_odds, visible] = instance.detection;
      const bool sure = log_odds >= kSureLogOdds;
      return std::pair(sure, sure ? visible + kPickWorthOfNat * std::min(log_odds, kAmpleLogOdds) : log_odds);
    });
    return std::move(found_);
  }

 private:
  struct Entry {
    std::size_t model = 0;
    Detection detection;
    std::size_t claims = 0;  ///< how many instances had been taken when it was weighed
    bool colours = true;
  };

  const Templates& templates(std::size_t model) const { return *wanted_[model].templates; }
  Vec3 centre(std::size_t model, const Detection& seen) const {
    return seen.camera_from_body * templates(model).centre();
  }
  /// Radians.
  double size(std::size_t model, const Detection& seen) const {
    return templates(model).radius() / centre(model, seen).norm();
  }
  double angle_between(const Entry& a, std::size_t model, const Detection& b) const {
    return (centre(a.model, a.detection).normalized() - centre(model, b).normalized()).norm();
  }
  std::size_t room_for(std::size_t model) const {
    return wanted_[model].options.instances -
           static_cast<std::size_t>(std::ranges::count(found_, model, &FoundInstance::wanted));
  }

  DetectOptions options_for(std::size_t model, bool colours) const {
    DetectOptions options = wanted_[model].options;
    options.model_colours = options.model_colours && colours;
    if (!found_.empty()) options.claimed = &claimed_;
    return options;
  }

  /// What the next best things in a picture reach shows how easily it makes such a shape by chance.
  void allow_for_clutter(std::size_t model, std::vector<Detection>& found) const {
    std::vector<const Detection*> things;
    double clutter = 0;
    for (const Detection& seen : found) {
      const auto near = [&](const Detection* thing) {
        return angle_between({model, *thing}, model, seen) < std::max(size(model, *thing), size(model, seen));
      };
      if (things.size() > kClutterThings || std::ranges::any_of(things, near)) continue;
      if (!things.empty()) clutter += std::clamp(seen.log_odds, kLeastClutterOdds, 0.0) / kClutterThings;
      things.push_back(&seen);
    }
    // Too few to tell: the search has stopped early, or the picture is bare.
    if (things.size() <= kClutterThings) return;
    const double gain = std::clamp(kClutterWorth * (kUsualClutterOdds - clutter), -kMostClutterNats, kMostClutterNats);
    for (Detection& seen : found) seen.log_odds += gain;
  }

  /// Returns the best odds.
  double add_detections(std::size_t model, DetectOptions options) {
    options.instances = room_for(model);
    if (options.instances == 1) options.enough = kEnoughLogOdds;
    options.most = kListedPoses + 4 * options.instances;
    std::optional<RangeLimits> like;
    for (const FoundInstance& instance : found_) {
      if (instance.wanted != model) continue;
      const double range = centre(model, instance.detection).norm();
      like = {std::min(range / kLikeRange, like ? like->nearest : range),
              std::max(range * kLikeRange, like ? like->farthest : range)};
    }
    if (!options.range) options.range = like;
    Detections detections = detect(templates(model), frame_, options);
    if (wanted_[model].options.instances == 1 && !options.box) allow_for_clutter(model, detections.found);
    for (const Detection& detection : detections.found)
      entries_.push_back({model, detection, found_.size(), options.model_colours});
    return detections.found.empty() ? kGuessLogOdds : detections.found[0].log_odds;
  }

  void search(std::size_t model) {
    DetectOptions options = options_for(model, true);
    if (!options.model_colours || templates(model).colours().empty() || !frame_.coloured) {
      add_detections(model, options);
      return;
    }
    const double pictures = std::max(frame_.lens.width / 640.0 * frame_.lens.height / 480.0, 1.0);
    options.budget = std::min(options.budget, static_cast<std::size_t>(kColouredPlaces * pictures));
    const bool scanned = is_scanned(templates(model));
    const double best = add_detections(model, options);
    if (scanned ? best >= kBorneOutLogOdds : best >= kSureLogOdds && room_for(model) == 1) return;
    // The colours may be only the designer's, or the light a strange one.
    const std::size_t first = entries_.size();
    add_detections(model, options_for(model, false));
    if (!scanned) return;
    for (Entry& entry : std::span(entries_).subspan(first)) {
      if (entry.detection.log_odds < kGuessLogOdds) continue;
      entry.colours = true;
      entry.detection = examine(templates(model), frame_, entry.detection.camera_from_body, options_for(model, true));
    }
  }

  /// Weighs it again if an instance that was taken since may touch it. Returns whether it did.
  bool bring_up_to_date(Entry& entry) const {
    const auto touches = [&](const FoundInstance& other) {
      return angle_between(entry, other.wanted, other.detection) <
             size(entry.model, entry.detection) + size(other.wanted, other.detection);
    };
    const bool stale = std::ranges::any_of(std::span(found_).subspan(entry.claims), touches);
    entry.claims = found_.size();
    if (!stale) return false;
    DetectOptions options = options_for(entry.model, entry.colours);
    options.observer = nullptr;
    entry.detection = examine(templates(entry.model), frame_, entry.detection.camera_from_body, options);
    return true;
  }

  bool one_thing(const Entry& a, const Entry& b) const {
    const auto [small, large] = std::minmax({size(a.model, a.detection), size(b.model, b.detection)});
    return large < kOneThingScale * small && angle_between(a, b.model, b.detection) < kOneThingRadii * large;
  }

  /// Takes the best in turn, while their odds are at least these.
  void take_all(double least) {
    const auto odds = [](const Entry& entry) { return entry.detection.log_odds; };
    while (true) {
      std::erase_if(entries_, [&](const Entry& entry) {
        return room_for(entry.model) == 0 || odds(entry) < kGuessLogOdds - kNegligible;
      });
      std::ranges::stable_sort(entries_, std::greater{}, odds);
      if (entries_.empty() || odds(entries_[0]) < least) return;
      if (!bring_up_to_date(entries_[0])) take_first();
    }
  }

  void take_first() {
    const Entry best = entries_[0];
    FoundInstance instance{best.model, best.detection};
    const bool in_pile = std::ranges::any_of(found_, [&](const FoundInstance& other) {
      return other.wanted == best.model && other.detection.log_odds >= kSureLogOdds;
    });
    double against = in_pile ? std::exp(-kPileLogOdds) : 1;
    std::vector<Entry> rest;
    for (Entry& other : std::span(entries_).subspan(1)) {
      if (!one_thing(best, other)) {
        rest.push_back(other);
        continue;
      }
      const auto repeats = [&](const Detection& seen) {
        return other.model == best.model &&
               look_alike(templates(best.model), seen.camera_from_body, other.detection.camera_from_body);
      };
      if (repeats(best.detection) || std::ranges::any_of(instance.others, repeats)) continue;
      if (other.detection.log_odds > best.detection.log_odds - kNegligible) bring_up_to_date(other);
      if (repeats(best.detection)) continue;
      against += std::exp(other.detection.log_odds);
      // A part that lies across another has its centre there too, and may yet stand without the claimed pixels.
      rest.push_back(other);
      if (other.model != best.model) continue;
      instance.others.push_back(other.detection);
      instance.ambiguous = instance.ambiguous || other.detection.log_odds > best.detection.log_odds - kSureLogOdds;
    }
    instance.detection.log_odds -= std::log(against);
    entries_ = std::move(rest);
    claim_pixels(templates(best.model), frame_, best.detection.camera_from_body, claimed_);
    found_.push_back(std::move(instance));
  }

  /// An instance was weighed before those that were taken later, which may lie in front of it.
  void measure_visible() {
    constexpr float kInFront = 0.15F;  // radii
    SquareMap nearest = no_claims(frame_);
    std::vector<SquareMap> own(found_.size(), nearest);
    for (std::size_t k = 0; k < found_.size(); ++k) {
      if (found_[k].detection.log_odds < kClaimingLogOdds) continue;
      claim_pixels(templates(found_[k].wanted), frame_, found_[k].detection.camera_from_body, own[k]);
    }
    for (std::size_t k = 0; k < found_.size(); ++k) {
      const Templates& model = templates(found_[k].wanted);
      const CentredPose pose = model.centred(found_[k].detection.camera_from_body);
      double outline = 0;
      double shown = 0;
      for (const EdgePoint& edge : model.view_near(pose).edges.back()) {
        const std::optional<Vec2> pixel = project(frame_.lens, (pose * edge.point).cast<double>());
        outline += edge.outline;
        if (!pixel || pixel->minCoeff() < 0 || pixel->x() >= frame_.lens.width || pixel->y() >= frame_.lens.height)
          continue;
        const auto hides = [&](const SquareMap& ranges) {
          const float range =
              ranges.empty() ? 0 : ranges.at_pixel(static_cast<float>(pixel->x()), static_cast<float>(pixel->y()));
          return &ranges != &own[k] && range > 0 && range < ((pose * edge.point).norm() - kInFront) * model.radius();
        };
        if (std::ranges::none_of(own, hides)) shown += edge.outline;
      }
      if (outline > 0) found_[k].detection.visible = std::min(found_[k].detection.visible, shown / outline);
    }
  }

  std::vector<WantedModel> wanted_;
  const SearchFrame& frame_;
  SquareMap claimed_;
  std::vector<Entry> entries_;
  std::vector<FoundInstance> found_;
};

}  // namespace

SquareMap no_claims(const SearchFrame& frame) {
  return SquareMap::over(frame.lens.width, frame.lens.height, std::max(1, frame.lens.width / kClaimsAcross));
}

void claim_pixels(const Templates& templates, const SearchFrame& frame, const Pose& camera_from_body,
                  SquareMap& claimed) {
  const CentredPose pose = templates.centred(camera_from_body);
  std::vector<Vec3f> corners;
  for (const Vec3f& vertex : templates.renderer().vertices()) {
    const Vec3 point = (pose * vertex).cast<double>() * templates.radius();
    const std::optional<Vec2> pixel = project(frame.lens, point);
    const Vec2 at = (pixel.value_or(Vec2::Zero()).array() + 0.5) / claimed.step - 0.5;
    corners.emplace_back(Vec3(at.x(), at.y(), pixel ? point.norm() : 0).cast<float>());
  }
  auto own = Grid<float>::filled(claimed.squares.width, claimed.squares.height);
  for (const auto& [a, b, c] : templates.renderer().triangles()) {
    if (corners[a].z() * corners[b].z() * corners[c].z() > 0) draw_triangle({corners[a], corners[b], corners[c]}, own);
  }
  for (int y = 0; y < own.height; ++y) {
    for (int x = 0; x < own.width; ++x) {
      if (own.at(x, y) == 0) continue;
      for (int k = 0; k < 9; ++k) {
        if (!own.holds(x + k % 3 - 1, y + k / 3 - 1)) continue;
        float& range = claimed.squares.at(x + k % 3 - 1, y + k / 3 - 1);
        if (range == 0 || own.at(x, y) < range) range = own.at(x, y);
      }
    }
  }
}

std::vector<FoundInstance> find_instances(std::span<const WantedModel> wanted, const SearchFrame& frame) {
  return Explanation(wanted, frame).run();
}

}  // namespace edgepose
