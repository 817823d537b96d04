#include "app/ui/run/history.hpp"

#include <algorithm>
#include <cmath>

#include "session/exports/attitude.hpp"

namespace edgepose::ui {
namespace {

enum class Thing { kBody, kCamera };

std::array<Reading, kQuantityCount> read_pose(const Estimate& estimate, Thing thing,
                                              const std::optional<Reference>& reference) {
  std::array<Reading, kQuantityCount> readings;
  const auto set = [&](Quantity quantity, const Reading& reading) {
    readings.at(static_cast<std::size_t>(quantity)) = reading;
  };
  const Vec3& position = estimate.pose.translation;
  const auto along = [&](const Vec3& axis) {
    return Reading{axis.dot(position), std::sqrt(axis.dot(estimate.covariance.topLeftCorner<3, 3>() * axis))};
  };
  set(Quantity::kX, along(Vec3::UnitX()));
  set(Quantity::kY, along(Vec3::UnitY()));
  set(Quantity::kZ, along(Vec3::UnitZ()));
  set(Quantity::kRange, along(position.normalized()));

  Mat3 rotation = estimate.pose.rotation;
  Mat3 outer = Mat3::Identity();
  if (reference) {
    set(Quantity::kHeight, along(-reference->ground_from_body.row(2)));
    set(Quantity::kOffset, along(reference->ground_from_body.row(1)));
    if (thing == Thing::kCamera) {
      const Mat3 camera_from_aircraft{{0, 1, 0}, {0, 0, 1}, {1, 0, 0}};
      outer = reference->ground_from_body;
      rotation = outer * rotation * camera_from_aircraft;
    }
  }
  const Attitude attitude =
      attitude_of(rotation, outer * estimate.covariance.bottomRightCorner<3, 3>() * outer.transpose());
  int axis = 0;
  for (const Quantity angle : {Quantity::kRoll, Quantity::kPitch, Quantity::kYaw}) {
    set(angle, {attitude.angles[axis], attitude.sigmas[axis]});
    ++axis;
  }
  return readings;
}

template <typename Result>
PoseSample pose_sample(const Result& result, Thing thing, const std::optional<Reference>& reference) {
  PoseSample sample;
  if (result.world) sample.world = result.world->pose;
  const std::optional<Estimate>& shown = reference ? result.relative : result.world;
  if (shown) sample.readings = read_pose(*shown, thing, reference);
  return sample;
}

void keep_worst_status(Sample& kept, const Sample& other) {
  for (std::size_t i = 0; i < kept.bodies.size(); ++i) {
    kept.bodies[i].status = std::max(kept.bodies[i].status, other.bodies[i].status);
  }
}

}  // namespace

Reference reference_for(std::size_t body, const Vec3& model_size) {
  constexpr double kFlat = 0.1;  // of the smaller of the other two sides
  const int up = model_size.y() < kFlat * std::min(model_size.x(), model_size.z()) ? 1 : 2;
  const int other = 3 - up;
  const Vec3 along = Vec3::Unit(model_size.x() >= model_size[other] ? 0 : other);
  const Vec3 down = -Vec3::Unit(up);
  Reference reference{body};
  reference.ground_from_body.row(0) = along;
  reference.ground_from_body.row(1) = down.cross(along);
  reference.ground_from_body.row(2) = down;
  return reference;
}

Sample sample_of(const FrameResult& result, const std::optional<Reference>& reference) {
  Sample sample{result.index, result.time, {}, {}, {}, result.ms};
  for (const BodyResult& body : result.bodies) {
    sample.bodies.push_back(
        {pose_sample(body, Thing::kBody, reference), body.status, body.quality, body.rms_px, body.inliers, body.cues});
  }
  for (const CameraResult& camera : result.cameras) {
    sample.cameras.push_back(pose_sample(camera, Thing::kCamera, reference));
    sample.focal_lengths.push_back(camera.lens.fx);
  }
  for (const JointResult& joint : result.joints) {
    std::array<Reading, 3>& values = sample.joints.emplace_back();
    for (int i = 0; joint.known && i < 3; ++i)
      values.at(static_cast<std::size_t>(i)) = {joint.values[i], joint.sigmas[i]};
  }
  return sample;
}

void change_reference(Sample& sample, const std::optional<Reference>& reference) {
  const std::optional<Pose> world_from_reference = reference ? sample.bodies[reference->body].pose.world : Pose();
  const auto read_again = [&](PoseSample& pose, Thing thing) {
    pose.readings = {};
    if (!pose.world || !world_from_reference) return;
    pose.readings =
        read_pose({world_from_reference->inverse() * *pose.world, Mat6::Constant(kUnknown)}, thing, reference);
  };
  for (BodySample& body : sample.bodies) read_again(body.pose, Thing::kBody);
  for (PoseSample& camera : sample.cameras) read_again(camera, Thing::kCamera);
}

void History::record(Sample sample) {
  const std::int64_t slot = sample.index / stride_;
  const auto place = std::ranges::lower_bound(samples_, slot * stride_, {}, &Sample::index);
  if (place == samples_.end() || place->index / stride_ != slot) {
    samples_.insert(place, std::move(sample));
  } else if (place->index == sample.index) {
    if (stride_ > 1) keep_worst_status(sample, *place);
    *place = std::move(sample);
  } else {
    keep_worst_status(*place, sample);
  }
  while (samples_.size() > capacity_) {
    if (overflow_ == Overflow::kThin) {
      thin();
    } else {
      samples_.pop_front();
    }
  }
}

void History::thin() {
  stride_ *= 2;
  std::deque<Sample> kept;
  for (Sample& sample : samples_) {
    if (!kept.empty() && kept.back().index / stride_ == sample.index / stride_) {
      keep_worst_status(kept.back(), sample);
    } else {
      kept.push_back(std::move(sample));
    }
  }
  samples_ = std::move(kept);
}

void History::forget(std::int64_t first, std::optional<std::int64_t> last) {
  std::erase_if(samples_, [&](const Sample& sample) {
    return sample.index >= first && sample.index <= last.value_or(sample.index);
  });
  if (samples_.empty()) stride_ = 1;
}

void History::change_reference(const std::optional<Reference>& reference) {
  for (Sample& sample : samples_) ui::change_reference(sample, reference);
}

}  // namespace edgepose::ui
