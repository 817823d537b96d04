#include "tracking/sensor/shots.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace edgepose {
namespace {

/// Images with a longer diagonal (pixels) are seldom sharper for it, so their finest step grows.
constexpr double kSharpDiagonal = 1600;

}  // namespace

void check_frames(const Scene& scene, const FrameSet& frames) {
  if (frames.images.size() != scene.cameras.size())
    throw std::invalid_argument("a frame set needs one image for each camera");
  for (std::size_t camera = 0; camera < scene.cameras.size(); ++camera) {
    const Image& image = frames.images[camera];
    const Lens& lens = scene.cameras[camera].lens;
    if (!image.empty() && (image.width != lens.width || image.height != lens.height)) {
      throw std::invalid_argument("a frame of camera " + scene.cameras[camera].name + " is not of its lens's size");
    }
    const std::optional<DepthCamera>& sensor = scene.cameras[camera].depth;
    if (!sensor || camera >= frames.depths.size() || frames.depths[camera].empty()) continue;
    if (frames.depths[camera].width != sensor->lens.width || frames.depths[camera].height != sensor->lens.height) {
      throw std::invalid_argument("a depth frame of camera " + scene.cameras[camera].name +
                                  " is not of its lens's size");
    }
  }
}

double finest_step(const Lens& lens) { return std::max(1.0, std::hypot(lens.width, lens.height) / kSharpDiagonal); }

Shot shot_of(const Nodes& nodes, const TrackerState& state, const CueChoice& cues, const FrameSet& frames,
             std::size_t index) {
  const Camera& camera = nodes.scene().cameras[index];
  const bool has_depth = camera.depth && index < frames.depths.size() && cues[index_of(CueKind::kDepth)];
  return {frames.images[index],
          has_depth ? frames.depths[index] : DepthImage(),
          camera.depth,
          state.shutters[index].exposure(camera, state.clock.period()),
          state.shutters[index].readout(camera),
          static_cast<float>(finest_step(camera.lens))};
}

}  // namespace edgepose
