#pragma once

#include "geometry/lens.hpp"
#include "io/calibration/calibration_keys.hpp"

namespace edgepose {

/// Sets the lens's model and coefficients. Throws InputError, also for a model that edgepose lacks.
void read_distortion(const CalibrationKeys& keys, Lens& lens);

/// Throws InputError where anything below `field` names a lens model that edgepose lacks.
void refuse_any_lacking_model(const Field& field);

}  // namespace edgepose
