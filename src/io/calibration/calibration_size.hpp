#pragma once

#include <string>
#include <vector>

#include "geometry/lens.hpp"
#include "io/calibration/calibration_file.hpp"

namespace edgepose {

/// A lens whose file gives no image size, taken to be for frames of this size, with a notice. Throws InputError where
/// its centre shows that it was made on its side, or at another size.
Lens sized_for(const Lens& lens, int width, int height, const std::string& file, std::vector<std::string>& notices);

/// Where the file has a camera for each size of frame, keeps only those of this size, if there are any.
void keep_cameras_of_size(Calibration& calibration, int width, int height);

}  // namespace edgepose
