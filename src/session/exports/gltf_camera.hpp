#pragma once

#include <span>

#include "geometry/lens.hpp"

namespace edgepose {

/// glTF knows only centred pinholes with square pixels. This is the one that comes nearest to a lens.
struct CentredCamera {
  Mat3 lens_from_centred = Mat3::Identity();  ///< a turn towards the middle of the picture
  double vertical_fov = 0;                    ///< radians
  double aspect = 1;                          ///< the picture's width over its height, as it is shown
  double worst_error = 0;                     ///< pixels
};

/// Fitted at those of `points`, in the camera's frame, that the picture shows: where the models are.
CentredCamera centred_camera(const Lens& lens, std::span<const Vec3> points);

}  // namespace edgepose
