#pragma once

#include "model/scene.hpp"

// What is known of the constants before any picture is read, as standard deviations. 0 means that one is held.
namespace edgepose::offline {

Intrinsics lens_sigmas(const Scene& scene, std::size_t camera);
/// `period` is the time between two frames.
double readout_sigma(const Camera& camera, double period);
double delay_sigma(const std::optional<double>& stated);
/// Radians or metres.
double offset_sigma(const ReadJoint& read, const Joint& joint);
double reading_sigma(const Readings& readings);

}  // namespace edgepose::offline
