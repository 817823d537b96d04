#include "library/results.hpp"

#include <algorithm>

#include "base/wording.hpp"
#include "io/calibration/calibration_file.hpp"
#include "io/results/result_rows.hpp"
#include "library/frames.hpp"
#include "library/scene_values.hpp"
#include "session/overlay.hpp"

namespace edgepose::v1 {
namespace {

/// In the order of the public statuses.
constexpr std::array kCoreStatuses{core::Status::kTracking, core::Status::kWeak, core::Status::kLost};

core::Status core_status(TrackingStatus status) { return kCoreStatuses.at(static_cast<std::size_t>(status)); }

std::optional<Velocity> public_velocity(const std::optional<Vec6>& velocity) {
  if (!velocity) return std::nullopt;
  Velocity numbers{};
  std::ranges::copy(*velocity, numbers.begin());
  return numbers;
}

template <typename Item>
void set_estimate(Item& item, const std::optional<Estimate>& estimate) {
  if (!estimate) return;
  item.pose = public_pose(estimate->pose);
  item.covariance = public_covariance(estimate->covariance);
}

BodyResult public_body(const RowSubject& subject, const FrameResult& frame, std::optional<std::size_t> reference) {
  const bool is_reference = subject.index == reference;
  ResultRow row = row_of(subject, frame, is_reference ? std::nullopt : reference);
  if (is_reference && row.estimate) {
    row.estimate = Estimate{};
    row.velocity = Vec6::Zero();
  }
  const core::BodyResult& body = *row.evidence;
  const auto status = static_cast<TrackingStatus>(std::ranges::find(kCoreStatuses, row.status) - kCoreStatuses.begin());
  BodyResult result{subject.name, status,         {},
                    {},           body.quality,   body.rms_px,
                    body.inliers, reason_of(row), public_velocity(row.velocity),
                    body.visible, body.unseen};
  set_estimate(result, row.estimate);
  return result;
}

JointResult public_joint(const core::Joint& joint, const core::JointResult& state) {
  const int count = state.known ? freedom_count(joint.type) : 0;
  return {joint.name,
          {state.values.data(), state.values.data() + count},
          {state.sigmas.data(), state.sigmas.data() + count},
          state.imposed,
          state.strained,
          state.gap.distance,
          state.gap.angle};
}

CameraResult public_camera(const std::string& name, const core::CameraResult& camera, bool relative) {
  const Lens& lens = camera.lens;
  const std::span<const double> distortion = distortion_coefficients(lens);
  CameraResult result{name,
                      {},
                      {lens.fx,
                       lens.fy,
                       lens.cx,
                       lens.cy,
                       lens.width,
                       lens.height,
                       {distortion.begin(), distortion.end()},
                       lens.model == LensModel::kFisheye,
                       lens.skew},
                      {},
                      public_velocity(relative ? camera.relative_velocity : camera.velocity),
                      camera.exposure,
                      camera.readout};
  set_estimate(result, relative ? camera.relative : camera.world);
  return result;
}

template <typename Item>
const Item& result_named(const std::vector<Item>& items, const std::string& name) {
  const auto item = std::ranges::find(items, name, &Item::name);
  if (item == items.end()) refuse("the result has nothing of {}; give a result of this tracker", excerpt(name));
  return *item;
}

template <typename Item>
std::optional<Estimate> estimate_of(const Item& item) {
  if (!item.pose) return std::nullopt;
  return Estimate{checked_pose(*item.pose, "the pose of " + excerpt(item.name))};
}

}  // namespace

std::string_view to_string(TrackingStatus status) { return core::to_string(core_status(status)); }

Covariance public_covariance(const Mat6& covariance) {
  Covariance rows{};
  for (std::size_t r = 0; r < rows.size(); ++r)
    std::ranges::copy(covariance.row(static_cast<Eigen::Index>(r)), rows[r].begin());
  return rows;
}

Result public_result(const core::Scene& scene, const FrameResult& frame, std::optional<std::size_t> reference) {
  Result result;
  result.frame = frame.index;
  result.time = frame.time;
  result.track_ms = frame.ms.total;
  for (std::size_t b = 0; b < frame.bodies.size(); ++b) {
    const core::Body& body = scene.bodies[b];
    (body.occluder ? result.occluders : result.bodies)
        .push_back(public_body({RowSubject::Kind::kBody, b, body.name}, frame, reference));
  }
  for (std::size_t j = 0; j < frame.joints.size(); ++j) {
    result.joints.push_back(public_joint(scene.joints[j], frame.joints[j]));
  }
  for (std::size_t c = 0; c < frame.cameras.size(); ++c) {
    result.cameras.push_back(public_camera(scene.cameras[c].name, frame.cameras[c], reference.has_value()));
  }
  return result;
}

FrameResult drawable_result(const core::Scene& scene, const Result& result) {
  FrameResult frame;
  frame.index = result.frame;
  for (const core::Body& body : scene.bodies) {
    const BodyResult& given = result_named(body.occluder ? result.occluders : result.bodies, body.name);
    core::BodyResult& drawn = frame.bodies.emplace_back();
    drawn.status = core_status(given.status);
    drawn.world = estimate_of(given);
  }
  for (const core::Camera& camera : scene.cameras) {
    const CameraResult& given = result_named(result.cameras, camera.name);
    core::CameraResult& drawn = frame.cameras.emplace_back();
    drawn.lens = checked_lens(given.intrinsics);
    drawn.world = estimate_of(given);
  }
  return frame;
}

Image draw_camera(const core::Scene& scene, FrameResult frame, std::size_t camera, const core::Image& image) {
  frame.cameras = {frame.cameras[camera]};
  const Lens& lens = frame.cameras[0].lens;
  if (!image.empty() && (image.width != lens.width || image.height != lens.height)) {
    refuse("the image is {}x{}, but the result is of {}x{}; draw on the frame that was tracked", image.width,
           image.height, lens.width, lens.height);
  }
  core::Scene one_camera{{scene.cameras[camera]}, scene.bodies, {}};
  one_camera.cameras[0].lens = lens;
  return copy_of(draw_overlay(one_camera, {frame.index, frame.time, {image}}, frame));
}

}  // namespace edgepose::v1
