#pragma once

#include <span>

#include "tracking/tracker.hpp"

namespace edgepose {

/// Where the window keeps every part that it is told to remember, unless it is given a folder. Empty without a home.
std::filesystem::path remembered_looks_path();

// What is known of the bodies' looks, to and from a folder; an empty path is none. Each returns notices, and throws
// InputError.

std::vector<std::string> load_looks(const std::filesystem::path& folder, Scene& scene);
/// `learnt` is as Tracker::appearance() has it.
std::vector<std::string> save_look(const std::filesystem::path& folder, const Scene& scene,
                                   std::span<const Appearance> learnt, std::size_t body);
/// Of every body that is tracked.
std::vector<std::string> save_looks(const std::filesystem::path& folder, const Scene& scene,
                                    std::span<const Appearance> learnt);
std::vector<std::string> save_looks(const std::filesystem::path& folder, const Tracker& tracker);
void delete_look(const std::filesystem::path& folder, const Body& body);

}  // namespace edgepose
