#include "offline/smoothing/smoother.hpp"

#include <algorithm>
#include <cmath>

#include "geometry/matrix.hpp"
#include "offline/measure/priors.hpp"

namespace edgepose::offline {
namespace {

/// The read-out time and the intrinsics.
constexpr std::size_t kOpticsConstants = 1 + kIntrinsicCount;
/// A step is at most about so many radians or radii, which keeps what nothing measures in place.
constexpr double kLooseStep = 1;
/// A freedom is open where the pictures leave it more than so many radians or radii.
constexpr double kOpenSigma = 0.3;
/// The body that the world is tied to is this sure, in the same units.
constexpr double kAnchorSigma = 1e-5;
/// An observation has half its weight where it misfits by this chi-square.
constexpr double kHalfWeightMisfit = 20;
/// A reading has half its weight where it is so many of its sigmas off: then the images win.
constexpr double kHalfWeightSigmas = 3;
/// The motion model's levels are learnt first, and its tails only after so many iterations.
constexpr int kNormalIterations = 2;
/// A view is a new one, with errors of its own, once it has turned by this angle; and none lasts less than so many
/// frames.
constexpr double kNewView = 10 * kDegree;
constexpr std::size_t kFramesOfAView = 4;
/// Of the output's covariance: the shares of what smoothing leaves, and of the errors that last. For those, the other
/// frames count so many times less. See docs/offline.md.
constexpr double kPassingShare = 0.8;
constexpr double kLastingShare = 0.9;
constexpr double kLastingDiscount = 20;

double frames_per_view(const Clip& clip) {
  double frames = 0;
  double views = 0;
  for (const Part& part : clip.parts) {
    const std::size_t view = part.assembly.views.empty() ? 0 : part.assembly.views.front();
    const auto index = static_cast<std::size_t>(&part - clip.parts.data());
    std::optional<Pose> last;
    for (std::size_t t = 0; t < clip.frames.size(); t += kFramesOfAView) {
      if (!clip.frames[t].solved[index]) continue;
      const Pose pose = clip.frames[t].guess.configuration.camera_from_body(clip.nodes, view);
      frames += kFramesOfAView;
      if (last) {
        const Vec6 change = pose_error(*last, pose);
        if (std::hypot(change.head<3>().norm() / pose.translation.norm(), change.tail<3>().norm()) < kNewView) continue;
      }
      views += 1;
      last = pose;
    }
  }
  return views > 0 ? frames / views : 1;
}

/// A body's step without the one freedom, such as a can's spin, that its pictures leave open. Noise alone would move
/// it.
Vec6 without_open_freedom(const Nodes& nodes, const ClipFrame& frame, std::size_t body, const Vec6& step) {
  Mat6 information = Mat6::Zero();
  for (const Observation& seen : frame.observations) {
    if (seen.body != body) continue;
    const Mat3& turn = frame.guess.configuration.world_from_node[nodes.camera_node(seen.camera)].rotation;
    information += congruent(adjoint({turn, Vec3::Zero()}), seen.equations.information.topLeftCorner<6, 6>());
  }
  const Mat6 metric = isotropic(1 / square(nodes.radius(body)), 1).asDiagonal();
  const EigenPairs pairs = eigen_pairs(information, metric);
  if (pairs.values[0] > 1 / square(kOpenSigma) || pairs.values[1] < 1 / square(kOpenSigma)) return step;
  const Vec6 open = pairs.vectors.col(0);
  return step - open.dot(metric * step) * open;
}

Eigen::MatrixXd dense_map(const LinearMap& map, std::span<const std::size_t> unknowns) {
  const auto rows = static_cast<Eigen::Index>(map.rows());
  Eigen::MatrixXd dense = Eigen::MatrixXd::Zero(rows, std::ssize(unknowns));
  for (std::size_t k = 0; k < map.unknowns().size(); ++k) {
    const auto place = std::ranges::lower_bound(unknowns, map.unknowns()[k]);
    if (place == unknowns.end() || *place != map.unknowns()[k]) continue;
    dense.col(place - unknowns.begin()) += Eigen::Map<const Eigen::VectorXd>(map.column(k), rows);
  }
  return dense;
}

Eigen::MatrixXd product(const Eigen::MatrixXd& a, const Eigen::MatrixXd& b) { return a.lazyProduct(b); }

/// map * matrix * map^T.
Eigen::MatrixXd mapped(const Eigen::MatrixXd& map, const Eigen::MatrixXd& matrix) {
  return product(product(map, matrix), map.transpose());
}

/// Of a symmetric positive definite matrix, by Gauss and Jordan.
Eigen::MatrixXd inverse_of(Eigen::MatrixXd matrix) {
  const Eigen::VectorXd least = 1e-13 * matrix.diagonal().cwiseAbs();
  for (Eigen::Index k = 0; k < matrix.rows(); ++k) {
    const double pivot = std::max(matrix(k, k), least[k]);
    const Eigen::VectorXd column = matrix.col(k) / pivot;
    matrix -= product(pivot * column, column.transpose());
    matrix.col(k) = column;
    matrix.row(k) = column;
    matrix(k, k) = -1 / pivot;
  }
  return -matrix;
}

}  // namespace

Eigen::MatrixXd FrameCovariance::of(const LinearMap& map) const { return mapped(dense_map(map, unknowns_), matrix_); }

Smoother::Smoother(Clip& clip) : clip_(clip), motion_(clip), frames_per_view_(frames_per_view(clip)) {
  const Scene& scene = clip.nodes.scene();
  const Guess& first = clip.frames.front().guess;
  const double period =
      std::abs(clip.frames.back().time - clip.frames.front().time) / static_cast<double>(clip.frames.size());
  for (std::size_t camera = 0; camera < scene.cameras.size(); ++camera) {
    constants_.push_back({readout_sigma(scene.cameras[camera], period), first.shutters[camera].readout});
    const Intrinsics sigmas = lens_sigmas(scene, camera);
    for (int k = 0; k < kIntrinsicCount; ++k) {
      constants_.push_back({k == 0 && clip.zooms[camera] ? 0 : sigmas[k], first.configuration.lens_change[camera][k]});
    }
  }
  for (const Readings& readings : scene.readings) {
    constants_.push_back({delay_sigma(readings.delay)});
    for (const ReadJoint& read : readings.joints) constants_.push_back({offset_sigma(read, scene.joints[read.joint])});
  }
}

bool Smoother::estimated(std::size_t constant) const {
  return constants_[constant].sigma > 0 &&
         (optics_ == Optics::kEstimated || constant >= kOpticsConstants * clip_.nodes.cameras());
}

void Smoother::add_optics(LinearMap& map, std::size_t frame, std::size_t camera) const {
  for (std::size_t k = 0; k < kOpticsConstants; ++k) {
    ViewVector column = ViewVector::Zero();
    column.data()[map.rows() - kOpticsConstants + k] = 1;
    const std::size_t constant = kOpticsConstants * camera + k;
    if (estimated(constant)) map.add(unknowns_->band() + constant, column.data());
    if (k == 1 && clip_.zooms[camera]) map.add(unknowns_->zoom(frame, camera), column.data());
  }
}

LinearMap Smoother::optics_map(std::size_t frame, std::size_t camera) const {
  LinearMap map;
  map.reset(kOpticsConstants);
  add_optics(map, frame, camera);
  return map;
}

void Smoother::linearise(std::size_t frame, const Observation& observation, View& view) const {
  const Nodes& nodes = clip_.nodes;
  const Guess& guess = clip_.frames[frame].guess;
  const std::size_t eye = nodes.camera_node(observation.camera);
  const Pose& world_from_camera = guess.configuration.world_from_node[eye];
  const Pose& world_from_body = guess.configuration.world_from_node[observation.body];
  const Vec3 pivot = nodes.pivot(observation.body);
  view.gradient = observation.gradient_at(
      pose_error(observation.camera_from_body, world_from_camera.inverse() * world_from_body, pivot),
      guess.shutters[observation.camera].readout, guess.configuration.lens_change[observation.camera]);
  const Mat6 axes = adjoint({world_from_camera.rotation.transpose(), Vec3::Zero()});
  view.map.reset(kViewUnknowns);
  ByStep by_step = ByStep::Zero(kViewUnknowns, 6);
  by_step.topRows<6>() = axes;
  unknowns_->add_node(view.map, frame, observation.body, by_step);
  by_step.topRows<6>() = -axes * pivot_shift(world_from_body * pivot - world_from_camera.translation);
  unknowns_->add_node(view.map, frame, eye, by_step);
  add_optics(view.map, frame, observation.camera);
}

void Smoother::add_readings(std::size_t frame, BandedSystem& system) const {
  const Scene& scene = clip_.nodes.scene();
  const ClipFrame& own = clip_.frames[frame];
  std::size_t next = kOpticsConstants * scene.cameras.size();
  LinearMap map;
  for (const Readings& readings : scene.readings) {
    const std::size_t delay = next;
    next += 1 + readings.joints.size();
    const double stamp = own.time + readings.delay.value_or(0) + constants_[delay].value;
    const std::optional<ReadValues> row = readings.samples ? values_at(*readings.samples, stamp) : std::nullopt;
    for (std::size_t k = 0; row && k < readings.joints.size(); ++k) {
      const ReadJoint& read = readings.joints[k];
      const std::optional<std::size_t> part = unknowns_->part_of(scene.joints[read.joint].child);
      if (!part || !own.solved[*part] || !own.imposed[read.joint]) continue;
      map.reset(1);
      double miss = row->values[k] + read.offset.value_or(0) + constants_[delay + 1 + k].value -
                    unknowns_->add_joint(map, frame, read.joint, 0, 1);
      if (scene.joints[read.joint].type == JointType::kHinge) miss = std::remainder(miss, 2 * kPi);
      const std::array<double, 2> by_constants{-row->rates[k], -1};
      if (estimated(delay)) map.add(unknowns_->band() + delay, by_constants.data());
      if (estimated(delay + 1 + k)) map.add(unknowns_->band() + delay + 1 + k, &by_constants[1]);
      const double variance = square(reading_sigma(readings)) + square(miss / kHalfWeightSigmas);
      const double one = 1;
      system.add(map, &one, &miss, 1 / variance);
    }
  }
}

void Smoother::add_frame(std::size_t frame, BandedSystem& system) const {
  for (const std::size_t unknown : unknowns_->of_frame(frame)) system.add_prior(unknown, kLooseStep, 0);
  View view;
  if (const std::optional<std::size_t> anchor = clip_.nodes.anchor()) {
    const Mat6 information = isotropic(1 / square(clip_.nodes.radius(*anchor)), 1).asDiagonal();
    const Vec6 gradient = Vec6::Zero();
    view.map.reset(6);
    unknowns_->add_node(view.map, frame, *anchor, Mat6::Identity());
    system.add(view.map, information.data(), gradient.data(), 1 / square(kAnchorSigma));
  }
  for (const Observation& observation : clip_.frames[frame].observations) {
    linearise(frame, observation, view);
    const ViewEquations equations = observation.for_smoothing(view.gradient);
    system.add(view.map, equations.information.data(), equations.gradient.data(),
               1 / (1 + observation.misfit(view.gradient) / kHalfWeightMisfit));
  }
  add_readings(frame, system);
}

void Smoother::take_steps(std::size_t frame, const BandedSystem& system) {
  const Nodes& nodes = clip_.nodes;
  ClipFrame& own = clip_.frames[frame];
  Configuration& now = own.guess.configuration;
  LinearMap map;
  AssemblyLinkage binding;
  for (std::size_t part = 0; part < clip_.parts.size(); ++part) {
    if (!own.solved[part]) continue;
    for (const std::size_t node : clip_.parts[part].assembly.nodes) {
      Vec6 step;
      map.reset(6);
      unknowns_->add_node(map, frame, node, Mat6::Identity());
      system.step_of(map, step.data());
      if (clip_.parts[part].assembly.joints.empty()) step = without_open_freedom(nodes, own, node, step);
      if (step.allFinite()) now.world_from_node[node] = perturbed(now.world_from_node[node], step, nodes.pivot(node));
    }
    if (clip_.parts[part].assembly.joints.empty()) continue;
    const Assembly assembly = imposed_assembly(clip_.parts[part], own);
    binding.bind(nodes, assembly, now).close(even_metric(nodes, assembly));
  }
  for (std::size_t camera = 0; camera < nodes.cameras(); ++camera) {
    Vec6 step;
    system.step_of(optics_map(frame, camera), step.data());
    if (!step.allFinite()) continue;
    own.guess.shutters[camera].readout += step[0];
    now.lens_change[camera] += step.tail<kIntrinsicCount>();
    now.lenses[camera] = perturbed(nodes.scene().cameras[camera].lens, now.lens_change[camera]);
  }
}

void Smoother::solve(Optics optics, int iterations, const Pace& pace) {
  optics_ = optics;
  if (iterations_ == 0) clip_.flatten_spikes();
  unknowns_.emplace(clip_, constants_.size());
  if (iterations_ == 0) motion_.allow_corners(*unknowns_);
  for (int iteration = 0; iteration < iterations; ++iteration, ++iterations_) {
    pace.tell(iteration, iterations);
    system_.reset();
    BandedSystem& system = system_.emplace(unknowns_->system());
    for (std::size_t k = 0; k < constants_.size(); ++k) {
      const double sigma = constants_[k].sigma / std::sqrt(frames_per_view_);
      system.add_prior(unknowns_->band() + k, estimated(k) ? sigma : 1, estimated(k) ? -constants_[k].value : 0);
    }
    for (std::size_t frame = 0; frame < clip_.frames.size(); ++frame) add_frame(frame, system);
    motion_.add(*unknowns_, system);
    system.solve();
    system.invert();
    motion_.adapt(*unknowns_, system,
                  iterations_ < kNormalIterations ? MotionModel::Tails::kNormal : MotionModel::Tails::kHeavy);
    for (std::size_t frame = 0; frame < clip_.frames.size(); ++frame) take_steps(frame, system);
    for (std::size_t k = 0; k < constants_.size(); ++k) constants_[k].value += system.step(unknowns_->band() + k);
  }
  clip_.find_velocities();
}

Mat6 Smoother::velocity_covariance(std::size_t frame, std::size_t node) const {
  const std::size_t part = unknowns_->part_of(node).value();
  const std::size_t from = frame > 0 && clip_.frames[frame - 1].linked[part] ? frame - 1 : frame;
  const std::size_t to = clip_.frames[frame].linked[part] ? frame + 1 : frame;
  if (from == to) return Mat6::Zero();
  const Mat6 by_step = Mat6::Identity() / (clip_.frames[to].time - clip_.frames[from].time);
  LinearMap map;
  map.reset(6);
  unknowns_->add_node(map, from, node, -by_step);
  unknowns_->add_node(map, to, node, by_step);
  Mat6 covariance;
  system_->covariance_of(map, map, covariance.data());
  return covariance;
}

// Smoothing averages away only the errors that pass. Those that last are about as large as one frame's own.
FrameCovariance Smoother::covariance(std::size_t frame) const {
  std::vector<std::size_t> all = unknowns_->of_frame(frame);
  const std::vector<std::size_t> own = all;
  for (std::size_t k = 0; k < constants_.size(); ++k) {
    if (estimated(k)) all.push_back(unknowns_->band() + k);
  }
  const Eigen::Index count = std::ssize(own);
  const Eigen::Index shared = std::ssize(all) - count;
  const auto known = [&](Eigen::Index a, Eigen::Index b) {
    return std::max(a, b) >= count || unknowns_->meet(own.data()[a], own.data()[b]);
  };
  Eigen::MatrixXd solved(all.size(), all.size());
  for (Eigen::Index a = 0; a < solved.rows(); ++a) {
    for (Eigen::Index b = 0; b < solved.rows(); ++b)
      solved(a, b) = known(a, b) ? system_->covariance(all.data()[a], all.data()[b]) : 0;
  }
  const Eigen::MatrixXd constants = solved.bottomRightCorner(shared, shared);
  const Eigen::MatrixXd by_constants = mapped(solved.rightCols(shared), inverse_of(constants));
  Eigen::MatrixXd passing = solved.topLeftCorner(count, count);
  for (Eigen::Index a = 0; a < count; ++a) {
    for (Eigen::Index b = 0; b < count; ++b) passing(a, b) -= known(a, b) ? by_constants(a, b) : 0;
  }

  Eigen::MatrixXd information = Eigen::MatrixXd::Zero(count, count);
  Eigen::MatrixXd of_texture = Eigen::MatrixXd::Zero(count, count);
  Eigen::MatrixXd outline_pull = Eigen::MatrixXd::Zero(count, 1);
  View view;
  for (const Observation& observation : clip_.frames[frame].observations) {
    linearise(frame, observation, view);
    const Eigen::MatrixXd onto_frame = dense_map(view.map, own).transpose();
    const double weight = 1 / (1 + observation.misfit(view.gradient) / kHalfWeightMisfit);
    const ViewMatrix weighed = weight * observation.equations.information;
    information += mapped(onto_frame, weighed);
    of_texture += weight * mapped(onto_frame.leftCols(6), observation.of_texture);
    outline_pull += product(onto_frame, weighed.leftCols<6>().lazyProduct(observation.outline_shift));
  }
  const Eigen::MatrixXd lasting = inverse_of(information + inverse_of(passing) / kLastingDiscount);
  // What only the texture fixes, such as a can's spin, is no surer for any number of other frames.
  const Eigen::MatrixXd by_texture =
      mapped(inverse_of(information + Eigen::MatrixXd::Identity(count, count) / square(kLooseStep)), of_texture);
  const Eigen::MatrixXd outline = product(lasting, outline_pull);
  Eigen::MatrixXd whole = frames_per_view_ * by_constants;
  whole.topLeftCorner(count, count) +=
      kPassingShare * passing + kLastingShare * lasting + by_texture + product(outline, outline.transpose());
  return {std::move(all), std::move(whole)};
}

}  // namespace edgepose::offline
