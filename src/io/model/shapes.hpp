#pragma once

#include <vector>

#include "importer/polygon.hpp"
#include "model/mesh.hpp"

namespace edgepose {

/// Vertices of a mesh around a circle, close enough together to count as smooth.
using Ring = std::vector<std::uint32_t>;

/// Anticlockwise about `axis`.
Ring add_ring(Mesh& mesh, const Vec3& centre, const Vec3& axis, double radius);

/// Joins two rings about one axis; `top` lies further along it.
void add_tube(Mesh& mesh, const Ring& bottom, const Ring& top);

// Closed, and centred on the origin.
Mesh box_mesh(const Vec3& size);
Mesh cylinder_mesh(double radius, double length);  ///< along z
Mesh sphere_mesh(double radius);

}  // namespace edgepose
