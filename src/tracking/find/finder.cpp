#include "tracking/find/finder.hpp"

#include <algorithm>
#include <cmath>

#include "base/stopwatch.hpp"
#include "tracking/filter/uncertainty.hpp"
#include "tracking/find/relocaliser.hpp"
#include "tracking/hypotheses/verdict.hpp"
#include "tracking/report.hpp"
#include "tracking/sensor/shots.hpp"
#include "tracking/state/first_poses.hpp"

namespace edgepose {
namespace {

/// For one sighting in a VGA image, all of whose places these are. A larger image gets more, up to so many times as
/// many, and beyond that loses its smallest scales.
constexpr double kMostImageFactor = 8;
constexpr SearchEffort kFindEffort{2200, 60, 10};
/// Each further sighting adds this share of the glances and the starts.
constexpr double kFurtherEffort = 0.5;
/// The best fit also meets so many of its model's symmetries, which may hold only nearly; and of more, also those that
/// the model's print speaks for.
constexpr std::size_t kTriedSymmetries = 8;
/// Points of the surface by which two poses are compared.
constexpr std::size_t kSamenessPoints = 100;
/// In the body's radii, as seen: two fits are one pose if no point differs by more, and one thing if their centres do
/// not.
constexpr double kOnePose = 0.25;
constexpr double kOneThing = 0.6;
/// A further instance is sure only with this share of the best one's merit.
constexpr double kInstanceShare = 0.33;

/// Without first poses, and with cameras that stay as they are: one picture cannot refine them.
Scene unplaced(Scene scene) {
  const bool cameras_known =
      std::ranges::all_of(scene.cameras.begin() + 1, scene.cameras.end(),
                          [](const Camera& camera) { return camera.world_from_camera.has_value(); });
  const FirstPoses first = cameras_known ? FirstPoses() : first_poses(scene);
  for (std::size_t index = 0; index < scene.cameras.size(); ++index) {
    Camera& camera = scene.cameras[index];
    if (!cameras_known) camera.world_from_camera = first.world_from_camera[index];
    camera.moving = false;
    camera.refine = {};
    camera.unknown_lens = false;
  }
  for (Body& body : scene.bodies) {
    body.world_from_body.reset();
    body.clicks.clear();
    body.lines.clear();
  }
  return scene;
}

TrackerOptions for_pictures(TrackerOptions options) {
  options.live = false;
  return options;
}

Pose pose_of(const Situation& now, const Find& find) {
  return find.fit.arrangement.configuration.camera_from_body(now.nodes, now.view);
}

/// How far apart two poses show a point, in the model's radii.
double seen_gap(const Model& model, const Pose& a, const Pose& b, const Vec3& point) {
  return ((a * point).normalized() - (b * point).normalized()).norm() * (a * model.centre()).norm() / model.radius();
}

/// Whether the model at one pose shows where its centre is at another: then the two are fits of one thing.
bool covers_centre(const Model& model, const Pose& a, const Pose& b) {
  const Pose body_from_camera = a.inverse();
  return seen_gap(model, a, b, model.centre()) < kOneThing ||
         model.cast(body_from_camera.translation, body_from_camera.rotation * (b * model.centre())).has_value();
}

/// Whether two poses differ only by a symmetry, if at all.
bool one_pose(const Model& model, const Pose& a, const Pose& b) {
  const auto points = model.surface().first(std::min(model.surface().size(), kSamenessPoints));
  const auto agrees = [&](const Pose& symmetry) {
    const Pose turned = b * symmetry;
    return seen_gap(model, a, turned, model.centre()) < kOnePose &&
           std::ranges::all_of(points, [&](const SurfacePoint& point) {
             return seen_gap(model, a, turned, model.centre() + point.point.cast<double>()) < kOnePose;
           });
  };
  return agrees({}) || std::ranges::any_of(model.symmetries(), agrees);
}

}  // namespace

class Finder::Search {
 public:
  Search(Scene scene, const TrackerOptions& options, Progress progress)
      : scene_(unplaced(std::move(scene))),
        options_(for_pictures(options)),
        nodes_(scene_),
        state_(first_state(nodes_)),
        subjects_(subjects_of(nodes_, linked_bodies(nodes_, state_.imposed))),
        refiner_(nodes_, {options_.cues, options_.sites}, pool_),
        relocaliser_(nodes_, options_, refiner_, std::move(progress)) {}

  std::vector<Sighting> find(const FrameSet& frames, const FindRequest& request) {
    check_frames(scene_, frames);
    double ms = 0;
    relocaliser_.take_preparation_ms();
    std::vector<Sighting> sightings = timed(ms, [&] { return search(frames, request); });
    ms -= relocaliser_.take_preparation_ms();
    for (Sighting& sighting : sightings) {
      sighting.result.index = frames.index;
      sighting.result.time = frames.time;
      sighting.result.ms = {.recovery = ms, .total = ms};
    }
    return sightings;
  }

 private:
  std::vector<Sighting> search(const FrameSet& frames, const FindRequest& request) {
    const auto subject = std::ranges::find_if(
        subjects_, [&](const Subject& one) { return one.assembly.block_of(request.body).has_value(); });
    if (subject == subjects_.end() || subject->assembly.views.empty() || frames.images.at(request.camera).empty() ||
        !state_.best.arrangement.present[nodes_.camera_node(request.camera)]) {
      return {};
    }
    std::vector<Shot> shots;
    shots.reserve(nodes_.cameras());
    for (std::size_t camera = 0; camera < nodes_.cameras(); ++camera)
      shots.push_back(shot_of(nodes_, state_, options_.cues, frames, camera));
    const Configuration& first = state_.best.arrangement.configuration;
    const Frame frame{shots, state_.best.appearance, &first, 0};
    const Situation now{nodes_, *subject, frame,
                        state_, first,    nodes_.view(request.camera, by_distinctness(nodes_, subject->assembly)[0])};

    const double more = 1 + kFurtherEffort * (static_cast<double>(request.most) - 1);
    const auto scaled = [&](std::size_t count) { return static_cast<std::size_t>(more * static_cast<double>(count)); };
    const Lens& lens = first.lenses[request.camera];
    const double larger = std::clamp(lens.width / 640.0 * lens.height / 480.0, 1.0, kMostImageFactor);
    const auto places = static_cast<std::size_t>(larger * kFindEffort.places);
    std::vector<Find> finds;
    std::vector<Sighting> sightings;
    for (const SearchOrder& order :
         orders(now, {places, scaled(kFindEffort.glances), scaled(kFindEffort.starts)}, request)) {
      std::size_t cursor = 0;
      for (const Proposal& proposal : relocaliser_.propose(now, order, cursor))
        finds.push_back(relocaliser_.refined(now, proposal));
      add_symmetric(now, finds);
      sightings = chosen(now, request, finds);
      const auto sure = [&](const Sighting& sighting) {
        return sighting.result.bodies[now.body()].status == Status::kTracking;
      };
      if (std::cmp_greater_equal(std::ranges::count_if(sightings, sure), request.alternatives ? 1 : request.most))
        break;
    }
    return sightings;
  }

  /// The searches that are tried in turn, until one is sure.
  std::vector<SearchOrder> orders(const Situation& now, const SearchEffort& effort, const FindRequest& request) const {
    std::vector<SearchOrder> all;
    for (const SearchTarget& target : relocaliser_.targets_of(now)) all.push_back({target, effort, request.box});
    // A model's colours may be only its designer's.
    const bool coloured = !nodes_.model(now.body()).mesh().colours.empty() &&
                          now.frame.shots[request.camera].image.format == PixelFormat::kBgr;
    if (coloured) {
      all[0].effort.places /= 3;
      all.push_back({.target = all[0].target, .effort = effort, .box = request.box, .colours = false});
    }
    return all;
  }

  /// Leaves the finds in order, the best first.
  void add_symmetric(const Situation& now, std::vector<Find>& finds) {
    std::ranges::sort(finds, std::greater<>(), &Find::merit);
    if (finds.empty() || !now.subject.assembly.joints.empty()) return;
    std::vector<Start> starts;
    add_symmetric_starts(now, finds[0].fit, finds[0].proposal.start.plan, starts);
    std::vector<Start> printed = starts.size() > kTriedSymmetries ? starts : std::vector<Start>();
    shortlist_by_print(now, trials_, 2, printed);
    for (const Start& start : printed) finds.push_back(relocaliser_.refined(now, {start, finds[0].proposal.score}));
    for (std::size_t k = 0; k < starts.size(); k += starts.size() / (kTriedSymmetries + 1) + 1) {
      finds.push_back(relocaliser_.refined(now, {starts[k], finds[0].proposal.score}));
    }
    std::ranges::sort(finds, std::greater<>(), &Find::merit);
  }

  std::vector<Sighting> chosen(const Situation& now, const FindRequest& request, std::vector<Find>& finds) {
    const Model& model = nodes_.model(now.body());
    const auto one_thing = [&](const Find& a, const Find& b) {
      return covers_centre(model, pose_of(now, a), pose_of(now, b)) ||
             covers_centre(model, pose_of(now, b), pose_of(now, a));
    };
    const auto alike = [&](const Find& a, const Find& b) { return one_pose(model, pose_of(now, a), pose_of(now, b)); };
    std::vector<const Find*> kept;
    std::vector<Sighting> sightings;
    for (Find& find : finds) {
      const auto repeats = [&](const Find* other) {
        return request.alternatives ? alike(*other, find) : one_thing(*other, find);
      };
      if (kept.size() == request.most || std::ranges::any_of(kept, repeats)) continue;
      if (find.fit.best_nats(now.subject.assembly.views) < kChanceNats) continue;
      const auto rival = std::ranges::find_if(finds, [&](const Find& other) {
        return other.merit > find.merit - winning_margin(find.fit.nats(now.subject.assembly.views)) &&
               one_thing(find, other) && !alike(find, other);
      });
      kept.push_back(&find);
      sightings.push_back({result_of(now, find, rival == finds.end() ? nullptr : &*rival, finds[0].merit)});
    }
    return sightings;
  }

  FrameResult result_of(const Situation& now, Find& find, const Find* rival, double best_merit) const {
    const Assembly& assembly = now.subject.assembly;
    std::vector<Freedoms> freedoms(nodes_.bodies());
    PresentEquations(nodes_).find_freedoms(assembly, find.fit, freedoms);
    Uncertainty uncertainty(nodes_);
    // The start's prior was only a guess.
    for (std::size_t block = 0; block < assembly.nodes.size(); ++block) {
      find.prior.information[block] =
          loose_sigmas(nodes_, find.prior.mean, assembly.nodes[block]).cwiseAbs2().cwiseInverse().asDiagonal();
    }
    uncertainty.estimate(assembly, now.frame, find.fit, find.prior, options_.relative_to);

    const bool convincing = convinces(now, find) && rival == nullptr && find.merit >= kInstanceShare * best_merit;
    TrackerState state = state_;
    state.best.arrangement = find.fit.arrangement;
    for (const std::size_t body : assembly.nodes) {
      Track& track = state.tracks[body];
      track.last_nats = find.fit.best_nats(nodes_.views_of(body));
      const bool sure =
          convincing && track.last_nats >= 1.5 * kFollowedNats && !freedoms[body].adrift(nodes_.radius(body));
      track.status = sure ? Status::kTracking : Status::kWeak;
      track.probability =
          logistic(kSearchedOdds + verdict(best_findings(now, find.fit, false))) / (rival != nullptr ? 2 : 1);
      track.doubt = rival != nullptr ? Reason::kAmbiguous : Reason::kFewEdges;
    }
    FrameResult result;
    result.bodies.resize(nodes_.bodies());
    result.cameras.resize(nodes_.cameras());
    result.joints.resize(scene_.joints.size());
    uncertainty.report(state, options_.relative_to, result);
    report_bodies(nodes_, now.frame, state, find.fit, freedoms, result);
    return result;
  }

  Scene scene_;
  TrackerOptions options_;
  Nodes nodes_;
  TrackerState state_;
  std::vector<Subject> subjects_;
  WorkerPool pool_{1};
  Refiner refiner_;
  Trials trials_{nodes_, {&refiner_, 1}, pool_};
  Relocaliser relocaliser_;
};

Finder::Finder(Scene scene, const TrackerOptions& options, Progress progress)
    : search_(std::make_unique<Search>(std::move(scene), options, std::move(progress))) {}
Finder::~Finder() = default;
Finder::Finder(Finder&& other) noexcept = default;
Finder& Finder::operator=(Finder&& other) noexcept = default;

std::vector<Sighting> Finder::find(const FrameSet& frames, const FindRequest& request) {
  return search_->find(frames, request);
}

}  // namespace edgepose
