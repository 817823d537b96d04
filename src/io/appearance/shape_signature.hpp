#pragma once

#include <array>

#include "model/model.hpp"

namespace edgepose {

/// What tells one mesh from another, whatever its file is called, in whichever format, and however its faces are cut
/// into triangles: the logarithms of its radius (metres) and of the root of its area; and, in radii, its box's centre
/// and sides, and the means over its surface of x, y, z, of their 6 products by twos, and of their 10 by threes.
using ShapeSignature = std::array<double, 27>;

ShapeSignature signature_of(const Model& model);

/// Whether they agree within what rounding and simplifying change.
bool same_shape(const ShapeSignature& a, const ShapeSignature& b);

}  // namespace edgepose
