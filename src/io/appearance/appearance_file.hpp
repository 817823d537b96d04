#pragma once

#include <filesystem>
#include <span>
#include <string>

#include "cues/texture/key_view.hpp"
#include "io/appearance/shape_signature.hpp"

namespace edgepose {

/// What is stored of one body's look. docs/appearance.md has the layout.
struct AppearanceFile {
  ShapeSignature shape{};
  std::vector<std::shared_ptr<const KeyView>> views;
};

/// Only the pixels that show the model are kept, so that nothing else in the room is stored.
std::string encode_appearance(const Model& model, std::span<const std::shared_ptr<const KeyView>> views);

/// Each throws InputError for a file that is damaged, or of a later version. The first reads only its start.
ShapeSignature read_appearance_shape(const std::filesystem::path& path);
AppearanceFile read_appearance(const std::filesystem::path& path);

}  // namespace edgepose
