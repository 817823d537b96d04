#include "tracking/robot/rig_motion.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/matrix.hpp"
#include "tracking/filter/filtering.hpp"

namespace edgepose {
namespace {

// Standard deviations, in metres, radians and seconds.
/// A stated mount is as good as a careful calibration leaves it.
constexpr double kMountShift = 1e-3;
constexpr double kMountTurn = 0.1 * kDegree;
/// Cameras and drivers take some tens of milliseconds, and a stamp is off by about one.
constexpr double kOpenDelay = 0.06;
constexpr double kStampError = 1e-3;
/// The zero of a joint that nobody has calibrated, and the share of that which a calibration leaves.
constexpr double kOpenHingeOffset = 2 * kDegree;
constexpr double kOpenSlideOffset = 5e-3;
constexpr double kStatedOffsetShare = 0.05;
/// An industrial arm's pose between nearby places, and the most that is put down to it rather than to a push.
constexpr double kLogShift = 0.2e-3;
constexpr double kLogTurn = 0.02 * kDegree;
constexpr double kMostLogPlay = 8;
/// About half a step of a servo's encoder, and a reading that is of hardly any use.
constexpr double kReadingError = 1e-3;
constexpr double kMostJointPlay = 0.3;
/// Seconds for which the error of a reading lasts, as sag and backlash do, and in which its size is learnt.
constexpr double kErrorTime = 2;
constexpr double kPlayTime = 0.3;

/// Rows are continued for so long beyond their ends (seconds), since live ones may come later than their picture.
constexpr double kLongestReach = 0.15;
/// Seconds: a little within the ends, where the rows still give a rate.
constexpr double kWithinEnds = 1e-4;
/// How hard a robot accelerates, in rad/s^2, and the lever (metres) that makes a shift of that.
constexpr double kRobotTurning = 5;
constexpr double kRobotLever = 0.3;
/// Radians a second: how fast it may be moving when its first row comes.
constexpr double kRobotSpeed = 1;
/// The power density of a joint's accelerations while it has no readings, in rad^2/s^3.
constexpr double kJointDensity = 3;
/// What coasts is never more uncertain than this, in radians or metres, nor its velocity in those a second.
constexpr double kMostCoastingSigma = 0.3;
constexpr double kMostCoastingSpeed = 1;

/// A log's pose or a joint's value, at one stamp.
struct Told {
  Pose pose;
  double value = 0;
  Vec6 rate = Vec6::Zero();
  Vec6 doubt = Vec6::Zero();
  bool has_rate = true;

  Vec6 way_to(const Told& other) const { return pose_error(pose, other.pose) + (other.value - value) * Vec6::Unit(0); }
};

std::optional<Told> told_at(const Tie& tie, const Samples& samples, double stamp) {
  if (samples.stamps.empty()) return std::nullopt;
  const double within =
      std::min(std::max(stamp, samples.stamps.front() + kWithinEnds), samples.stamps.back() - kWithinEnds);
  const double beyond = stamp - within;
  if (std::abs(beyond) > kLongestReach) return std::nullopt;
  const double strayed = kRobotTurning * square(beyond) / 2;
  if (tie.kind == Tie::Kind::kLog) {
    const std::optional<LoggedPose> logged = pose_at(samples, within);
    if (!logged) return std::nullopt;
    return Told{perturbed(logged->parent_from_frame, beyond * logged->velocity), 0, logged->velocity,
                strayed * isotropic(kRobotLever, 1)};
  }
  const std::optional<ReadValues> read = values_at(samples, within);
  if (!read || !std::isfinite(read->values[tie.column])) return std::nullopt;
  const double rate = read->rates[tie.column];
  return Told{{}, read->values[tie.column] + beyond * rate, rate * Vec6::Unit(0), strayed * Vec6::Unit(0)};
}

/// The filter takes a delay's error to move a reading along a straight line. The path's bend is more noise.
std::optional<Told> told_around(const Tie& tie, const Samples& samples, double stamp, double spread) {
  std::optional<Told> told = told_at(tie, samples, stamp);
  if (told && samples.stamps.size() == 1) {
    const double late = spread + std::abs(stamp - samples.stamps[0]);
    told->doubt = late * kRobotSpeed * isotropic(tie.size == 1 ? 1 : kRobotLever, 1);
    told->has_rate = false;
  }
  if (!told || spread < 2 * kStampError) return told;
  for (const double side : {-spread, spread}) {
    if (const std::optional<Told> other = told_at(tie, samples, stamp + side))
      told->doubt = told->doubt.cwiseMax((told->way_to(*other) - side * told->rate).cwiseAbs());
  }
  return told;
}

Vec2 least_play(const RigLayout& layout, const Tie& tie) {
  if (tie.kind == Tie::Kind::kLog) return {kLogShift, kLogTurn};
  const Scene& scene = layout.nodes.scene();
  return {std::max(scene.readings[tie.clock - scene.logs.size()].sigma.value_or(kReadingError), 1e-6), 0};
}

void take_reading(const Tie& tie, const Told& told, const RigStep& step, TieValue& value, RigBelief& belief) {
  for (Eigen::Index k = 0; k < tie.size; ++k) {
    belief.fade(tie.first + k, value.read && value.has_rate ? std::exp(-step.dt / kErrorTime) : 0,
                square(value.play[k / 3]));
    belief.covariance(tie.first + k, tie.first + k) += square(told.doubt[k]);
    belief.reset(tie.velocity() + k, (step.frames.reversed_from ? -1 : 1) * told.rate[k], 0);
  }
  value.pose = told.pose;
  value.value = told.value;
  value.rate = told.rate;
  value.has_rate = told.has_rate;
  value.delay = belief.mean[RigLayout::delay(tie.clock)];
  value.known = value.read = true;
  value.unread_for = 0;
}

MotionScale scale_of_tie(const RigLayout& layout, std::size_t node, const RigStep& step) {
  if (layout.ties[node].kind == Tie::Kind::kLog) return {kRobotLever, Vec3::Zero(), 1, step.agility};
  const Lens& lens = step.tracked.lenses[0];
  return {layout.nodes.radius(node), lever_of(layout.nodes, step.tracked, node),
          2 * std::atan(lens.width / (2 * lens.fx)), step.agility};
}

void limit_sigma(Eigen::Index unknown, double most, RigBelief& belief) {
  const double sigma = std::sqrt(belief.covariance(unknown, unknown));
  if (!(sigma > most)) return;
  belief.covariance.row(unknown) *= most / sigma;
  belief.covariance.col(unknown) *= most / sigma;
}

/// Constant velocity under white accelerations.
void coast(const RigLayout& layout, std::size_t node, const RigStep& step, RigBelief& belief) {
  const Tie& tie = layout.ties[node];
  TieValue& value = belief.ties[node];
  Eigen::MatrixXd& covariance = belief.covariance;
  const double dt = step.dt;
  const Eigen::Index delay = RigLayout::delay(tie.clock);
  for (Eigen::Index k = 0; k < tie.size; ++k) {
    const Eigen::Index error = tie.first + k;
    const Eigen::Index velocity = tie.velocity() + k;
    if (value.read) {
      belief.mean[error] += (belief.mean[delay] - value.delay) * value.rate[k];
      covariance(error, error) += square(value.rate[k]) * covariance(delay, delay);
    }
    belief.mean[error] += dt * belief.mean[velocity];
    covariance.row(error) += dt * covariance.row(velocity);
    covariance.col(error) += dt * covariance.col(velocity);
    // Where pictures show it, they restore the velocity in every frame.
    if (value.unread_for > dt) belief.mean[velocity] *= std::exp(-dt / kCoastTime);
  }
  const Mat6 density = tie.size == 1 ? Mat6(kJointDensity * Mat6::Identity())
                                     : value.disturbance.density(scale_of_tie(layout, node, step));
  for (Eigen::Index a = 0; a < tie.size; ++a) {
    for (Eigen::Index b = 0; b < tie.size; ++b) {
      covariance(tie.first + a, tie.first + b) += dt * dt * dt / 3 * density(a, b);
      covariance(tie.first + a, tie.velocity() + b) += dt * dt / 2 * density(a, b);
      covariance(tie.velocity() + b, tie.first + a) += dt * dt / 2 * density(a, b);
      covariance(tie.velocity() + a, tie.velocity() + b) += dt * density(a, b);
    }
  }
  for (Eigen::Index k = 0; k < tie.size; ++k) {
    limit_sigma(tie.first + k, kMostCoastingSigma, belief);
    limit_sigma(tie.velocity() + k, kMostCoastingSpeed, belief);
  }
  value.read = false;
  value.rate.setZero();
  value.unread_for += dt;
}

bool carries_a_camera(const RigLayout& layout, std::size_t node) {
  for (std::size_t camera = 0; camera < layout.nodes.cameras(); ++camera) {
    for (auto at = layout.ties[layout.nodes.camera_node(camera)].parent; at; at = layout.ties[*at].parent) {
      if (*at == node && layout.ties[node].is_read()) return true;
    }
  }
  return false;
}

}  // namespace

RigBelief first_belief(const RigLayout& layout) {
  const Scene& scene = layout.nodes.scene();
  RigBelief belief{std::vector<TieValue>(layout.ties.size()), std::vector<ViewPast>(layout.nodes.views()),
                   Eigen::VectorXd::Zero(layout.unknowns), Eigen::MatrixXd::Zero(layout.unknowns, layout.unknowns)};
  for (std::size_t clock = 0; clock < layout.clocks(); ++clock) {
    const std::optional<double>& delay =
        clock < scene.logs.size() ? scene.logs[clock].delay : scene.readings[clock - scene.logs.size()].delay;
    belief.reset(RigLayout::delay(clock), delay.value_or(0), delay ? kStampError : kOpenDelay);
  }
  for (const std::size_t node : layout.order) {
    const Tie& tie = layout.ties[node];
    TieValue& value = belief.ties[node];
    if (tie.is_read()) value.play = least_play(layout, tie);
    if (tie.kind == Tie::Kind::kMount && tie.stated) {
      value.known = true;
      value.pose = value.settled = *tie.stated;
      for (Eigen::Index k = 0; k < 6; ++k) belief.reset(tie.first + k, 0, k < 3 ? kMountShift : kMountTurn);
    } else if (tie.kind == Tie::Kind::kJoint && tie.size > 0) {
      const std::optional<double>& offset = scene.readings[tie.clock - scene.logs.size()].joints[tie.column].offset;
      const double open = scene.joints[tie.index].type == JointType::kHinge ? kOpenHingeOffset : kOpenSlideOffset;
      belief.reset(tie.offset(), offset.value_or(0), offset ? kStatedOffsetShare * open : open);
    }
  }
  return belief;
}

const Samples* samples_of(const RigLayout& layout, const FrameSet& frames, std::size_t clock) {
  if (clock < frames.heard.size() && frames.heard[clock]) return frames.heard[clock].get();
  const Scene& scene = layout.nodes.scene();
  return (clock < scene.logs.size() ? scene.logs[clock].samples : scene.readings[clock - scene.logs.size()].samples)
      .get();
}

void advance(const RigLayout& layout, const RigStep& step, RigBelief& belief) {
  for (std::size_t clock = 0; clock < layout.clocks(); ++clock) belief.reset(RigLayout::jitter(clock), 0, kStampError);
  for (const std::size_t node : layout.order) {
    const Tie& tie = layout.ties[node];
    TieValue& value = belief.ties[node];
    if (tie.size == 0 || !tie.moves()) continue;
    const Samples* samples = tie.is_read() ? samples_of(layout, step.frames, tie.clock) : nullptr;
    std::optional<Told> told;
    if (samples != nullptr) {
      const Eigen::Index delay = RigLayout::delay(tie.clock);
      told = told_around(tie, *samples, step.time + belief.mean[delay], std::sqrt(belief.covariance(delay, delay)));
    }
    if (told) {
      take_reading(tie, *told, step, value, belief);
    } else if (value.known) {
      coast(layout, node, step, belief);
      // The tracker's own filters follow a body better, but have nothing for a camera.
      value.known = value.unread_for <= kCoastTime || carries_a_camera(layout, node);
    }
  }
  belief.move(layout, Eigen::VectorXd::Zero(layout.unknowns));
}

void learn_noise(const RigLayout& layout, const RigStep& step, const RigBelief& before, RigBelief& belief) {
  for (const std::size_t node : layout.order) {
    const Tie& tie = layout.ties[node];
    TieValue& value = belief.ties[node];
    if (value.read && value.has_rate) {
      const Vec2 least = least_play(layout, tie);
      Vec2 squares = Vec2::Zero();
      for (Eigen::Index k = 0; k < tie.size; ++k) {
        squares[k / 3] += square(belief.mean[tie.first + k]) + belief.covariance(tie.first + k, tie.first + k);
      }
      squares /= tie.size == 1 ? 1 : 3;
      const Vec2 learnt =
          value.play.cwiseAbs2() - std::expm1(-step.dt / kPlayTime) * (squares - value.play.cwiseAbs2());
      const Vec2 most = tie.size == 1 ? Vec2(kMostJointPlay, 0) : Vec2(kMostLogPlay * least);
      value.play = learnt.cwiseMax(0).cwiseSqrt().cwiseMin(most).cwiseMax(least);
    } else if (tie.kind == Tie::Kind::kFree && before.ties[node].known) {
      value.disturbance.adapt(scale_of_tie(layout, node, step), before.covariance.block<6, 6>(tie.first, tie.first),
                              pose_error(before.ties[node].pose, value.pose, pivot_of_tie(layout, node)),
                              belief.covariance.block<6, 6>(tie.first, tie.first));
    }
  }
}

}  // namespace edgepose
