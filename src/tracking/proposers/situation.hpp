#pragma once

#include "tracking/state/state.hpp"

namespace edgepose {

/// What the starts for one subject are made from.
struct Situation {
  const Nodes& nodes;
  const Subject& subject;
  const Frame& frame;
  const TrackerState& state;
  const Configuration& predicted;
  /// The view that stands for the subject: of its largest body, in one camera.
  std::size_t view;

  std::size_t body() const { return nodes.body_of(view); }
  std::size_t node() const { return subject.node_in(nodes, view); }
  const Track& track() const { return state.tracks[node()]; }
  /// Whether its given print has been seen at a symmetric twin of the leader's pose.
  bool turned() const { return state.best.appearance[view].look.verdict == LookVerdict::kTurned; }
  /// The prediction, with the subject where it was last confirmed.
  Configuration last_confirmed() const;
  /// The subject's bodies that have a shape, before the view's camera. For a camera, the view's body.
  std::vector<PlacedModel> bodies_in(const Configuration& configuration) const;
};

/// A subject's view of the largest body that a camera can show in this frame; empty where there is none.
std::optional<std::size_t> view_in(const Nodes& nodes, const Subject& subject, const Frame& frame,
                                   const Arrangement& arrangement, std::size_t camera);
/// Of those, the one with the most support in a fit; the subject's first view where there is none.
std::size_t leading_view(const Nodes& nodes, const Subject& subject, const Frame& frame, const Fit& fit);

}  // namespace edgepose
