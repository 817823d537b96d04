#pragma once

#include "edgepose/model/model.hpp"

namespace edgepose {

/// A model in front of a camera.
struct PlacedModel {
  const Model* model = nullptr;  ///< null: this body is nowhere
  Pose camera_from_body;
};

}  // namespace edgepose
