#include "session/sources.hpp"

namespace edgepose {
namespace {

FrameSize wanted_size(const CameraEntry& camera) {
  return camera.size && is_device(camera.source) ? *camera.size : calibrated_size(camera).value_or(FrameSize{});
}

}  // namespace

SourceSpec source_spec(const CameraEntry& camera) {
  const FrameSize size = wanted_size(camera);
  SourceSpec spec{.path = camera.source,
                  .width = size.width,
                  .height = size.height,
                  .rate = camera.rate.value_or(0),
                  .format = camera.format,
                  .mirrored = camera.mirrored,
                  .interlaced = camera.interlaced,
                  // A lens that is only guessed is centred, so it fits however the photographs lie.
                  .photos = camera.calibrated() ? PhotoTurn::kAsStored : PhotoTurn::kLikeFirst};
  spec.topic = camera.topic;
  spec.certificate = camera.certificate;
  if (camera.depth) {
    const FrameSize depth_size = wanted_size(depth_camera_entry(camera));
    spec.depth =
        DepthSpec{camera.depth->source, depth_size.width, depth_size.height, camera.depth->topic, camera.depth->unit};
  }
  return spec;
}

std::unique_ptr<Capture> open_cameras(const SceneFile& file) {
  std::vector<SourceSpec> specs;
  specs.reserve(file.cameras.size());
  for (const CameraEntry& camera : file.cameras) specs.push_back(source_spec(camera));
  return open_capture(specs);
}

std::vector<FrameSize> sizes_of(const Capture& capture) {
  std::vector<FrameSize> sizes;
  for (const SourceInfo& source : capture.sources()) {
    const DepthInfo depth = source.depth.value_or(DepthInfo{});
    sizes.push_back({source.width, source.height, source.pixel_aspect, depth.width, depth.height, source.lens,
                     depth.lens, depth.camera_from_depth, depth.unit});
    if (!source.rig) continue;
    sizes.back().rig = source.rig->name;
    sizes.back().rig_from_camera = source.rig->rig_from_camera;
  }
  return sizes;
}

}  // namespace edgepose
