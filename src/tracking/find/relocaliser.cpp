#include "tracking/find/relocaliser.hpp"

#include <algorithm>
#include <cmath>

#include "cues/keypoints/keypoint_poses.hpp"
#include "detection/instances.hpp"
#include "tracking/find/linkage_search.hpp"
#include "tracking/find/masked_shot.hpp"

namespace edgepose {
namespace {

/// How much one search does: places that the detector looks at, and starts that it gives.
struct SearchEffort {
  std::size_t places = 0;
  std::size_t starts = 0;
};

constexpr SearchEffort kNearby{2, 2};
constexpr SearchEffort kRecovery{3, 1};
constexpr SearchEffort kFirstLive{24, 1};
/// A replay can wait, so its first frame has a whole search. The part may not be there at all, so its nth frame has
/// that over n to this power, down to what a live frame gets.
constexpr double kWaningPower = 1;
/// A linkage may show no link well until it has moved.
constexpr double kLinkageWaningPower = 0.8;
constexpr SearchEffort kFirstReplayed{2400, 3};
/// Near a body that is still followed: its radii to either side, and the factor in range.
constexpr double kNearbyRadii = 0.5;
constexpr double kNearbyRange = 1.15;
/// Detections of a linkage that get a glance, for each start.
constexpr std::size_t kGlancesForStart = 5;
/// Nats. A detection is no start below the first odds, or so far below the best. A first search need not go on after
/// the last.
constexpr double kLeastStartOdds = -11;
constexpr double kStartSpread = 6;
constexpr double kEnoughFirstOdds = 5;
/// A body that has been tracked may be blurred or covered now, and the cues know it better than the detector does: that
/// takes no more than these nats from it.
constexpr double kMostDoubtOfKnown = 2;
constexpr std::size_t kTurnsForTile = 3;
constexpr std::size_t kFramesOfKeypoints = 3;
/// So many detections are compared with a known print.
constexpr std::size_t kPrintedDetections = 6;

std::vector<Start> starts_from(std::vector<Proposal> proposals) {
  std::vector<Start> starts;
  starts.reserve(proposals.size());
  for (Proposal& proposal : proposals) starts.push_back(std::move(proposal.start));
  return starts;
}

/// Turns the best detections the way round that a known print asks for, and ranks them anew.
void turn_to_print(const Situation& now, std::vector<Detection>& detections) {
  if (!now.subject.assembly.joints.empty()) return;
  for (Detection& detection : std::span(detections).first(std::min(detections.size(), kPrintedDetections))) {
    const std::optional<PrintedPose> printed =
        detection.log_odds < kLeastStartOdds ? std::nullopt : by_print(now, detection.camera_from_body);
    if (!printed || printed->support == 0) continue;
    detection.camera_from_body = printed->camera_from_body;
    detection.log_odds += printed->support;
  }
  std::ranges::stable_sort(detections, std::greater{}, &Detection::log_odds);
}

SearchEffort first_effort(bool live, std::size_t turn, double waning) {
  if (live) return kFirstLive;
  const auto places = static_cast<std::size_t>(kFirstReplayed.places / std::pow(turn + 1, waning));
  return places > kFirstLive.places ? SearchEffort{places, kFirstReplayed.starts} : kFirstLive;
}

/// One link alone may have been taken for something else.
bool was_found(const Situation& now) {
  if (!bends(now)) return now.track().last_confirmed.has_value();
  const SearchTarget links = by_distinctness(now.nodes, now.subject.assembly);
  const auto confirmed = [&](std::size_t link) { return now.state.tracks[link].last_confirmed.has_value(); };
  return 2 * std::ranges::count_if(links, confirmed) >= std::ssize(links);
}

/// The other bodies of the subject's model.
std::vector<std::size_t> twins_of(const Situation& now) {
  std::vector<std::size_t> twins;
  for (std::size_t body = 0; body < now.nodes.bodies() && !now.subject.camera; ++body) {
    const bool like = &now.nodes.model(body) == &now.nodes.model(now.body());
    if (like && !now.subject.assembly.block_of(body)) twins.push_back(body);
  }
  return twins;
}

Pose pose_of_twin(const Situation& now, std::size_t twin) {
  return now.predicted.camera_from_body(now.nodes, now.nodes.view(now.nodes.camera_of(now.view), twin));
}

bool at_one_place(const Model& model, const Pose& a, const Pose& b) {
  return same_place(a * model.centre(), b * model.centre(), model.radius());
}

}  // namespace

Relocaliser::Relocaliser(const Nodes& nodes, const TrackerOptions& options, Refiner& refiner)
    : options_(options),
      refiner_(refiner),
      store_(nodes, options, first_configuration(nodes), {}),
      frames_(nodes.cameras()) {
  if (!options.live || !options.recover) return;
  for (const Assembly& linkage : linked_bodies(nodes, std::vector<bool>(nodes.scene().joints.size(), true))) {
    if (!linkage.views.empty()) store_.templates_of({by_distinctness(nodes, linkage)[0]});
  }
}

void Relocaliser::begin_frame() {
  std::ranges::fill(frames_, nullptr);
  shared_.clear();
}

const SearchFrame& Relocaliser::frame_of(const Situation& now) {
  const std::size_t camera = now.nodes.camera_of(now.view);
  if (!frames_[camera]) {
    const Shot shot = without_ignored(now.frame.shots[camera], now.predicted.lenses[camera]);
    frames_[camera] =
        prepare_frame(shot.image, now.predicted.lenses[camera], shot.depth, shot.depth_camera.value_or(DepthCamera()));
  }
  return *frames_[camera];
}

DetectOptions Relocaliser::options_for(const Situation& now, const SearchTarget& target, bool colours) {
  const std::size_t view = now.nodes.view(now.nodes.camera_of(now.view), target[0]);
  DetectOptions options{.range = range_of(now), .model_colours = colours};
  if (now.track().last_confirmed)
    options.last_camera_from_body = now.last_confirmed().camera_from_body(now.nodes, view);
  const ColourModel& known = now.frame.appearance[view].colours;
  if (!colours || !known.knows_body()) return options;
  known.table_for_search(now.frame.shots[now.nodes.camera_of(view)].image, colours_[0]);
  colour_odds_.resize(kColourBins);
  std::ranges::transform(std::span(colours_[0]).first(kColourBins), colour_odds_.begin(),
                         [](float chance) { return std::log(chance / (1 - chance)); });
  options.colour_odds = colour_odds_;
  return options;
}

std::vector<Detection> Relocaliser::share_of_twins(const Situation& now, const Templates& templates,
                                                   DetectOptions options, SearchProgress& progress) {
  const std::size_t camera = now.nodes.camera_of(now.view);
  const auto serves = [&](const SharedFinds& finds) { return finds.templates == &templates && finds.camera == camera; };
  if (std::ranges::none_of(shared_, serves)) {
    SquareMap claimed = no_claims(frame_of(now));
    for (const std::size_t twin : twins_of(now)) {
      if (now.state.tracks[twin].status == Status::kLost) {
        ++options.instances;
        continue;
      }
      claim_pixels(templates, frame_of(now), pose_of_twin(now, twin), claimed);
      options.claimed = &claimed;
    }
    options.most = 4 * options.instances;
    Detections detections = detect(templates, frame_of(now), options);
    progress.cursor = detections.cursor;
    shared_.push_back({&templates, camera, std::move(detections.found)});
  }
  std::vector<Detection>& left = std::ranges::find_if(shared_, serves)->left;
  if (left.empty()) return {};
  const auto elsewhere = [&, first = left[0].camera_from_body](const Detection& other) {
    return !at_one_place(now.nodes.model(now.body()), first, other.camera_from_body);
  };
  const auto own = std::ranges::stable_partition(left, elsewhere);
  std::vector<Detection> share(own.begin(), own.end());
  left.erase(own.begin(), own.end());
  return share;
}

std::vector<Start> Relocaliser::starts_of(const Situation& now, const SearchTarget& target,
                                          const DetectOptions& options, std::span<const Detection> detections,
                                          std::size_t most) const {
  const std::vector<std::size_t> twins = twins_of(now);
  std::vector<Start> starts;
  double least = kLeastStartOdds;
  for (const Detection& detection : detections) {
    if (starts.size() == most || detection.log_odds < least) break;
    const auto holds = [&](std::size_t twin) {
      return now.state.tracks[twin].confirmed &&
             at_one_place(now.nodes.model(twin), pose_of_twin(now, twin), detection.camera_from_body);
    };
    if (std::ranges::any_of(twins, holds)) continue;
    least = std::max(least, detection.log_odds - kStartSpread);
    Start& start = starts.emplace_back(proposal_of(now, target, detection).start);
    // One link's colours are not another's.
    if (!options.colour_odds.empty() && now.subject.assembly.joints.empty()) start.plan.colours = colours_.data();
    if (now.track().last_confirmed) start.log_odds = std::clamp(start.log_odds, -kMostDoubtOfKnown, 0.0);
  }
  return starts;
}

std::vector<Start> Relocaliser::starts_anywhere(const Situation& now, SearchProgress& progress) {
  const bool known = was_found(now);
  const std::vector<SearchTarget> targets = targets_of(now, store_.first());
  const SearchTarget& target = targets[progress.turn % targets.size()];
  const std::size_t round = progress.turn / targets.size();
  const SearchEffort effort =
      known ? kRecovery : first_effort(options_.live, round, bends(now) ? kLinkageWaningPower : kWaningPower);
  ++progress.turn;
  // A live frame has time for the keypoints of a tile or for the detector, but not for both.
  if (options_.live && !known && progress.turn % kTurnsForTile == 0 && has_keypoints(now.frame.appearance[now.view]) &&
      now.subject.assembly.joints.empty())
    return starts_from(keypoint_proposals(now, store_, progress.turn / kTurnsForTile - 1));
  const Templates* templates = store_.templates_of(target);
  if (templates == nullptr) return {};

  // A model's colours may be only its designer's, and the light may have changed.
  DetectOptions options = options_for(now, target, progress.sweeps % 2 == 0 || (known && progress.turn % 4 != 0));
  options.most = kGlancesForStart * effort.starts;
  options.budget = effort.places;
  options.cursor = progress.cursor;
  if (!known) options.pool = &store_.pool();
  std::vector<Detection> found;
  if (!known && now.subject.assembly.joints.empty() && !twins_of(now).empty()) {
    found = share_of_twins(now, *templates, options, progress);
  } else {
    if (!known) options.enough = kEnoughFirstOdds;
    Detections detections = detect(*templates, frame_of(now), options);
    progress.cursor = detections.cursor;
    found = std::move(detections.found);
  }
  if (progress.cursor == 0) ++progress.sweeps;

  if (bends(now)) return starts_from(linkage_proposals(now, refiner_, target, found, effort.starts + 1, round));
  const bool can_wait = !known && !options_.live;
  if (can_wait) turn_to_print(now, found);
  std::vector<Start> starts = starts_of(now, target, options, found, effort.starts);
  // A replay matches keypoints over the whole picture at once: in its first frames, and then once for each sweep.
  if (can_wait && (options.cursor == 0 || round < kFramesOfKeypoints))
    std::ranges::move(starts_from(keypoint_proposals(now, store_, std::nullopt)), std::back_inserter(starts));
  return starts;
}

std::vector<Start> Relocaliser::starts_near(const Situation& now, const Configuration& fitted) {
  const Vec3 centre = fitted.camera_from_body(now.nodes, now.view) * now.nodes.pivot(now.body());
  const Lens& lens = fitted.lenses[now.nodes.camera_of(now.view)];
  const std::optional<Vec2> pixel = project(lens, centre);
  const SearchTarget target{now.body()};
  const Templates* templates = pixel && !bends(now) ? store_.templates_of(target) : nullptr;
  if (templates == nullptr) return {};
  const Vec2 reach = Vec2::Constant(kNearbyRadii * now.nodes.radius(now.body()) * lens.fx / centre.norm());
  DetectOptions options = options_for(now, target, true);
  options.range = {centre.norm() / kNearbyRange, centre.norm() * kNearbyRange};
  options.box.emplace(*pixel - reach, *pixel + reach);
  options.most = kNearby.starts;
  options.budget = kNearby.places;
  return starts_of(now, target, options, detect(*templates, frame_of(now), options).found, kNearby.starts);
}

}  // namespace edgepose
