#pragma once

#include "tracking/find/proposals.hpp"

namespace edgepose {

/// Whether any of the subject's joints moves.
bool bends(const Situation& now);

/// What a subject is searched by: a linkage as a whole while its joints are as `first` has them, and then by its most
/// distinctive links.
std::vector<SearchTarget> targets_of(const Situation& now, const Configuration& first);

/// Starts for a linkage that bends, from the detections of one of its targets, the best first. The best of those is
/// settled outwards in up to `most` of the ways in which it may be meant; others take their turns by `round`.
std::vector<Proposal> linkage_proposals(const Situation& now, Refiner& refiner, const SearchTarget& target,
                                        std::span<const Detection> detections, std::size_t most, std::size_t round);

/// One link that fits says little of the others: whether most of those in sight show.
bool most_links_show(const Situation& now, const Fit& fit);

}  // namespace edgepose
