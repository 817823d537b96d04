#pragma once

#include <opencv2/core/mat.hpp>

#include "geometry/lens.hpp"
#include "model/mesh.hpp"

namespace edgepose {

/// The pixels whose centres a mesh covers.
struct Silhouette {
  cv::Rect box;            ///< holds them all; it may reach beyond the picture
  cv::Mat_<float> depths;  ///< over the box: the nearest surface's z in metres, and 0 where there is none
};

/// Through a lens without distortion or skew, within the pixels of `canvas`.
Silhouette silhouette_of(const Mesh& mesh, const Pose& camera_from_body, const Lens& pinhole, const cv::Rect& canvas);

}  // namespace edgepose
