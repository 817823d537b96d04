#pragma once

#include "tracking/find/sighting.hpp"

namespace edgepose {

/// Searches one camera's picture for some subjects, which compete for it. All `situations` are of that camera. The
/// sightings are in the order of find_instances().
std::vector<Sighting> search_picture(std::span<const Situation> situations, const FindRequest& request,
                                     const TrackerOptions& options, TemplateStore& store, Refiner& refiner);

}  // namespace edgepose
