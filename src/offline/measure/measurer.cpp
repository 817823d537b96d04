#include "offline/measure/measurer.hpp"

#include <algorithm>

#include "offline/measure/priors.hpp"
#include "tracking/fit/refiner.hpp"
#include "tracking/sensor/shots.hpp"
#include "tracking/state/state.hpp"

namespace edgepose::offline {
namespace {

/// With no frame to keep up with, a view gets this many times the sites.
constexpr int kMoreSites = 4;
/// Seconds over which a velocity is handed on as a step.
constexpr double kSweepTime = 0.01;
/// A guess that is less sure than so many pixels is also tried turned by this angle.
constexpr double kRestartPixels = 4;
constexpr double kRestartAngle = 3 * kDegree;
/// The search reaches so many standard deviations of a guess.
constexpr double kReachSigmas = 4;

/// An encoder's zero may lie beyond a limit.
Scene for_measuring(Scene scene) {
  for (Joint& joint : scene.joints) {
    if (joint.type != JointType::kBall) joint.limits.reset();
  }
  return scene;
}

}  // namespace

class Measurer::Work {
 public:
  Work(const Scene& scene, const TrackerOptions& options)
      : scene_(for_measuring(scene)),
        joints_(scene_.joints),
        nodes_(scene_),
        pool_(options.threads),
        refiner_(nodes_, {options.cues, kMoreSites * options.sites}, pool_),
        with_depth_(options.cues[index_of(CueKind::kDepth)]) {
    for (std::size_t view = 0; view < nodes_.views(); ++view) appearance.push_back(unlearnt_appearance(nodes_, view));
  }

  std::vector<Observation> measure(const FrameSet& frames, const Guess& guess, const std::vector<bool>& imposed,
                                   const Reach& reach) {
    const Configuration& now = guess.configuration;
    set_joints(now, reach.rigid);
    const std::vector<Shot> shots = shots_of(frames, guess);
    Configuration before = now;
    for (std::size_t node = 0; node < guess.velocities.size(); ++node) {
      before.move(nodes_, node, -kSweepTime * guess.velocities[node]);
    }
    // Only bodies are fitted, so the cameras' motion is handed on as theirs.
    for (std::size_t body = 0; body < nodes_.bodies(); ++body) {
      const std::size_t eye = nodes_.camera_node(0);
      before.world_from_node[body] =
          now.world_from_node[eye] * before.world_from_node[eye].inverse() * before.world_from_node[body];
    }
    const Frame frame{shots, appearance, &before, kSweepTime, kSweepTime};
    const Plan plan{.recall = Recall::kAnywhere,
                    .restart_turn = reach.pixels > kRestartPixels ? kRestartAngle : 0,
                    .most_reach = static_cast<float>(kReachSigmas * reach.pixels),

                    .first_look = true};
    std::vector<Observation> observations;
    for (const Assembly& assembly : linked_bodies(nodes_, imposed)) {
      fit_.arrangement.configuration = now;
      fit_.arrangement.present = guess.present;
      fit_.arrangement.sites.assign(nodes_.views(), nullptr);
      fit_.arrangement.grains.assign(nodes_.views(), Grain::kFine);
      refiner_.refine(assembly, frame, prior_of(assembly, now, reach), plan, fit_);
      for (const std::size_t view : assembly.views) {
        if (fit_.evidence[view].support().nats > kChanceNats)
          observations.push_back(observation_of(view, shots, reach));
      }
    }
    return observations;
  }

  std::vector<Appearance> appearance;

 private:
  void set_joints(const Configuration& now, bool rigid) {
    std::ranges::copy(joints_, scene_.joints.begin());
    if (!rigid) return;
    for (Joint& joint : scene_.joints) {
      joint.type = JointType::kFixed;
      joint.mimic.reset();
      joint.rest = now.world_from_node[joint.parent].inverse() * now.world_from_node[joint.child];
    }
  }

  std::vector<Shot> shots_of(const FrameSet& frames, const Guess& guess) const {
    std::vector<Shot> shots;
    for (std::size_t index = 0; index < nodes_.cameras(); ++index) {
      const Camera& camera = scene_.cameras[index];
      const bool has_depth = with_depth_ && camera.depth && index < frames.depths.size();
      shots.push_back({frames.images[index], has_depth ? frames.depths[index] : DepthImage(), camera.depth,
                       guess.shutters[index].exposure, guess.shutters[index].readout,
                       static_cast<float>(finest_step(camera.lens)), !lens_sigmas(scene_, index).isZero(0),
                       camera.clearance});
    }
    return shots;
  }

  Prior prior_of(const Assembly& assembly, const Configuration& now, const Reach& reach) const {
    Prior prior;
    prior.mean = now;
    const Lens& lens = now.lenses[0];
    // The links' priors add up.
    const double pixels = reach.pixels * finest_step(lens) * std::sqrt(static_cast<double>(assembly.nodes.size()));
    for (const std::size_t body : assembly.nodes) {
      const Vec3 ray =
          now.world_from_node[body] * nodes_.pivot(body) - now.world_from_node[nodes_.camera_node(0)].translation;
      prior.information.push_back(information_of_pixels(pixels, lens.fx, ray, nodes_.radius(body)));
    }
    return prior;
  }

  Observation observation_of(std::size_t view, std::span<const Shot> shots, const Reach& reach) const {
    const Configuration& fitted = fit_.arrangement.configuration;
    const Evidence& evidence = fit_.evidence[view];
    const std::size_t camera = nodes_.camera_of(view);
    const std::size_t body = nodes_.body_of(view);
    const bool for_lens = reach.for_lens && shots[camera].with_intrinsics;
    Observation observation{.camera = camera,
                            .body = body,
                            .camera_from_body = fitted.camera_from_body(nodes_, view),
                            .readout = shots[camera].readout,
                            .lens_change = fitted.lens_change[camera],
                            .equations = for_lens ? evidence.lens_equations : evidence.equations,
                            .nats = evidence.support().nats};
    if (!for_lens) observation.of_texture = evidence.of(CueKind::kTexture).information;
    observation.complete(evidence.outline_pull, nodes_.radius(body), nodes_.pivot(body));
    return observation;
  }

  Scene scene_;
  std::vector<Joint> joints_;  ///< as they are when they may move
  Nodes nodes_;
  WorkerPool pool_;
  Refiner refiner_;
  bool with_depth_;
  Fit fit_;
};

Measurer::Measurer(const Scene& scene, const TrackerOptions& options) : work_(std::make_unique<Work>(scene, options)) {}
Measurer::~Measurer() = default;
Measurer::Measurer(Measurer&& other) noexcept = default;
Measurer& Measurer::operator=(Measurer&& other) noexcept = default;

void Measurer::recall(std::vector<Appearance> appearance) { work_->appearance = std::move(appearance); }

std::vector<Observation> Measurer::measure(const FrameSet& frames, const Guess& guess, const std::vector<bool>& imposed,
                                           const Reach& reach) {
  return work_->measure(frames, guess, imposed, reach);
}

}  // namespace edgepose::offline
