#include "offline/robot/first_values.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>

#include "base/wording.hpp"
#include "geometry/matrix.hpp"
#include "offline/hand_eye.hpp"

namespace edgepose::offline {
namespace {

/// Delays are tried up to this far from none, in these steps (seconds). The fit that follows finds the rest.
constexpr double kLongestDelay = 1;
constexpr double kDelayStep = 0.02;
/// So many instants are enough for rough values.
constexpr std::size_t kMostInstants = 40;
constexpr int kReweightings = 4;
/// A miss is in the body's radii. One of 1 is simply wrong; a view misses by less than kFairMiss if its log is right.
constexpr double kFairMiss = 0.1;
constexpr double kHopelessMiss = 0.6;
/// A log is at fault if, read otherwise, it leaves a view only this share of its miss.
constexpr double kBetterShare = 0.4;
/// Two mounts are told apart only by turns of at least this much about two axes, as a standard deviation.
constexpr double kLeastTurn = 1.5 * kDegree;

using ViewKey = std::pair<std::size_t, std::size_t>;

/// One pose as an equation in up to two open mounts: seen = first * between * second.
struct Loop {
  Pose seen;
  Pose between;
  double weight = 1;
};

double miss_between(const Pose& a, const Pose& b, const Model& model) {
  const Vec6 error = pose_error(a, b, model.centre());
  return std::hypot(error.head<3>().norm() / model.radius(), error.tail<3>().norm());
}

/// The rotation R with the greatest trace(R^T sum): its quaternion is an eigenvector (Davenport).
Mat3 nearest_rotation(const Mat3& sum) {
  const Vec3 z(sum(2, 1) - sum(1, 2), sum(0, 2) - sum(2, 0), sum(1, 0) - sum(0, 1));
  Mat6 form = -(1 + 2 * sum.norm()) * Mat6::Identity();
  form.topLeftCorner<4, 4>() << sum + sum.transpose() - sum.trace() * Mat3::Identity(), z, z.transpose(), sum.trace();
  const Vec4 best = eigen_pairs(form, Mat6::Identity()).vectors.col(5).head<4>();
  return Pose::from_quaternion(Vec3::Zero(), best).rotation;
}

/// The first rotation is the leading singular vector of a sum of Kronecker products (Shah, 2013); the second and the
/// shifts then follow by least squares.
std::array<Pose, 2> solve_pair(std::span<const Loop> loops) {
  using Mat9 = Eigen::Matrix<double, 9, 9>;
  Mat9 sum = Mat9::Zero();
  for (const Loop& loop : loops) {
    for (int i = 0; i < 3; ++i) {
      for (int j = 0; j < 3; ++j) {
        sum.block<3, 3>(3 * i, 3 * j) += loop.weight * loop.between.rotation(i, j) * loop.seen.rotation;
      }
    }
  }
  Mat9 power = sum.lazyProduct(sum.transpose());
  for (int squaring = 0; squaring < 24; ++squaring) power = Mat9(power.lazyProduct(power)).normalized();
  Eigen::Index largest = 0;
  power.diagonal().maxCoeff(&largest);
  const Mat3 leading(power.col(largest).data());
  Pose first{nearest_rotation(leading.determinant() < 0 ? Mat3(-leading) : leading), Vec3::Zero()};
  Mat3 rest = Mat3::Zero();
  for (const Loop& loop : loops) {
    rest += loop.weight * (first.rotation * loop.between.rotation).transpose() * loop.seen.rotation;
  }
  Pose second{nearest_rotation(rest), Vec3::Zero()};
  Mat6 information = 1e-9 * Mat6::Identity();
  Vec6 gradient = Vec6::Zero();
  for (const Loop& loop : loops) {
    Eigen::Matrix<double, 3, 6> rows;
    rows << Mat3::Identity(), first.rotation * loop.between.rotation;
    information += loop.weight * rows.transpose() * rows;
    gradient += loop.weight * rows.transpose() * (loop.seen.translation - first.rotation * loop.between.translation);
  }
  const Vec6 shifts = spd_inverse(information) * gradient;
  first.translation = shifts.head<3>();
  second.translation = shifts.tail<3>();
  return {first, second};
}

/// How the frame between two mounts turns: the standard deviations about its principal axes, the greatest first.
struct Turning {
  Vec3 sigmas = Vec3::Zero();
  Vec3 axis = Vec3::UnitZ();  ///< of the greatest, in the frame that the first mount is on
};

Turning turning_of(std::span<const Loop> loops) {
  // A direction that the turns leave alone keeps its length in their mean.
  Mat3 mean = Mat3::Zero();
  for (const Loop& loop : loops) mean += loop.between.rotation / static_cast<double>(loops.size());
  Mat6 moved = -Mat6::Identity();
  moved.topLeftCorner<3, 3>() = Mat3::Identity() - mean * mean.transpose();
  const EigenPairs pairs = eigen_pairs(moved, Mat6::Identity());
  const Vec3 swings = pairs.values.tail<3>().cwiseMax(0).cwiseSqrt();
  return {swings.reverse(), pairs.vectors.col(3).head<3>()};
}

/// The mounts that follow from the seen poses at given delays, and how well they then fit.
class RoughFit {
 public:
  RoughFit(const Rig& rig, std::span<const SeenPoses> seen, const std::vector<double>& delays)
      : values(rig.stated()), rig_(rig), seen_(seen), solved_(rig.frames().size(), false) {
    values.delays = delays;
    std::map<ViewKey, int> counts;
    for (const SeenPoses& instant : seen) {
      for (const SeenPose& pose : instant.poses) ++counts[{pose.camera, pose.body}];
    }
    for (;;) {
      update_states();
      // The view with the fewest open mounts comes next, and of those the one that is seen most.
      std::optional<std::pair<std::pair<std::size_t, int>, ViewKey>> next;
      for (const auto& [view, count] : counts) {
        const std::pair rank(open_legs(view).size(), -count);
        if ((rank.first == 1 || rank.first == 2) && (!next || rank < next->first)) next = {rank, view};
      }
      if (!next) break;
      solve(next->second);
      counts.erase(next->second);
    }
    measure_misses();
  }

  bool solved(std::size_t frame) const { return solved_[frame]; }

  RigValues values;
  std::map<ViewKey, double> misses;  ///< the mean of each view
  double miss = 1;                   ///< the mean of all
  std::string missing_motion;        ///< in words; empty where none is

 private:
  void update_states() {
    states_.clear();
    for (const SeenPoses& instant : seen_) states_.push_back(rig_.at(values, instant.time));
  }

  bool is_open(const Rig::Leg& leg) const {
    return rig_.frames()[leg.frame].tie == Rig::Tie::kOpenMount && !solved_[leg.frame];
  }

  std::vector<Rig::Leg> open_legs(const ViewKey& view) const {
    std::vector<Rig::Leg> legs = rig_.way(view.first, view.second).value_or(std::vector<Rig::Leg>());
    std::erase_if(legs, [&](const Rig::Leg& leg) { return !is_open(leg); });
    return legs;
  }

  std::vector<Loop> loops_of(const ViewKey& view) const {
    const std::vector<Rig::Leg> legs = *rig_.way(view.first, view.second);
    std::vector<Loop> loops;
    for (std::size_t i = 0; i < seen_.size(); ++i) {
      for (const SeenPose& pose : seen_[i].poses) {
        if (ViewKey(pose.camera, pose.body) != view || !rig_.camera_from_body(states_[i], pose.camera, pose.body))
          continue;
        std::vector<Pose> known(1);
        for (const Rig::Leg& leg : legs) {
          const Pose& step = states_[i].parent_from_frame[leg.frame];
          if (is_open(leg)) {
            known.emplace_back();
          } else {
            known.back() = known.back() * (leg.upwards ? step.inverse() : step);
          }
        }
        loops.push_back({known.front().inverse() * pose.camera_from_body * known.back().inverse(),
                         known.size() == 3 ? known[1] : Pose{}});
      }
    }
    return loops;
  }

  void solve(const ViewKey& view) {
    const std::vector<Rig::Leg> open = open_legs(view);
    std::vector<Loop> loops = loops_of(view);
    if (loops.empty()) return;
    const Model& model = *rig_.scene().bodies[view.second].model;
    std::array<Pose, 2> found;
    if (open.size() == 1) {
      const auto spread = [&](const Loop& one) {
        double sum = 0;
        for (const Loop& other : loops) sum += std::min(miss_between(one.seen, other.seen, model), 1.0);
        return sum;
      };
      std::vector<double> spreads(loops.size());
      std::ranges::transform(loops, spreads.begin(), spread);
      found[0] = loops[static_cast<std::size_t>(std::ranges::min_element(spreads) - spreads.begin())].seen;
    } else {
      note_missing_motion(open, loops);
      for (int round = 0; round < kReweightings; ++round) {
        found = solve_pair(loops);
        for (Loop& loop : loops) {
          loop.weight =
              1 / (1 + square(miss_between(found[0] * loop.between * found[1], loop.seen, model) / kFairMiss));
        }
      }
    }
    for (std::size_t k = 0; k < open.size(); ++k) {
      values.mounts[open[k].frame] = open[k].upwards ? found[k].inverse() : found[k];
      solved_[open[k].frame] = true;
    }
  }

  void note_missing_motion(const std::vector<Rig::Leg>& open, std::span<const Loop> loops) {
    const Turning turning = turning_of(loops);
    if (turning.sigmas[2] >= kLeastTurn) return;
    const Rig::Frame& first = rig_.frames()[open[0].frame];
    const std::string& frame = open[0].upwards ? rig_.frames()[first.parent].name : first.name;
    missing_motion = fmt::format(
        "the mounts of {} and {} cannot be told apart, since {}. Record again with turns of 30 degrees or more about "
        "{}, with the part in view",
        first.name, rig_.frames()[open[1].frame].name,
        turning.sigmas[0] < 2 * kLeastTurn
            ? fmt::format("the robot turns by only {:.1f} degrees while the part is seen", turning.sigmas[0] / kDegree)
            : "the robot turns about one axis only, " + direction_in_words(turning.axis, frame),
        turning.sigmas[0] < 2 * kLeastTurn ? "two different axes" : "a second axis too");
  }

  void measure_misses() {
    std::map<ViewKey, int> counts;
    double sum = 0;
    int all = 0;
    for (std::size_t i = 0; i < seen_.size(); ++i) {
      for (const SeenPose& pose : seen_[i].poses) {
        const std::optional<Pose> expected = rig_.camera_from_body(states_[i], pose.camera, pose.body);
        if (!expected) continue;
        const Model& model = *rig_.scene().bodies[pose.body].model;
        const double own = std::min(miss_between(*expected, pose.camera_from_body, model), 1.0);
        misses[{pose.camera, pose.body}] += own;
        ++counts[{pose.camera, pose.body}];
        sum += own;
        ++all;
      }
    }
    for (auto& [view, own] : misses) own /= counts[view];
    // A few poses fit anything, so no delay may win by leaving the others out.
    miss = (sum + kFairMiss) / std::max(all - 2, 1) + (all == 0 ? 1 : 0);
  }

  const Rig& rig_;
  std::span<const SeenPoses> seen_;
  std::vector<bool> solved_;
  std::vector<RigState> states_;
};

std::vector<double> best_delays(const Rig& rig, std::span<const SeenPoses> seen) {
  std::vector<double> best = rig.stated().delays;
  double least = RoughFit(rig, seen, best).miss;
  for (std::size_t clock = 0; clock < rig.clocks(); ++clock) {
    if (rig.stated_delay(clock) || rig.shows_stills(clock)) continue;
    std::vector<double> delays = best;
    for (int step = 1; step * kDelayStep <= kLongestDelay; step += 1 + step / 10) {
      for (const int sign : {1, -1}) {
        delays[clock] = sign * step * kDelayStep;
        const double miss = RoughFit(rig, seen, delays).miss;
        // Of delays that fit alike, the shortest is taken.
        if (miss > 0.97 * least) continue;
        least = miss;
        best = delays;
      }
    }
  }
  return best;
}

/// A way in which a log is often wrong.
struct Misreading {
  std::size_t clock = 0;
  std::function<void(std::span<double>)> mend;  ///< changes a row
  std::string words;
};

std::vector<Misreading> misreadings_of(const Scene& scene) {
  const auto invert = [](std::span<double> row) {
    const Pose inverse = Pose::from_quaternion(Vec3(row.data()), Vec4(&row[3])).inverse();
    std::ranges::copy(inverse.translation, row.begin());
    std::ranges::copy(inverse.quaternion_xyzw(), row.begin() + 3);
  };
  const auto reorder = [](std::span<double> row) { std::rotate(row.begin() + 3, row.begin() + 4, row.end()); };
  const auto shrink = [](std::span<double> row) { Eigen::Map<Vec3>(row.data()) *= 1e-3; };
  std::vector<Misreading> all;
  for (std::size_t k = 0; k < scene.logs.size(); ++k) {
    const PoseLog& log = scene.logs[k];
    all.push_back({k, invert,
                   fmt::format("each row is the inverse pose; give the pose of {0} in {1}, or check which of {0} and "
                               "{1} each mounted_on names",
                               log.name, log.parent)});
    all.push_back({k, reorder, "the quaternions have w first; call their columns qw,qx,qy,qz, or put w last"});
    all.push_back({k, shrink, "the positions are millimetres; give metres, or call the columns \"x (mm)\" and so on"});
  }
  for (std::size_t k = 0; k < scene.readings.size(); ++k) {
    const std::size_t clock = scene.logs.size() + k;
    const std::vector<ReadJoint>& joints = scene.readings[k].joints;
    const auto scaled = [&](JointType type, double factor) {
      return [&scene, &joints, type, factor](std::span<double> row) {
        for (std::size_t i = 0; i < row.size(); ++i) row[i] *= scene.joints[joints[i].joint].type == type ? factor : 1;
      };
    };
    all.push_back({clock, scaled(JointType::kHinge, kDegree),
                   "the angles are degrees; give radians, or add \"(deg)\" to the columns' names"});
    all.push_back({clock, scaled(JointType::kSlide, 1e-3),
                   "the slides are in millimetres; give metres, or add \"(mm)\" to the columns' names"});
    for (std::size_t i = 0; i < joints.size(); ++i) {
      all.push_back({clock, [i](std::span<double> row) { row[i] = -row[i]; },
                     fmt::format("the joint {} has the wrong sign; negate its column, or its axis in the URDF",
                                 scene.joints[joints[i].joint].name)});
    }
  }
  return all;
}

Rig mended(const Rig& rig, const Misreading& misreading) {
  const Samples& samples = rig.samples(misreading.clock);
  std::vector<double> values = samples.values;
  for (std::size_t i = 0; i < values.size(); i += samples.width) misreading.mend({&values[i], samples.width});
  Scene scene = rig.scene();
  const std::size_t logs = scene.logs.size();
  (misreading.clock < logs ? scene.logs[misreading.clock].samples : scene.readings[misreading.clock - logs].samples) =
      std::make_shared<const Samples>(samples.stamps, samples.width, std::move(values));
  return Rig(std::move(scene));
}

void check_misreadings(const Rig& rig, std::span<const SeenPoses> seen, const RoughFit& stated) {
  const auto poor = [](const auto& view) { return view.second > kFairMiss; };
  if (!stated.misses.empty() && std::ranges::none_of(stated.misses, poor)) return;
  double least = stated.miss;
  std::string fault;
  for (const Misreading& misreading : misreadings_of(rig.scene())) {
    const Rig other = mended(rig, misreading);
    // A delay that was fitted to nonsense means nothing.
    const RoughFit fit(other, seen, stated.miss > 2 * kFairMiss ? best_delays(other, seen) : stated.values.delays);
    const bool mends = std::ranges::any_of(fit.misses, [&](const auto& view) {
      const auto before = stated.misses.find(view.first);
      const double miss = before == stated.misses.end() ? 1 : before->second;
      return miss > kFairMiss && view.second < kBetterShare * miss;
    });
    if (!mends || fit.miss >= least) continue;
    least = fit.miss;
    fault = fmt::format("{}: the pictures show that {}", rig.source(misreading.clock), misreading.words);
  }
  if (!fault.empty()) throw InputError(fault);
}

}  // namespace

std::string direction_in_words(const Vec3& direction, const std::string& frame) {
  int axis = 0;
  const Vec3 unit = direction.normalized();
  if (unit.cwiseAbs().maxCoeff(&axis) > 0.98) return fmt::format("the {} axis of {}", "xyz"[axis], frame);
  return fmt::format("the direction ({:.2f}, {:.2f}, {:.2f}) of {}", unit.x(), unit.y(), unit.z(), frame);
}

void check_clocks(const Rig& rig, std::span<const double> times) {
  const auto [first, last] = std::ranges::minmax(times);
  for (std::size_t clock = 0; clock < rig.clocks(); ++clock) {
    const std::vector<double>& stamps = rig.samples(clock).stamps;
    const double delay = rig.stated().delays[clock];
    const auto within = std::ranges::count_if(times, [&](double time) {
      return time + delay > stamps.front() - kDelayStep && time + delay < stamps.back() + kDelayStep;
    });
    const bool one_each = stamps.size() == times.size();
    const bool apart = one_each && rig.shows_stills(clock) && std::abs(stamps.back() - delay - last) > kDelayStep;
    if (within >= std::min<std::ptrdiff_t>(std::ssize(times), 2) && !apart) continue;
    refuse(
        "{}: the clocks do not overlap: its time goes from {:.3f} to {:.3f} s, and the pictures' from {:.3f} to {:.3f} "
        "s; {}",
        rig.source(clock), stamps.front() - delay, stamps.back() - delay, first, last,
        one_each ? "give each row the time of its picture; a camera's `rate: 1` makes those 0, 1, 2 and so on"
                 : "give both in seconds from the same instant, or give the pictures their own time stamps");
  }
}

RigValues first_values(const Rig& rig, std::span<const SeenPoses> seen) {
  std::vector<SeenPoses> few;
  const std::size_t count = std::min(seen.size(), kMostInstants);
  few.reserve(count);
  for (std::size_t k = 0; k < count; ++k) few.push_back(seen[k * seen.size() / count]);
  const RoughFit fit(rig, few, best_delays(rig, few));
  if (!fit.missing_motion.empty()) throw MissingMotion(fit.missing_motion);
  check_misreadings(rig, few, fit);
  if (fit.misses.empty() || fit.miss > kHopelessMiss) {
    throw std::runtime_error(
        fmt::format("the pictures and the robot's log do not show the same motion. Check that they are of one "
                    "recording, that their "
                    "clocks differ by less than {} s, and what each mounted_on names",
                    kLongestDelay));
  }
  for (std::size_t frame = 0; frame < rig.frames().size(); ++frame) {
    if (rig.frames()[frame].tie != Rig::Tie::kOpenMount || fit.solved(frame)) continue;
    throw MissingMotion(
        fmt::format("nothing that was seen fixes the mount of {}. Record it with its camera or its part in view while "
                    "the log runs, "
                    "or state its `mount`",
                    rig.frames()[frame].name));
  }
  return fit.values;
}

}  // namespace edgepose::offline
