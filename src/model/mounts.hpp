#pragma once

#include "model/scene.hpp"

namespace edgepose {

/// What moves a camera.
enum class Carriage : std::uint8_t {
  kNone,    ///< no log and no joint with readings
  kKnown,   ///< those do, and all mounts between are stated: the robot says where the camera is
  kUnknown  ///< those do, through a mount that is not stated: only the pictures can say
};

Carriage carriage_of(const Scene& scene, std::size_t camera);

/// The body of this name. Each frame that a log names is a body without a shape.
std::optional<std::size_t> body_called(const Scene& scene, const std::string& name);

/// A column of a scene's readings.
struct ReadingPlace {
  std::size_t readings = 0;
  std::size_t column = 0;
};
/// That of a joint, or of the one that it mimics.
std::optional<ReadingPlace> reading_of(const Scene& scene, std::size_t joint);

/// A reading as a joint's first value: a hinge's is taken by whole turns to its limits, and none stays beyond them.
double value_within_limits(const Joint& joint, double value);

}  // namespace edgepose
