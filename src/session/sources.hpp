#pragma once

#include "capture/capture.hpp"
#include "io/scene/scene_file.hpp"

namespace edgepose {

/// What to open for a camera of a scene. Throws InputError where its calibration cannot be read.
SourceSpec source_spec(const CameraEntry& camera);

/// Throws InputError.
std::unique_ptr<Capture> open_cameras(const SceneFile& file);

/// For build_scene().
std::vector<FrameSize> sizes_of(const Capture& capture);

}  // namespace edgepose
