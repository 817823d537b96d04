#pragma once

#include "offline/measure/banded_system.hpp"
#include "offline/smoothing/clip.hpp"

namespace edgepose::offline {

/// Up to twelve values by a node's step.
using ByStep = Eigen::Matrix<double, Eigen::Dynamic, 6, 0, kViewUnknowns, 6>;

/// A motion term ties so many frames.
inline constexpr std::size_t kTiedFrames = 4;

/// Numbers the unknowns of a clip. The band has each group's frames in turn. A linkage has only the freedoms that its
/// joints leave. The border has the constants.
class Unknowns {
 public:
  Unknowns(const Clip& clip, std::size_t constants);

  BandedSystem system() const { return {first_columns_, constants_}; }
  std::size_t band() const { return first_columns_.size(); }
  std::size_t constants() const { return constants_; }
  /// Of the change of a zooming camera's log focal length.
  std::size_t zoom(std::size_t frame, std::size_t camera) const { return zooms_[frame] + zoom_rank_[camera]; }
  /// Those of the band, rising.
  std::vector<std::size_t> of_frame(std::size_t frame) const;
  /// Whether two of the band that belong to one frame meet.
  bool meet(std::size_t a, std::size_t b) const { return first_columns_[std::max(a, b)] <= std::min(a, b); }

  /// Nothing is added for a node that is not solved in the frame.
  void add_node(LinearMap& map, std::size_t frame, std::size_t node, const ByStep& by_step) const;
  /// `factor` times one of a joint's values; returns that value.
  double add_joint(LinearMap& map, std::size_t frame, std::size_t joint, int value, double factor) const;
  std::optional<std::size_t> part_of(std::size_t node) const { return places_[node].part; }

 private:
  struct Block {
    std::size_t first = 0;
    Eigen::MatrixXd basis;  ///< the steps of the part's nodes for each unknown; no columns where it is not solved
  };
  struct Place {
    std::optional<std::size_t> part;
    Eigen::Index row = 0;  ///< in its part's basis
  };

  const Clip& clip_;
  std::size_t constants_;
  std::vector<Place> places_;
  std::vector<Block> blocks_;  ///< for each frame and part
  std::vector<std::size_t> zooms_;
  std::vector<std::size_t> zoom_rank_;  ///< for each camera, and one more: how many before it zoom
  std::vector<std::size_t> first_columns_;
};

/// A part with the joints that are imposed in a frame.
Assembly imposed_assembly(const Part& part, const ClipFrame& frame);
/// An information matrix for each of its nodes, by which a radius counts as a radian.
std::vector<Mat6> even_metric(const Nodes& nodes, const Assembly& assembly);

}  // namespace edgepose::offline
