#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "io/model/model_file.hpp"

namespace edgepose {

// The formats that are simple enough to be read safely in this process. Each throws InputError.

/// ViSP's format, from decoded text that lies at `path`.
ModelFile parse_cao(std::string_view text, const std::filesystem::path& path);

// From the bytes of the file at `path`.
ModelFile parse_stl(std::string bytes, const std::filesystem::path& path);
ModelFile parse_obj(std::string bytes, const std::filesystem::path& path);
ModelFile parse_ply(std::string bytes, const std::filesystem::path& path);
ModelFile parse_off(std::string bytes, const std::filesystem::path& path);

}  // namespace edgepose
