#pragma once

#include "geometry/frame.hpp"
#include "model/scene.hpp"
#include "result/result.hpp"

namespace edgepose {

/// The cameras' images in a grid of tiles, with the visible edges of each body in the colour of its status, and
/// the sites that each cue has used, where the result has them. The size depends on the scene alone.
Image draw_overlay(const Scene& scene, const FrameSet& frames, const FrameResult& result);

}  // namespace edgepose
