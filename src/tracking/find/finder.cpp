#include "tracking/find/finder.hpp"

#include <algorithm>

#include "base/stopwatch.hpp"
#include "tracking/find/picture_search.hpp"
#include "tracking/sensor/shots.hpp"
#include "tracking/state/first_poses.hpp"

namespace edgepose {
namespace {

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

bool is_sure_of(std::span<const Sighting> sightings, const Subject& subject) {
  return std::ranges::any_of(sightings,
                             [&](const Sighting& one) { return one.sure && subject.assembly.block_of(one.body); });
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
        store_(nodes_, options_, first_configuration(nodes_), std::move(progress)) {}

  /// For one body, or for all.
  std::vector<Sighting> find(const FrameSet& frames, const FindRequest& request, std::optional<std::size_t> body) {
    check_frames(scene_, frames);
    std::vector<const Subject*> wanted;
    for (const Subject& subject : subjects_) {
      if (!subject.assembly.views.empty() && (!body || subject.assembly.block_of(*body))) wanted.push_back(&subject);
    }
    double ms = 0;
    store_.take_preparation_ms();
    std::vector<Sighting> sightings = timed(ms, [&] {
      std::vector<Sighting> found = search_camera(frames, request, wanted);
      for (std::size_t camera = 0; camera < nodes_.cameras() && !body; ++camera) {
        if (camera != request.camera) add_from_camera(frames, {.camera = camera, .most = request.most}, wanted, found);
      }
      return found;
    });
    ms -= store_.take_preparation_ms();
    for (Sighting& sighting : sightings) {
      sighting.result.index = frames.index;
      sighting.result.time = frames.time;
      sighting.result.ms = {.recovery = ms, .total = ms};
    }
    return sightings;
  }

 private:
  /// Replaces the guesses for each subject that this camera is the first to be sure of.
  void add_from_camera(const FrameSet& frames, const FindRequest& request, std::vector<const Subject*> wanted,
                       std::vector<Sighting>& sightings) {
    std::erase_if(wanted, [&](const Subject* subject) { return is_sure_of(sightings, *subject); });
    const std::vector<Sighting> more = search_camera(frames, request, wanted);
    for (const Subject* subject : wanted) {
      const auto own = [&](const Sighting& one) { return subject->assembly.block_of(one.body).has_value(); };
      if (std::ranges::any_of(sightings, own) && !is_sure_of(more, *subject)) continue;
      std::erase_if(sightings, own);
      std::ranges::copy_if(more, std::back_inserter(sightings), own);
    }
    std::ranges::stable_partition(sightings, &Sighting::sure);
  }

  /// Depth in the wrong units would refute every pose. So until it has once agreed with a body, a picture in which it
  /// finds nothing is searched without it too.
  std::vector<Sighting> search_camera(const FrameSet& frames, const FindRequest& request,
                                      std::span<const Subject* const> wanted) {
    if (frames.images.at(request.camera).empty() ||
        !state_.best.arrangement.present[nodes_.camera_node(request.camera)])
      return {};
    std::vector<Shot> shots;
    shots.reserve(nodes_.cameras());
    for (std::size_t camera = 0; camera < nodes_.cameras(); ++camera) {
      Shot& shot = shots.emplace_back(shot_of(nodes_, state_, options_.cues, frames, camera));
      if (state_.depth_checks[camera].failed()) shot.depth = {};
    }
    std::vector<Sighting> sightings = search_shots(shots, request, wanted);
    const Shot with_depth = shots[request.camera];
    DepthCheck& check = state_.depth_checks[request.camera];
    if (with_depth.depth.empty() || check.passed()) return sightings;
    if (!sightings.empty() && sightings[0].sure) {
      compare_depth(with_depth, request.camera, sightings[0]);
      return sightings;
    }
    shots[request.camera].depth = {};
    std::vector<Sighting> by_picture = search_shots(shots, request, wanted);
    if (!by_picture.empty() && by_picture[0].sure) compare_depth(with_depth, request.camera, by_picture[0]);
    return check.failed() ? by_picture : sightings;
  }

  /// A sure sighting counts for as much as several frames of a tracker.
  void compare_depth(const Shot& shot, std::size_t camera, Sighting& sure) {
    constexpr int kComparisons = 8;
    const Pose camera_from_world =
        state_.best.arrangement.configuration.world_from_node[nodes_.camera_node(camera)].inverse();
    const std::array placed{
        PlacedModel{&nodes_.model(sure.body), camera_from_world * sure.result.bodies[sure.body].world->pose}};
    for (int k = 0; k < kComparisons; ++k) {
      std::optional<std::string> notice =
          state_.depth_checks[camera].compare(shot, scene_.cameras[camera], placed, true);
      if (notice) sure.result.notices.push_back(std::move(*notice));
    }
  }

  std::vector<Sighting> search_shots(std::span<const Shot> shots, const FindRequest& request,
                                     std::span<const Subject* const> wanted) {
    const Configuration& first = state_.best.arrangement.configuration;
    const Frame frame{shots, state_.best.appearance, &first, 0};
    std::vector<Situation> situations;
    situations.reserve(wanted.size());
    for (const Subject* subject : wanted) {
      const std::size_t view = nodes_.view(request.camera, by_distinctness(nodes_, subject->assembly)[0]);
      situations.push_back({nodes_, *subject, frame, state_, first, view});
    }
    return search_picture(situations, request, options_, store_, refiner_);
  }

  Scene scene_;
  TrackerOptions options_;
  Nodes nodes_;
  TrackerState state_;
  std::vector<Subject> subjects_;
  WorkerPool pool_{1};
  Refiner refiner_;
  TemplateStore store_;
};

Finder::Finder(Scene scene, const TrackerOptions& options, Progress progress)
    : search_(std::make_unique<Search>(std::move(scene), options, std::move(progress))) {}
Finder::~Finder() = default;
Finder::Finder(Finder&& other) noexcept = default;
Finder& Finder::operator=(Finder&& other) noexcept = default;

std::vector<Sighting> Finder::find(const FrameSet& frames, const FindRequest& request) {
  return search_->find(frames, request, request.body);
}

std::vector<Sighting> Finder::find_all(const FrameSet& frames, const FindRequest& request) {
  return search_->find(frames, request, std::nullopt);
}

}  // namespace edgepose
