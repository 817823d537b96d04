#include "offline/robot/rig_fit.hpp"

#include <algorithm>
#include <cmath>

#include "offline/measure/banded_system.hpp"
#include "offline/measure/priors.hpp"

namespace edgepose::offline {
namespace {

/// Read-out, intrinsics and outline.
constexpr Eigen::Index kOpticsUnknowns = kIntrinsicCount + 2;
/// Metres and radians: next to nothing is known of a mount beforehand.
constexpr double kLooseMount = 10;
/// A delay or an offset is estimated only where the footage narrows that to these shares.
constexpr double kToldDelay = 0.05;
constexpr double kToldOffset = 0.2;
/// An offset shows clearly from so many of its standard deviations on. So many tell how large a robot's are, and
/// none's are expected below this angle.
constexpr double kClearSigmas = 3;
constexpr std::size_t kFewestLikeOffsets = 4;
constexpr double kBestZero = 0.1 * kDegree;
/// Views of a body that differ by less than about this angle share this part of their error.
constexpr double kLikeViews = 5 * kDegree;
constexpr double kSharedPart = 0.5;
/// An observation has half its weight where it misfits by this many times the median.
constexpr double kOutlierMisfit = 3;
/// The median of a chi-square of six freedoms.
constexpr double kUsualMisfit = 5.35;
constexpr int kMostIterations = 20;
constexpr std::size_t kFolds = 5;

double median_of(std::vector<double> values) {
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::ranges::nth_element(values, middle);
  return *middle;
}

}  // namespace

RigFit::RigFit(const Rig& rig, RigValues first, double period)
    : rig_(rig), values_(std::move(first)), optics_(rig.scene().cameras.size()) {
  const Scene& scene = rig.scene();
  prior_sigmas_.setConstant(optics_unknown(optics_.size()), kLooseMount);
  from_prior_.setZero(prior_sigmas_.size());
  for (std::size_t clock = 0; clock < rig.clocks(); ++clock) {
    prior_sigmas_[rig.delay_unknown(clock)] = rig.shows_stills(clock) ? 0 : delay_sigma(rig.stated_delay(clock));
  }
  for (const Readings& readings : scene.readings) {
    for (const ReadJoint& read : readings.joints) {
      prior_sigmas_[rig.column(read.joint)->unknown] = offset_sigma(read, scene.joints[read.joint]);
    }
  }
  for (std::size_t camera = 0; camera < optics_.size(); ++camera) {
    optics_[camera].readout = scene.cameras[camera].readout.value_or(0);
    prior_sigmas_.segment<kOpticsUnknowns>(optics_unknown(camera)) << readout_sigma(scene.cameras[camera], period),
        lens_sigmas(scene, camera), 1;
  }
}

Eigen::Index RigFit::optics_unknown(std::size_t camera) const {
  return rig_.unknowns() + kOpticsUnknowns * static_cast<Eigen::Index>(camera);
}

std::vector<RigFit::Row> RigFit::linearise(std::span<const Instant> instants) const {
  std::vector<Row> rows;
  for (std::size_t i = 0; i < instants.size(); ++i) {
    const RigState state = rig_.at(values_, instants[i].time, Rig::Derivatives::kYes);
    for (const Observation& seen : instants[i].observations) {
      const std::optional<Pose> pose = rig_.camera_from_body(state, seen.camera, seen.body);
      if (!pose) continue;
      const Optics& optics = optics_[seen.camera];
      const Vec6 change = pose_error(seen.camera_from_body, *pose, rig_.scene().bodies[seen.body].model->centre());
      Row row{i,
              &seen,
              {},
              seen.gradient_at(change + optics.outline * seen.outline_shift, optics.readout, optics.lens_change)};
      const Eigen::Index first = optics_unknown(seen.camera);
      row.jacobian.setZero(kViewUnknowns, prior_sigmas_.size());
      row.jacobian.topLeftCorner(6, rig_.unknowns()) = rig_.view_jacobian(state, seen.camera, seen.body);
      row.jacobian.block<6, 6>(kReadoutUnknown, first).setIdentity();
      row.jacobian.block<6, 1>(0, first + kOpticsUnknowns - 1) = seen.outline_shift;
      rows.push_back(std::move(row));
    }
  }
  return rows;
}

// A still picture seen a hundred times is one picture, so like views share their weight.
double RigFit::weigh(std::vector<Row>& rows) const {
  std::vector<double> misfits;
  misfits.reserve(rows.size());
  for (const Row& row : rows) misfits.push_back(row.observation->misfit(row.gradient));
  const double median = median_of(misfits);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const Observation& own = *rows[i].observation;
    double like = 0;
    for (const Row& row : rows) {
      const Observation& other = *row.observation;
      if (other.camera != own.camera || other.body != own.body) continue;
      const Pose& a = own.camera_from_body;
      const Pose& b = other.camera_from_body;
      const double apart = (a.rotation - b.rotation).squaredNorm() / 2 +
                           (a.translation - b.translation).squaredNorm() / (a.translation.squaredNorm() + 1e-12);
      like += std::exp(-apart / (2 * square(kLikeViews)));
    }
    rows[i].weight =
        1 / (1 + kSharedPart * (like - 1)) / (1 + misfits[i] / (kOutlierMisfit * std::max(median, kUsualMisfit)));
  }
  return median;
}

// The readings of each instant have errors of their own, which act as its offsets do. They are the system's band.
RigFit::Step RigFit::step_of(std::span<const Row> rows) const {
  std::vector<std::pair<Eigen::Index, double>> noisy;
  for (const Readings& readings : rig_.scene().readings) {
    for (const ReadJoint& read : readings.joints) {
      noisy.emplace_back(rig_.column(read.joint)->unknown, reading_sigma(readings));
    }
  }
  const std::size_t instants = rows.empty() ? 0 : rows.back().instant + 1;
  std::vector<std::size_t> first_columns;
  first_columns.reserve(instants * noisy.size());
  for (std::size_t k = 0; k < instants * noisy.size(); ++k) first_columns.push_back(k - k % noisy.size());
  const Eigen::Index count = prior_sigmas_.size();
  BandedSystem system(first_columns, static_cast<std::size_t>(count));
  const auto shared = [&](Eigen::Index unknown) { return first_columns.size() + static_cast<std::size_t>(unknown); };
  for (std::size_t k = 0; k < first_columns.size(); ++k) system.add_prior(k, noisy[k % noisy.size()].second, 0);
  for (Eigen::Index k = 0; k < count; ++k)
    system.add_prior(shared(k), estimated(k) ? prior_sigmas_[k] : 1, -from_prior_[k]);
  LinearMap map;
  for (const Row& row : rows) {
    map.reset(kViewUnknowns);
    for (std::size_t k = 0; k < noisy.size(); ++k) {
      map.add(row.instant * noisy.size() + k, row.jacobian.col(noisy[k].first).data());
    }
    for (Eigen::Index k = 0; k < count; ++k) {
      if (estimated(k)) map.add(shared(k), row.jacobian.col(k).data());
    }
    system.add(map, row.observation->equations.information.data(), row.gradient.data(), row.weight);
  }
  system.solve();
  system.invert();
  Step step{Eigen::VectorXd::Zero(count), Eigen::MatrixXd::Zero(count, count)};
  for (Eigen::Index k = 0; k < count; ++k) {
    step.change[k] = system.step(shared(k));
    for (Eigen::Index l = 0; l < count && estimated(k); ++l)
      step.covariance(k, l) = system.covariance(shared(k), shared(l));
  }
  return step;
}

void RigFit::move(const Eigen::VectorXd& step) {
  rig_.move(values_, step);
  from_prior_ += step;
  for (std::size_t camera = 0; camera < optics_.size(); ++camera) {
    const double* own = step.data() + optics_unknown(camera);
    optics_[camera].readout += own[0];
    optics_[camera].lens_change += Intrinsics(own + 1);
    optics_[camera].outline += own[kOpticsUnknowns - 1];
  }
}

void RigFit::solve(std::span<const Instant> instants) {
  for (int iteration = 0; iteration < kMostIterations; ++iteration) {
    std::vector<Row> rows = linearise(instants);
    const double misfit = rows.empty() ? 0 : weigh(rows);
    const Step step = step_of(rows);
    move(step.change);
    // A model or a robot that fits worse than its pictures promise is that much less sure.
    covariance_ = std::max(misfit / kUsualMisfit, 1.0) * step.covariance;
    if ((step.change.array().square() <= 1e-4 * step.covariance.diagonal().array()).all()) break;
  }
}

void RigFit::hold_vague(std::span<const Instant> instants) {
  for (;;) {
    // One at a time, since holding one may fix another.
    std::optional<Eigen::Index> vaguest;
    double most = 1;
    for (Eigen::Index k = rig_.delay_unknown(0); k < rig_.unknowns(); ++k) {
      const double told = k < rig_.delay_unknown(rig_.clocks()) ? kToldDelay : kToldOffset;
      const double vagueness = estimated(k) ? std::sqrt(covariance_(k, k)) / (told * prior_sigmas_[k]) : 0;
      if (vagueness > most) vaguest = k;
      most = std::max(most, vagueness);
    }
    if (!vaguest) return;
    const auto clock = static_cast<std::size_t>(*vaguest - rig_.delay_unknown(0));
    move(-(clock < rig_.clocks() ? values_.delays[clock] : from_prior_[*vaguest]) *
         Eigen::VectorXd::Unit(prior_sigmas_.size(), *vaguest));
    prior_sigmas_[*vaguest] = from_prior_[*vaguest] = 0;
    solve(instants);
  }
}

void RigFit::expect_like_offsets(std::span<const Instant> instants) {
  for (const Readings& readings : rig_.scene().readings) {
    std::vector<Eigen::Index> hinges;
    for (const ReadJoint& read : readings.joints) {
      const Eigen::Index unknown = rig_.column(read.joint)->unknown;
      if (estimated(unknown) && rig_.scene().joints[read.joint].type == JointType::kHinge) hinges.push_back(unknown);
    }
    if (hinges.size() < kFewestLikeOffsets) continue;
    double squares = 0;
    for (const Eigen::Index k : hinges) squares += square(from_prior_[k]);
    for (const Eigen::Index k : hinges) {
      if (square(from_prior_[k]) > square(kClearSigmas) * covariance_(k, k)) continue;
      const double others = std::sqrt((squares - square(from_prior_[k])) / static_cast<double>(hinges.size() - 1));
      prior_sigmas_[k] = std::max(others, kBestZero);
    }
  }
  solve(instants);
}

std::optional<RigFit::Miss> RigFit::left_out_miss(std::span<const Instant> instants) const {
  std::vector<Row> rows = linearise(instants);
  if (rows.empty() || rows.front().instant == rows.back().instant) return std::nullopt;
  weigh(rows);
  std::vector<double> pixels;
  std::vector<double> metres;
  for (std::size_t fold = 0; fold < kFolds; ++fold) {
    const auto left_out = [&](const Row& row) { return row.instant * kFolds / instants.size() == fold; };
    std::vector<Row> others = rows;
    std::erase_if(others, left_out);
    const Eigen::VectorXd change = step_of(others).change;
    for (const Row& row : rows) {
      if (!left_out(row)) continue;
      const Observation& seen = *row.observation;
      const ViewMatrix& information = seen.equations.information;
      const ViewVector moved = row.jacobian.lazyProduct(change);
      // The misfit sums the sites' squared misses; a shift by a metre each way would give this much.
      const double sideways = information(0, 0) + information(1, 1);
      if (!(sideways > 0)) continue;
      metres.push_back(std::sqrt(seen.misfit(row.gradient - information.lazyProduct(moved)) / sideways));
      const Vec3 centre = seen.camera_from_body * rig_.scene().bodies[seen.body].model->centre();
      pixels.push_back(metres.back() * rig_.scene().cameras[seen.camera].lens.fx / centre.norm());
    }
  }
  return pixels.empty() ? std::nullopt : std::optional(Miss{median_of(pixels), median_of(metres)});
}

}  // namespace edgepose::offline
