#pragma once

#include "detection/frame/search_frame.hpp"

namespace edgepose {

struct CentredPose;

/// The model's centre is tried at every second cell of a square of this many cells.
inline constexpr int kPlaceCells = 16;

/// Which edges the templates are matched to. Bold ones find a plain part before clutter, and fine ones a part among
/// things of its own colour.
enum class EdgeChoice : std::uint8_t { kUsual, kBold, kFine };

/// A patch of the image at one scale: the unit of the search.
struct Place {
  Eigen::Vector2f pixel;  ///< of its middle
  float cell = 0;         ///< the tangent of a cell's angle
  float range = 0;        ///< in metres, of a part that has this scale in a usual view
  float promise = 0;
  EdgeChoice edges = EdgeChoice::kUsual;
};

/// All the places at which the options allow the part, the most promising first.
std::vector<Place> places_to_search(const Templates& templates, const SearchImage& image, const DetectOptions& options);

/// One place at each of a few scales, for a part of which a pose may have caught only a piece.
std::vector<Place> places_about(const Templates& templates, const SearchFrame& frame, const CentredPose& pose);

}  // namespace edgepose
