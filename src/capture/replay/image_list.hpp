#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "capture/source.hpp"

namespace edgepose {

struct ImageList {
  std::vector<std::filesystem::path> files;  ///< in their order; never none
  std::vector<std::string> notices{};        ///< of what was left out or assumed
};

/// The files of a folder or a pattern that are the source's frames. Where it holds several series, `is_depth` looks
/// into one file of each. Throws InputError.
ImageList choose_images(const SourceSpec& spec, const std::function<bool(const std::filesystem::path&)>& is_depth);

}  // namespace edgepose
