#pragma once

#include "tracking/proposers/situation.hpp"

namespace edgepose {

/// Whether a subject's fit takes the place that another body holds in `others`, or newly folds one of its links onto
/// another. Either would count one thing's edges twice.
bool excluded(const Situation& now, const Arrangement& fitted, const Fit& others);

/// Whether the image leaves the place of all of a subject's bodies open. A sliver at its border fits too many things.
bool adrift(const Situation& now, Fit& fit);

}  // namespace edgepose
