#pragma once

#include <filesystem>

#include "importer/exchange.hpp"
#include "importer/images.hpp"

namespace edgepose {

/// Has the importer read the file, in a process of its own, so that a library that crashes, hangs or eats memory on
/// a damaged file harms nothing. It is started with posix_spawn(), which is safe in a program with threads.
/// Throws InputError for the file's faults, and std::runtime_error where the importer cannot run.
ModelFile import_model(const Importer& importer, const std::filesystem::path& path, const Allowance& allowance);

/// With an allowance that is about ten times what a sound file of that size and kind needs.
ModelFile import_model(const Importer& importer, const std::filesystem::path& path);

}  // namespace edgepose
