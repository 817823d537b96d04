#pragma once

#include "detection/frame/search_frame.hpp"
#include "detection/templates/templates.hpp"

namespace edgepose {

/// Poses that the depth image's surface speaks for, from about `anchors` of its points. Tables, walls and what is
/// claimed are left out. The options' cursor picks other points in each slice of a search.
std::vector<CentredPose> propose_from_surface(const Templates& templates, const SearchImage& image,
                                              const DetectOptions& options, std::size_t anchors);

}  // namespace edgepose
