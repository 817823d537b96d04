#pragma once

#include "importer/model_data.hpp"

namespace edgepose {

/// Drops, with a notice, the faces and lines that reach to a few vertices far from all the others, as a scanner or a
/// damaged number leaves them. They would shrink the model itself to a dot. Returns whether there were any.
bool drop_strays(ModelFile& model);

}  // namespace edgepose
