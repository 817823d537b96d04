#pragma once

#include <edgepose/tracker.hpp>

#include "io/scene/scene_file.hpp"
#include "library/basics.hpp"
#include "tracking/tracker.hpp"

// Values from memory get the checks that the readers give to files. Each function throws core::InputError.
namespace edgepose::v1 {

/// Every camera has a depth entry.
SceneFile checked_scene(const Scene& scene);
/// The same for a scene whose sources are to be opened: only a depth entry with a source stays.
SceneFile checked_scene_with_sources(const Scene& scene);
/// Refuses a mesh or intrinsics in memory; `purpose` ends the message.
void check_all_in_files(const SceneFile& file, std::string_view purpose);

Lens checked_lens(const Intrinsics& intrinsics);
/// Without its `relative_to`, which needs the scene.
TrackerOptions checked_options(const Options& options);

// The parts of those. `subject` starts a refusal.
CameraEntry checked_camera(const Camera& camera, std::size_t index);
std::optional<Mount> checked_mount(const std::string& on, const std::optional<Pose>& pose, const std::string& subject);
std::optional<double> checked_within(std::optional<double> value, double least, double most,
                                     const std::string& subject);
std::string checked_name(const std::string& given, std::string fallback, const std::string& subject);
/// "body", "body2" and so on.
std::string numbered(std::string_view word, std::size_t index);
core::Units core_units(Units units);

}  // namespace edgepose::v1
