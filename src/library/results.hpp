#pragma once

#include <edgepose/result.hpp>

#include "geometry/frame.hpp"
#include "library/basics.hpp"
#include "model/scene.hpp"
#include "result/result.hpp"

namespace edgepose::v1 {

/// Without notices.
Result public_result(const core::Scene& scene, const FrameResult& frame, std::optional<std::size_t> reference);
Covariance public_covariance(const Mat6& covariance);

/// As much of a result of this scene as drawing needs. Refuses one of another scene.
FrameResult drawable_result(const core::Scene& scene, const Result& result);

/// One camera's picture with the overlay.
Image draw_camera(const core::Scene& scene, FrameResult frame, std::size_t camera, const core::Image& image);

}  // namespace edgepose::v1
