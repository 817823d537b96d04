#include "tracking/find/picture_search.hpp"

#include <algorithm>
#include <cmath>

#include "detection/instances.hpp"
#include "tracking/find/linkage_search.hpp"
#include "tracking/find/masked_shot.hpp"
#include "tracking/hypotheses/verdict.hpp"

namespace edgepose {
namespace {

/// All places of a VGA picture. A larger one gets more, up to so many times as many, and beyond that loses its smallest
/// scales.
constexpr double kPicturePlaces = 2400;
constexpr double kMostPictureFactor = 8;
/// The cues only polish a detection. Where they take it further than these radii, as the edges of a neighbour may, it
/// is refined again with this much less freedom.
constexpr double kMostPolish = 0.12;
constexpr double kHeldLooseness = 0.03;
/// Of a link's detections so many get a glance, and the best is settled in so many ways.
constexpr std::size_t kLinkDetections = 30;
constexpr std::size_t kLinkMeanings = 8;
/// Nats of support at which a fit that the detector has not seen whole has even odds, and those that make one nat of
/// odds: among all poses and values of the joints, the best wrong fit has up to about the first.
constexpr double kGrownNats = 50;
constexpr double kSupportInOdds = 5;
/// Nats: a guess that is right less than once in a hundred is given only to someone who chooses among several.
constexpr double kReportedLogOdds = -4.6;
/// A print's best twin that is within this angle of a pose bears that out.
constexpr double kSameTwin = 15 * kDegree;

Pose pose_in(const Situation& now, const Configuration& configuration) {
  return configuration.camera_from_body(now.nodes, now.view);
}

/// The farthest that two poses show a point of the model apart, in its radii.
double seen_gap(const Model& model, const Pose& a, const Pose& b) {
  constexpr std::size_t kPoints = 32;
  double gap = 0;
  for (const SurfacePoint& probe : model.surface().first(std::min(model.surface().size(), kPoints))) {
    const Vec3 point = model.centre() + probe.point.cast<double>();
    gap = std::max(gap, ((a * point).normalized() - (b * point).normalized()).norm());
  }
  return gap * (a * model.centre()).norm() / model.radius();
}

/// The cues' odds stand by themselves only where their support is ample, and their verdict agrees.
double odds_by_cues(const Situation& now, const Fit& fit) {
  return std::min((fit.nats(now.subject.assembly.views) - kGrownNats) / kSupportInOdds,
                  kSearchedOdds + verdict(best_findings(now, fit, false)));
}

class PictureSearch {
 public:
  PictureSearch(std::span<const Situation> situations, const FindRequest& request, const TrackerOptions& options,
                TemplateStore& store, Refiner& refiner)
      : situations_(situations), request_(request), options_(options), store_(store), refiner_(refiner) {
    const Situation& any = situations[0];
    const Shot shot = without_ignored(any.frame.shots[request.camera], any.predicted.lenses[request.camera]);
    frame_ = prepare_frame(shot.image, any.predicted.lenses[request.camera], shot.depth,
                           shot.depth_camera.value_or(DepthCamera()));
  }

  std::vector<Sighting> run() {
    std::vector<WantedModel> wanted;
    std::vector<std::vector<const Situation*>> takers;
    for (const Situation& now : situations_) {
      const Templates* templates = store_.templates_of(whole(now));
      if (templates == nullptr) return {};
      const auto twin =
          static_cast<std::size_t>(std::ranges::find(wanted, templates, &WantedModel::templates) - wanted.begin());
      if (twin == wanted.size()) {
        wanted.push_back({templates, options_for(now)});
        takers.emplace_back();
      }
      takers[twin].push_back(&now);
      wanted[twin].options.instances = takers[twin].size() * request_.most;
    }
    std::vector<std::size_t> dealt(wanted.size(), 0);
    std::vector<FoundInstance> instances = find_instances(wanted, *frame_);
    if (request_.alternatives) add_alternatives(instances);
    for (const FoundInstance& instance : instances) {
      const std::vector<const Situation*>& like = takers[instance.wanted];
      if (dealt[instance.wanted] == like.size() * request_.most) continue;
      add(*like[dealt[instance.wanted]++ % like.size()], instance);
    }
    for (const Situation& now : situations_) {
      if (bends(now)) grow_from_links(now);
      if (!is_sure(now)) add_by_keypoints(now);
    }
    std::ranges::stable_partition(sightings_, &Sighting::sure);
    return std::move(sightings_);
  }

 private:
  SearchTarget whole(const Situation& now) const { return targets_of(now, store_.first())[0]; }

  DetectOptions options_for(const Situation& now) const {
    const Lens& lens = now.predicted.lenses[request_.camera];
    const double larger = std::clamp(lens.width / 640.0 * lens.height / 480.0, 1.0, kMostPictureFactor);
    return {.range = range_of(now),
            .box = request_.box,
            .budget = static_cast<std::size_t>(larger * kPicturePlaces),
            .enclosed = request_.enclosed,
            .pool = &store_.pool()};
  }

  /// The other poses of each thing, as instances of their own.
  static void add_alternatives(std::vector<FoundInstance>& instances) {
    std::vector<FoundInstance> all = instances;
    for (const FoundInstance& instance : instances) {
      for (Detection other : instance.others) {
        other.log_odds = std::min({other.log_odds, instance.detection.log_odds, -instance.detection.log_odds}) - 1;
        all.push_back({instance.wanted, other, true});
      }
    }
    std::ranges::stable_sort(all, std::greater{}, [](const FoundInstance& one) { return one.detection.log_odds; });
    instances = std::move(all);
  }

  void add(const Situation& now, const FoundInstance& instance) {
    Detection detection = instance.detection;
    if (bends(now)) {
      std::optional<Judged> best = best_linkage(now, whole(now), {&detection, 1});
      if (best) sightings_.push_back(sighting_of(now, options_, std::move(*best)));
      return;
    }
    bool ambiguous = instance.ambiguous;
    double odds_of_thing = detection.log_odds;
    if (const std::optional<PrintedPose> printed = by_print(now, detection.camera_from_body)) {
      detection.camera_from_body = printed->camera_from_body;
      odds_of_thing += printed->support;
      detection.log_odds = std::min(odds_of_thing, printed->margin);
      ambiguous = ambiguous || printed->margin < kSureLogOdds;
    }
    if (odds_of_thing < kReportedLogOdds && !request_.alternatives) return;
    Proposal proposal = proposal_of(now, whole(now), detection);
    Find find = refined(now, refiner_, proposal);
    const Pose polished = pose_in(now, find.fit.arrangement.configuration);
    if (seen_gap(now.nodes.model(now.body()), detection.camera_from_body, polished) > kMostPolish) {
      proposal.start.looseness = kHeldLooseness;
      proposal.start.plan.most_passes = 1;
      find = refined(now, refiner_, proposal);
    }
    sightings_.push_back(
        sighting_of(now, options_, {std::move(find), detection.log_odds, ambiguous, detection.visible}));
  }

  std::optional<Judged> best_linkage(const Situation& now, const SearchTarget& target,
                                     std::span<const Detection> detections) {
    const auto support = [&](const Find& find) { return find.fit.nats(now.subject.assembly.views); };
    std::optional<Find> best;
    for (const Proposal& proposal : linkage_proposals(now, refiner_, target, detections, kLinkMeanings, 0)) {
      Find find = refined(now, refiner_, proposal);
      if (!best || support(find) > support(*best)) best = std::move(find);
    }
    if (!best) return std::nullopt;
    const double by_cues = odds_by_cues(now, best->fit);
    const double log_odds = target.size() > 1 ? std::max(by_cues, best->proposal.log_odds) : by_cues;
    const bool whole_shows = most_links_show(now, best->fit);
    return Judged{std::move(*best), whole_shows ? log_odds : std::min(log_odds, 0.0)};
  }

  /// Where the linkage is not sure at the given values of its joints, each of its most distinctive links is searched
  /// for.
  void grow_from_links(const Situation& now) {
    for (const SearchTarget& target : targets_of(now, store_.first())) {
      if (is_sure(now)) return;
      const Templates* templates = target == whole(now) ? nullptr : store_.templates_of(target);
      if (templates == nullptr) continue;
      DetectOptions options = options_for(now);
      options.most = kLinkDetections;
      options.enclosed = false;
      std::optional<Judged> best = best_linkage(now, target, detect(*templates, *frame_, options).found);
      if (best) offer(now, std::move(*best));
    }
  }

  void add_by_keypoints(const Situation& now) {
    for (const Proposal& proposal : keypoint_proposals(now, store_, std::nullopt)) {
      Find find = refined(now, refiner_, proposal);
      const Vec3 centre = pose_in(now, find.fit.arrangement.configuration) * now.nodes.pivot(now.body());
      const std::optional<Vec2> pixel = project(now.predicted.lenses[request_.camera], centre);
      const RangeLimits range = range_of(now).value_or(RangeLimits{0, centre.norm()});
      if (!pixel || (request_.box && !request_.box->contains(*pixel))) continue;
      if (centre.norm() < range.nearest || centre.norm() > range.farthest) continue;
      double log_odds = odds_by_cues(now, find.fit) + proposal.log_odds;
      const Pose pose = pose_in(now, find.fit.arrangement.configuration);
      if (const std::optional<PrintedPose> printed = by_print(now, pose)) {
        const bool same = pose_error(pose, printed->camera_from_body).tail<3>().norm() < kSameTwin;
        log_odds = same ? std::max(log_odds, std::min(printed->support, printed->margin) - kSureLogOdds)
                        : std::min(log_odds, -printed->margin);
      }
      offer(now, {std::move(find), log_odds});
    }
  }

  bool is_sure(const Situation& now) const {
    return std::ranges::any_of(sightings_, [&](const Sighting& one) { return one.sure && one.body == now.body(); });
  }

  /// It takes the place of the subject's best sighting, if it is better.
  void offer(const Situation& now, Judged judged) {
    if (judged.log_odds < kGuessLogOdds) return;
    Sighting sighting = sighting_of(now, options_, std::move(judged));
    const auto own = std::ranges::find(sightings_, now.body(), &Sighting::body);
    if (own == sightings_.end()) {
      sightings_.push_back(std::move(sighting));
    } else if (sighting.result.bodies[now.body()].quality > own->result.bodies[now.body()].quality) {
      *own = std::move(sighting);
    }
  }

  std::span<const Situation> situations_;
  const FindRequest& request_;
  const TrackerOptions& options_;
  TemplateStore& store_;
  Refiner& refiner_;
  std::shared_ptr<const SearchFrame> frame_;
  std::vector<Sighting> sightings_;
};

}  // namespace

std::vector<Sighting> search_picture(std::span<const Situation> situations, const FindRequest& request,
                                     const TrackerOptions& options, TemplateStore& store, Refiner& refiner) {
  if (situations.empty()) return {};
  return PictureSearch(situations, request, options, store, refiner).run();
}

}  // namespace edgepose
