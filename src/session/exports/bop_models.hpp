#pragma once

#include <string>

#include "model/model.hpp"

namespace edgepose {

/// BOP has all its lengths in millimetres.
inline constexpr double kBopUnitsPerMetre = 1000;

/// A PLY file in text, with normals, and with colours where the mesh has them.
std::string bop_ply(const Mesh& mesh);
/// The model's object in models_info.json.
std::string bop_model_info(const Model& model);

}  // namespace edgepose
