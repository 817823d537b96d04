#include "library/results.hpp"

#include <algorithm>

#include "base/wording.hpp"
#include "io/calibration/calibration_file.hpp"
#include "library/frames.hpp"
#include "library/scene_values.hpp"
#include "session/overlay.hpp"

namespace edgepose::v1 {
namespace {

/// In the order of the public statuses.
constexpr std::array kCoreStatuses{core::Status::kTracking, core::Status::kWeak, core::Status::kLost};

core::Status core_status(TrackingStatus status) { return kCoreStatuses.at(static_cast<std::size_t>(status)); }

BodyResult public_body(const std::string& name, const core::BodyResult& body) {
  const auto status =
      static_cast<TrackingStatus>(std::ranges::find(kCoreStatuses, body.status) - kCoreStatuses.begin());
  BodyResult result{name,         status,      {},           {},
                    body.quality, body.rms_px, body.inliers, std::string(core::to_string(body.reason))};
  if (!body.world) return result;
  result.pose = public_pose(body.world->pose);
  Eigen::Index r = 0;
  for (auto& row : result.covariance.emplace()) {
    std::ranges::generate(row, [&, c = Eigen::Index{0}]() mutable { return body.world->covariance(r, c++); });
    ++r;
  }
  return result;
}

JointResult public_joint(const core::Joint& joint, const core::JointResult& state) {
  const int count = state.known ? freedom_count(joint.type) : 0;
  return {joint.name,
          {state.values.data(), state.values.data() + count},
          {state.sigmas.data(), state.sigmas.data() + count}};
}

CameraResult public_camera(const std::string& name, const core::CameraResult& camera) {
  const Lens& lens = camera.lens;
  const std::span<const double> distortion = distortion_coefficients(lens);
  return {name,
          camera.world ? std::optional(public_pose(camera.world->pose)) : std::nullopt,
          {lens.fx,
           lens.fy,
           lens.cx,
           lens.cy,
           lens.width,
           lens.height,
           {distortion.begin(), distortion.end()},
           lens.model == LensModel::kFisheye,
           lens.skew}};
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

Result public_result(const core::Scene& scene, const FrameResult& frame) {
  Result result;
  result.frame = frame.index;
  result.time = frame.time;
  result.track_ms = frame.ms.total;
  for (std::size_t b = 0; b < frame.bodies.size(); ++b) {
    const core::Body& body = scene.bodies[b];
    (body.occluder ? result.occluders : result.bodies).push_back(public_body(body.name, frame.bodies[b]));
  }
  for (std::size_t j = 0; j < frame.joints.size(); ++j) {
    result.joints.push_back(public_joint(scene.joints[j], frame.joints[j]));
  }
  for (std::size_t c = 0; c < frame.cameras.size(); ++c) {
    result.cameras.push_back(public_camera(scene.cameras[c].name, frame.cameras[c]));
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
