#pragma once

#include "edgepose/geometry/lens.hpp"
#include "edgepose/search/image.hpp"

namespace edgepose {

/// How a body looked to a camera when its pose was last beyond doubt.
struct Appearance {
  Image image;  ///< empty until then
  Pose camera_from_body;
  Lens lens;
};

}  // namespace edgepose
