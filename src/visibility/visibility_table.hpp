#pragma once

#include <vector>

#include "visibility/visibility.hpp"

namespace edgepose {

/// A set of the table's directions of view, one bit each.
using Directions = std::uint64_t;

enum class Showing : std::uint8_t { kHidden, kSeen, kDoubtful };

/// From which directions each stretch of a model's sharp edges is seen. A pass of the renderer costs more than all the
/// rest of a frame, so it is made once for each direction, and looked up after that. The table holds for any eye
/// outside the model's box: see PlacedModel::hides_its_back().
class VisibilityTable {
 public:
  VisibilityTable(const Model& model, Visibility& visibility);

  /// Those that may matter to any point of the model, for an eye relative to its centre.
  Directions towards(const Vec3f& eye) const;
  /// Whether any of one of EdgeSet::sharp() is seen from any of these.
  bool may_show(std::size_t edge, Directions directions) const { return (of_edge_[edge] & directions) != 0; }
  /// Of a point of such an edge. It is in doubt where the directions round the eye's disagree.
  Showing showing(std::size_t edge, const Vec3f& point, const Vec3f& eye) const;

 private:
  /// An edge's stations: the points at which it was looked at. Short edges share one; with none, all is in doubt.
  struct Run {
    std::uint32_t first = 0;
    std::uint32_t count = 0;
  };
  struct Station {
    Vec3f point;
    std::uint32_t edge = 0;
  };

  std::vector<Station> place_stations();
  void look(std::span<const Station> stations, std::size_t direction, Visibility& visibility);

  const Model& model_;
  std::vector<Run> runs_;  ///< for each edge, as is the next
  std::vector<Directions> of_edge_;
  std::vector<Directions> of_station_;
};

}  // namespace edgepose
