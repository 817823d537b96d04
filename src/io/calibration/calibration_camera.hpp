#pragma once

#include "io/calibration/calibration_file.hpp"
#include "io/calibration/calibration_keys.hpp"

namespace edgepose {

/// Whether there is a camera matrix or a focal length among the keys.
bool has_camera(const CalibrationKeys& keys);

/// The lens and the rectification. `outer` has the size that an enclosing map gave. Throws InputError.
CalibratedCamera read_camera(const CalibrationKeys& keys, const Lens& outer);

/// Sets the lens's size, where the keys have one.
void read_image_size(const CalibrationKeys& keys, Lens& lens);

/// From a 3x3 matrix or a rotation vector.
Mat3 read_rotation(const Field& field);

}  // namespace edgepose
