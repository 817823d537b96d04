#pragma once

#include <filesystem>
#include <string>

#include "detection/templates/views.hpp"

namespace edgepose {

/// The views from each range.
using SphereViews = std::vector<std::vector<ModelView>>;

/// A file name that changes with the mesh, and with the way in which views are made.
std::string view_cache_name(const Mesh& mesh);

/// None where the file is missing or damaged.
SphereViews read_views(const std::filesystem::path& path);

/// Atomically, making the folder, and removing its oldest such files where there are many. A failure is passed over:
/// it only costs the next run time.
void write_views(const std::filesystem::path& path, const SphereViews& views);

}  // namespace edgepose
