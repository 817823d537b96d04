// The stages of a hand-eye calibration.
#include <algorithm>
#include <cmath>

#include "base/wording.hpp"
#include "geometry/matrix.hpp"
#include "offline/hand_eye.hpp"
#include "offline/robot/target.hpp"

namespace edgepose::offline {
namespace {

/// Up to so many frames of each camera are measured, in so many bytes. More would only repeat their views.
constexpr std::size_t kMostKept = 150;
constexpr double kMostKeptBytes = 600e6;
/// Fewer frames than this are stills.
constexpr std::size_t kShortestVideo = 20;
/// A pose that was tracked or found is good to about so many pixels.
constexpr double kSeenPixels = 1;
/// The frames are read again and again, ever nearer to the fit. Only stills need the first rounds.
constexpr std::array<Reach, 4> kRounds{{kRoughReach, {2, true}, {1, false}, {0.5, false}}};
constexpr std::size_t kFirstRoundOfVideo = 2;
/// A mount is refused where one standard deviation exceeds this turn, or this share of the range.
constexpr double kMostMountTurn = 1 * kDegree;
constexpr double kMostMountShift = 0.03;
/// A fit is refused where the frames that were left out miss by more, as a share of the picture's width.
constexpr double kMostMiss = 0.01;
constexpr std::size_t kCheckFrames = 4;
/// Pictures err by this much more variance than their equations claim, as in tracking.
constexpr double kUnclaimedError = 1.45;
/// Pixels. Light from one side, and a codec's coarse colours, shift all edges of all pictures alike. No fit can tell
/// that from a turn of the camera, and with a target as large as an arm it is most of the error across the view.
constexpr double kLastingShift = 0.05;

/// Frames from all over the footage. The golden ratio spreads them evenly, and in step with no camera or motion.
std::vector<FrameSet> kept_frames(const Scene& scene, Footage& footage, std::int64_t start, const Pace& pace) {
  double bytes = 1;
  for (const Camera& camera : scene.cameras) bytes += 3.0 * camera.lens.width * camera.lens.height;
  const std::size_t most = std::clamp(static_cast<std::size_t>(kMostKeptBytes / bytes), kShortestVideo, kMostKept);
  const auto rank = [&](const FrameSet& frames) {
    return std::fmod(static_cast<double>(frames.index - start) * std::numbers::phi, 1.0);
  };
  std::vector<FrameSet> kept;
  for (std::int64_t index = start; std::optional<FrameSet> frames = footage.read(index); ++index) {
    pace.tell(index, footage.frame_count().value_or(index));
    kept.push_back(std::move(*frames));
    if (kept.size() > most) kept.erase(std::ranges::max_element(kept, {}, rank));
  }
  pace.tell(1);
  if (kept.empty()) refuse("the footage has no frame {}", start);
  return kept;
}

std::vector<Instant> as_instants(const Scene& scene, std::span<const SeenPoses> seen) {
  std::vector<Instant> instants;
  for (const SeenPoses& poses : seen) {
    Instant& instant = instants.emplace_back(Instant{poses.time, {}});
    for (const SeenPose& pose : poses.poses) {
      const Model& model = *scene.bodies[pose.body].model;
      Observation observation{.camera = pose.camera, .body = pose.body, .camera_from_body = pose.camera_from_body};
      observation.equations.information.topLeftCorner<6, 6>() = information_of_pixels(
          kSeenPixels, scene.cameras[pose.camera].lens.fx, pose.camera_from_body * model.centre(), model.radius());
      observation.complete(ViewVector::Zero(), model.radius(), model.centre());
      instant.observations.push_back(observation);
    }
  }
  return instants;
}

double mean_range(const Scene& scene, std::span<const Instant> instants) {
  double sum = 0;
  int count = 0;
  for (const Instant& instant : instants) {
    for (const Observation& seen : instant.observations) {
      sum += (seen.camera_from_body * scene.bodies[seen.body].model->centre()).norm();
      ++count;
    }
  }
  if (count == 0) throw std::runtime_error("the pictures do not show the bodies where the robot's log puts them");
  return sum / count;
}

void check_fixed(const MountEstimate& mount, double range) {
  const Vec6 limits = isotropic(kMostMountShift * range, kMostMountTurn);
  const EigenPairs pairs =
      eigen_pairs(congruent(limits.cwiseInverse().asDiagonal(), mount.estimate.covariance), Mat6::Identity());
  if (pairs.values[5] < 1) return;
  const Vec6 worst = pairs.vectors.col(5);
  const bool turn = worst.tail<3>().norm() > worst.head<3>().norm();
  const Vec6 doubt = std::sqrt(pairs.values[5]) * worst.cwiseProduct(limits);
  throw MissingMotion(fmt::format(
      "the footage does not fix the mount of {}: its {} {} is uncertain by {}. Record more poses, further apart, with "
      "turns of 30 degrees or more about axes across that one, and with the target large in the picture",
      mount.name, turn ? "turn about" : "place along",
      direction_in_words(turn ? worst.tail<3>() : worst.head<3>(), mount.mounted_on),
      turn ? fmt::format("{:.1f} degrees", doubt.tail<3>().norm() / kDegree)
           : fmt::format("{:.0f} mm", 1000 * doubt.head<3>().norm())));
}

void report_values(const Rig& rig, const RigFit& fit, double range, HandEye& out) {
  const Scene& scene = rig.scene();
  const auto sigma = [&](Eigen::Index unknown) {
    return std::sqrt(kUnclaimedError * fit.covariance()(unknown, unknown));
  };
  for (std::size_t k = 0; k < scene.cameras.size() + scene.bodies.size(); ++k) {
    const bool is_camera = k < scene.cameras.size();
    const std::size_t index = is_camera ? k : k - scene.cameras.size();
    const std::size_t at = is_camera ? rig.camera_frame(index) : index;
    const Rig::Frame& frame = rig.frames()[at];
    if (frame.tie != Rig::Tie::kOpenMount) continue;
    const auto first = static_cast<Eigen::Index>(frame.index);
    out.mounts.push_back({frame.name,
                          rig.frames()[frame.parent].name,
                          is_camera,
                          index,
                          {fit.values().mounts[at], fit.covariance().block<6, 6>(first, first)}});
    check_fixed(out.mounts.back(), range);
    auto& [pose, covariance] = out.mounts.back().estimate;
    covariance *= kUnclaimedError;
    if (!is_camera) continue;
    const Vec3 axis = pose.rotation.col(2);
    covariance.bottomRightCorner<3, 3>() +=
        square(kLastingShift / scene.cameras[index].lens.fx) * (Mat3::Identity() - axis * axis.transpose());
  }
  for (std::size_t clock = 0; clock < rig.clocks(); ++clock) {
    const bool is_log = clock < scene.logs.size();
    const std::size_t index = is_log ? clock : clock - scene.logs.size();
    const std::string& name = is_log ? scene.logs[index].name : scene.readings[index].name;
    if (fit.estimated(rig.delay_unknown(clock))) {
      out.delays.push_back({name, is_log, index, fit.values().delays[clock], sigma(rig.delay_unknown(clock))});
    } else if (!rig.stated_delay(clock)) {
      out.notices.push_back(
          fmt::format("the delay of {} is taken as 0: only a video of changing speeds shows it", name));
    }
  }
  std::vector<std::string> held;
  for (const Readings& readings : scene.readings) {
    for (const ReadJoint& read : readings.joints) {
      const Eigen::Index unknown = rig.column(read.joint)->unknown;
      const std::string& name = scene.joints[read.joint].name;
      if (fit.estimated(unknown)) {
        out.joint_offsets.push_back({name, read.joint, fit.values().offsets[read.joint], sigma(unknown)});
      } else if (!read.offset) {
        held.push_back(name);
      }
    }
  }
  if (!held.empty()) {
    out.notices.push_back(fmt::format(
        "the footage does not show the offset of {}, or cannot tell it from a mount; it is taken as 0", one_of(held)));
  }
  for (std::size_t camera = 0; camera < scene.cameras.size(); ++camera) {
    const Intrinsics& change = fit.optics()[camera].lens_change;
    if (change.isZero(0)) continue;
    const Lens lens = perturbed(scene.cameras[camera].lens, change);
    out.notices.push_back(
        fmt::format("the mounts go with this lens of {}: fx {:.1f}, fy {:.1f}, cx {:.1f}, cy {:.1f}, k1 {:.4f}",
                    scene.cameras[camera].name, lens.fx, lens.fy, lens.cx, lens.cy, lens.distortion[0]));
  }
}

CheckFrame check_frame(const Rig& rig, const RigFit& fit, const FrameSet& frames, const Instant& instant) {
  const RigState state = rig.at(fit.values(), frames.time);
  const std::size_t root = state.root[instant.observations.front().body];
  const auto placed = [&](std::size_t frame) {
    return state.root[frame] == root ? std::optional(Estimate{state.root_from_frame[frame]}) : std::nullopt;
  };
  CheckFrame check{frames, {}};
  check.result.index = frames.index;
  check.result.time = frames.time;
  check.result.joints.resize(rig.scene().joints.size());
  for (std::size_t body = 0; body < rig.scene().bodies.size(); ++body) {
    BodyResult& own = check.result.bodies.emplace_back();
    own.world = placed(body);
    own.status = own.world ? Status::kTracking : Status::kLost;
  }
  for (std::size_t camera = 0; camera < rig.scene().cameras.size(); ++camera) {
    CameraResult& own = check.result.cameras.emplace_back();
    own.world = placed(rig.camera_frame(camera));
    own.lens = perturbed(rig.scene().cameras[camera].lens, fit.optics()[camera].lens_change);
  }
  return check;
}

void report_checks(const Rig& rig, const RigFit& fit, std::span<const FrameSet> kept, std::span<const Instant> instants,
                   HandEye& out) {
  std::vector<std::size_t> measured;
  for (std::size_t i = 0; i < instants.size(); ++i) {
    if (!instants[i].observations.empty()) measured.push_back(i);
  }
  out.frames = measured.size();
  const std::size_t count = std::min(kCheckFrames, measured.size());
  for (std::size_t k = 0; k < count; ++k) {
    const std::size_t i = measured[(2 * k + 1) * measured.size() / (2 * count)];
    out.checks.push_back(check_frame(rig, fit, kept[i], instants[i]));
  }
  const std::optional<RigFit::Miss> miss = fit.left_out_miss(instants);
  if (!miss) return;
  out.left_out_px = miss->pixels;
  out.left_out_metres = miss->metres;
  if (miss->pixels > kMostMiss * rig.scene().cameras[0].lens.width) {
    throw std::runtime_error(fmt::format(
        "no mounts fit all frames: those left out of a fit miss it by {:.0f} pixels. Check the lens, the model's size, "
        "and that nothing slipped during the recording; or record more poses",
        miss->pixels));
  }
}

/// The poses that show in each kept frame, without the frames that show none.
std::vector<SeenPoses> look_for(std::vector<Target>& targets, const Rig& rig, Footage& footage,
                                std::span<const FrameSet> kept, bool stills, Pace& pace) {
  std::vector<SeenPoses> seen;
  seen.reserve(kept.size());
  for (const FrameSet& frames : kept) seen.push_back({frames.time, {}});
  for (std::size_t k = 0; k < targets.size(); ++k) {
    pace.begin("finding and tracking", 0.1 + 0.5 * static_cast<double>(k + 1) / static_cast<double>(targets.size()));
    if (stills) {
      targets[k].find_in_stills(kept, seen, pace);
    } else {
      targets[k].follow(footage, kept, seen, pace);
    }
  }
  std::erase_if(seen, [](const SeenPoses& poses) { return poses.poses.empty(); });
  if (seen.empty()) {
    throw std::runtime_error(fmt::format(
        "{} was not found in the pictures. Check the model, the lens and any readings, or give it a first pose",
        rig.scene().bodies[targets.front().bodies().front()].name));
  }
  return seen;
}

HandEye calibrated(const Scene& scene, Footage& footage, std::int64_t start, const TrackerOptions& options,
                   Pace& pace) {
  const Rig rig(scene);
  std::vector<Target> targets = targets_of(rig, options);
  pace.begin("reading", 0.1);
  const std::vector<FrameSet> kept = kept_frames(scene, footage, start, pace);
  std::vector<double> times(kept.size());
  std::ranges::transform(kept, times.begin(), &FrameSet::time);
  check_clocks(rig, times);
  bool stills = kept.size() < kShortestVideo;
  for (std::size_t clock = 0; clock < rig.clocks(); ++clock) stills = stills || rig.shows_stills(clock);

  const std::vector<SeenPoses> seen = look_for(targets, rig, footage, kept, stills, pace);
  const double period = stills ? 0 : (times.back() - times.front()) / static_cast<double>(kept.back().index - start);
  RigFit fit(rig, first_values(rig, seen), period);
  std::vector<Instant> instants = as_instants(scene, seen);
  fit.solve(instants);
  for (std::size_t round = stills ? 0 : kFirstRoundOfVideo; round < kRounds.size(); ++round) {
    pace.begin("measuring", 0.6 + 0.1 * static_cast<double>(round + 1));
    instants.clear();
    for (const FrameSet& frames : kept) {
      pace.tell(std::ssize(instants), std::ssize(kept));
      Instant& instant = instants.emplace_back(Instant{frames.time, {}});

      for (Target& target : targets) target.measure(frames, fit, kRounds[round], instant.observations);
    }
    fit.solve(instants);
  }
  fit.hold_vague(instants);
  fit.expect_like_offsets(instants);
  HandEye out;
  report_values(rig, fit, mean_range(scene, instants), out);
  report_checks(rig, fit, kept, instants, out);
  return out;
}

}  // namespace
}  // namespace edgepose::offline

namespace edgepose {

std::optional<HandEye> calibrate_hand_eye(const Scene& scene, Footage& footage, std::int64_t start_frame,
                                          const TrackerOptions& options, const Progress& progress) {
  offline::Pace pace(progress);
  try {
    return offline::calibrated(scene, footage, start_frame, options, pace);
  } catch (const offline::Stopped&) {
    return std::nullopt;
  }
}

}  // namespace edgepose
