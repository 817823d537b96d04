#pragma once

#include "importer/model_data.hpp"
#include "model/texture_map.hpp"

namespace edgepose {

/// Finds and decodes the pictures that a model's faces use, and lists only those. One that is missing or damaged gives
/// a notice, and its faces are plain; with none left, the mesh has no texture map.
void load_textures(ModelFile& model);

/// Decodes one picture of the model at this path, and completes its entry. Throws InputError.
std::shared_ptr<const Texture> load_texture(TextureFile& texture, const std::filesystem::path& model, int most_side);
std::string lost_texture_notice(const std::filesystem::path& model, const InputError& error);

}  // namespace edgepose
