#include "offline/smoothing/motion_model.hpp"

#include <algorithm>
#include <cmath>

namespace edgepose::offline {
namespace {

/// Seconds for which an acceleration lasts, and over which its power is taken to be alike.
constexpr double kAccelerationTime = 0.5;
constexpr double kLevelTime = 0.3;
/// The power at first, at which the motion model smooths little, and the least, which averages about half a second.
constexpr double kFirstLevel = 3e3;
constexpr double kLeastLevel = 1e-3;
/// Of Student's distribution.
constexpr double kTailFreedoms = 4;
/// A level keeps its value as surely as from so many residuals.
constexpr double kLevelInertia = 0.05;

/// Adds to each value its neighbours, weighed down by their distance.
void spread(std::vector<double>& values, std::span<const double> decays) {
  std::vector<double> from_before(values.size(), 0);
  for (std::size_t t = 1; t < values.size(); ++t) from_before[t] = decays[t - 1] * (from_before[t - 1] + values[t - 1]);
  for (std::size_t t = values.size() - 1; t-- > 0;) values[t] += decays[t] * values[t + 1];
  for (std::size_t t = 0; t < values.size(); ++t) values[t] += from_before[t];
}

}  // namespace

MotionModel::MotionModel(const Clip& clip) : clip_(clip) {
  const std::vector<Joint>& joints = clip.nodes.scene().joints;
  for (std::size_t part = 0; part < clip.parts.size(); ++part) {
    const Assembly& assembly = clip.parts[part].assembly;
    const auto holder = [&](std::size_t node) {
      const auto found = std::ranges::find(assembly.joints, node, [&](std::size_t j) { return joints[j].child; });
      return found == assembly.joints.end() ? std::nullopt : std::optional(*found);
    };
    const bool has_root =
        !std::ranges::all_of(assembly.nodes, [&](std::size_t node) { return holder(node).has_value(); });
    for (const std::size_t node : assembly.nodes) {
      if (node == clip.nodes.anchor()) continue;
      const std::optional<std::size_t> joint = has_root || node != assembly.nodes[0] ? holder(node) : std::nullopt;
      for (const Kind kind : {Kind::kAcross, Kind::kAlong, Kind::kTurn})
        series_.push_back({kind, part, node, 0, joint});
      for (int value = 0; joint && !joints[*joint].mimic && value < freedom_count(joints[*joint].type); ++value) {
        series_.push_back({Kind::kJoint, part, *joint, value});
      }
    }
  }
  for (std::size_t camera = 0; camera < clip.zooms.size(); ++camera) {
    if (clip.zooms[camera]) series_.push_back({Kind::kZoom, 0, camera});
  }
  for (Series& series : series_) {
    series.levels.assign(clip.frames.size(), kFirstLevel);
    series.tails.assign(clip.frames.size(), 1);
  }
}

bool MotionModel::applies(const Series& series, std::size_t first) const {
  if (first + kTiedFrames > clip_.frames.size()) return false;
  const auto frames = std::span(clip_.frames).subspan(first, kTiedFrames);
  const auto imposed = [&](std::size_t joint) {
    return std::ranges::all_of(frames, [&](const ClipFrame& frame) { return frame.imposed[joint]; });
  };
  for (std::size_t k = 0; k + 1 < kTiedFrames; ++k) {
    if (series.kind == Kind::kZoom ? frames[k + 1].time <= frames[k].time : !frames[k].linked[series.part])
      return false;
  }
  return series.kind == Kind::kJoint ? imposed(series.index)
                                     : !series.unless_imposed || !imposed(*series.unless_imposed);
}

// The residual is the later acceleration, less what is left of the earlier one.
bool MotionModel::make_term(const Unknowns& unknowns, const Series& series, std::size_t first, Term& term) const {
  if (!applies(series, first)) return false;
  const auto step = [&](std::size_t k) { return clip_.frames[first + k + 1].time - clip_.frames[first + k].time; };
  term.seconds = (step(0) + step(1) + step(2)) / 3;
  term.variance = series.levels[first] * series.tails[first] * term.seconds;
  std::array<double, kTiedFrames> weights{};
  for (std::size_t k = 0; k < 2; ++k) {
    const double factor = (k == 0 ? -std::exp(-term.seconds / kAccelerationTime) : 1) * 2 / (step(k) + step(k + 1));
    weights[k] += factor / step(k);
    weights[k + 1] -= factor / step(k) + factor / step(k + 1);
    weights[k + 2] += factor / step(k + 1);
  }
  term.residual.setZero();
  term.map.reset(series.kind == Kind::kTurn ? 3 : series.kind == Kind::kAcross ? 2 : 1);
  if (series.kind == Kind::kZoom) {
    for (std::size_t k = 0; k < kTiedFrames; ++k) {
      term.map.add(unknowns.zoom(first + k, series.index), &weights[k]);
      term.residual[0] += weights[k] * clip_.frames[first + k].guess.configuration.lens_change[series.index][0];
    }
  } else if (series.kind == Kind::kJoint) {
    const Joint& joint = clip_.nodes.scene().joints[series.index];
    const bool angle = joint.type != JointType::kSlide && (joint.type != JointType::kPlane || series.value == 0);
    const double scale = angle ? 1 : clip_.nodes.radius(joint.child);
    double origin = 0;
    for (std::size_t k = 0; k < kTiedFrames; ++k) {
      const double value = unknowns.add_joint(term.map, first + k, series.index, series.value, weights[k] / scale);
      if (k == 0) origin = value;
      term.residual[0] += weights[k] / scale * (angle ? std::remainder(value - origin, 2 * kPi) : value - origin);
    }
  } else {
    const std::size_t node = series.index;
    const Mat3 axes = frame_about(clip_.ray(first + 1, node)).transpose();
    ByStep pick = ByStep::Zero(static_cast<Eigen::Index>(term.map.rows()), 6);
    if (series.kind == Kind::kAcross) pick.leftCols<3>() = axes.topRows<2>() / clip_.nodes.radius(node);
    if (series.kind == Kind::kAlong) pick.leftCols<3>() = axes.row(2) / clip_.nodes.radius(node);
    if (series.kind == Kind::kTurn) pick.rightCols<3>() = axes;
    for (std::size_t k = 0; k < kTiedFrames; ++k) {
      unknowns.add_node(term.map, first + k, node, weights[k] * pick);
      term.residual.head(pick.rows()) += weights[k] * pick.lazyProduct(clip_.motion(first + 1, first + k, node));
    }
  }
  return true;
}

void MotionModel::allow_corners(const Unknowns& unknowns) {
  Term term;
  for (Series& series : series_) {
    for (std::size_t first = 0; first < clip_.frames.size(); ++first) {
      if (!make_term(unknowns, series, first, term)) continue;
      series.tails[first] *= 1 + term.residual.squaredNorm() / term.variance / kTailFreedoms;
    }
  }
}

void MotionModel::add(const Unknowns& unknowns, BandedSystem& system) const {
  Term term;
  for (const Series& series : series_) {
    for (std::size_t first = 0; first < clip_.frames.size(); ++first) {
      if (!make_term(unknowns, series, first, term)) continue;
      std::array<double, 9> identity{};
      for (std::size_t k = 0; k < term.map.rows(); ++k) identity[k * (term.map.rows() + 1)] = 1;
      const Vec3 gradient = -term.residual;
      system.add(term.map, identity.data(), gradient.data(), 1 / term.variance);
    }
  }
}

// A variance is the likeliest when its residuals' squares equal their share of the redundancy (MacKay, 1992).
void MotionModel::adapt(const Unknowns& unknowns, const BandedSystem& system, Tails tails) {
  const std::size_t count = clip_.frames.size();
  Term term;
  for (Series& series : series_) {
    std::vector<double> squares(count, 0);
    std::vector<double> redundancies(count, 0);
    std::vector<double> decays(count, 0);
    for (std::size_t first = 0; first < count; ++first) {
      if (!make_term(unknowns, series, first, term)) continue;
      Vec3 step = Vec3::Zero();
      std::array<double, 9> covariance{};
      system.step_of(term.map, step.data());
      system.covariance_of(term.map, term.map, covariance.data());
      for (std::size_t k = 0; k < term.map.rows(); ++k) {
        redundancies[first] += std::max(1 - covariance[k * (term.map.rows() + 1)] / term.variance, 0.0);
      }
      const double power = (term.residual + step).squaredNorm() / term.seconds;
      if (tails == Tails::kHeavy) {
        series.tails[first] = (kTailFreedoms + power / series.levels[first]) / (kTailFreedoms + redundancies[first]);
      }
      squares[first] = power / series.tails[first];
      decays[first] = std::exp(-term.seconds / kLevelTime);
    }
    spread(squares, decays);
    spread(redundancies, decays);
    for (std::size_t first = 0; first < count; ++first) {
      double& level = series.levels[first];
      level = std::max((squares[first] + kLevelInertia * level) / (redundancies[first] + kLevelInertia), kLeastLevel);
    }
  }
}

}  // namespace edgepose::offline
