#pragma once

#include "model/mesh.hpp"

namespace edgepose {

/// Smooths a welded mesh that is as fine as a scan, if it is rough by more than `tolerated`: its noise would make every
/// edge a crease, and keep it from being simplified. Returns the noise's standard deviation then, and else 0. `size` is
/// its longest side; all are in metres.
double smooth_scan_noise(Mesh& mesh, double size, double tolerated);

}  // namespace edgepose
