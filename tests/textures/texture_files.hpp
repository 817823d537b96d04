#pragma once

#include <opencv2/core.hpp>
#include <string>

#include "io/fixtures.hpp"
#include "model/model.hpp"

namespace edgepose::testing {

std::string png_of(const cv::Mat3b& picture);
std::string jpeg_of(const cv::Mat3b& picture);

inline constexpr VertexColour kGreen{30, 180, 40};
inline constexpr VertexColour kYellow{230, 220, 30};

/// Red at the top left, green at the top right, blue at the bottom left, and yellow.
cv::Mat3b quarters(int side = 32);

/// The colour that a model shows from above at a place of the plane z = 0, as its initial: "r", "g", "b" or "y"; "-"
/// where it has no skin, and "?" for any other.
std::string colour_from_above(const Model& model, double x, double y);
/// Those of the middles of the unit square's quarters, in the order of reading, with y upwards.
std::string quarters_of(const Mesh& mesh);

}  // namespace edgepose::testing
