#pragma once

#include "tracking/tracker.hpp"

namespace edgepose {

// What is known of the bodies' looks, to and from a folder; an empty path is none. Each returns notices, and throws
// InputError.

std::vector<std::string> load_looks(const std::filesystem::path& folder, Scene& scene);
std::vector<std::string> save_look(const std::filesystem::path& folder, const Tracker& tracker, std::size_t body);
/// Of every body that is tracked.
std::vector<std::string> save_looks(const std::filesystem::path& folder, const Tracker& tracker);
void delete_look(const std::filesystem::path& folder, const Body& body);

}  // namespace edgepose
