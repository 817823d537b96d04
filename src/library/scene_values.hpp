#pragma once

#include <edgepose/tracker.hpp>

#include "io/scene/scene_file.hpp"
#include "library/basics.hpp"
#include "tracking/tracker.hpp"

// Values from memory get the checks that the readers give to files. Each function throws core::InputError.
namespace edgepose::v1 {

/// Every camera has a registered depth entry, and no source.
SceneFile checked_scene(const Scene& scene);

Lens checked_lens(const Intrinsics& intrinsics);
TrackerOptions checked_options(const Options& options);

}  // namespace edgepose::v1
