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
  /// The view that stands for the subject: of its largest body, in a camera that has a frame.
  std::size_t view;

  std::size_t body() const { return nodes.body_of(view); }
  std::size_t node() const { return subject.node_in(nodes, view); }
  const Track& track() const { return state.tracks[node()]; }
  /// The prediction, with the subject where it was last confirmed.
  Configuration last_confirmed() const;
};

/// Empty where no camera can show the subject. Cameras take turns from frame to frame.
std::optional<std::size_t> leading_view(const Nodes& nodes, const Subject& subject, const Frame& frame,
                                        const TrackerState& state);

// Each of these appends starts, the likeliest first.

/// For a first pose, of which nobody says how rough it is.
void add_first_starts(const Situation& now, std::vector<Start>& starts);
/// For a motion that has changed: the prediction with a long reach, and the last pose that was believed.
void add_wide_starts(const Situation& now, std::vector<Start>& starts);
/// The fit again, without the look of its edges, which would keep up a wrong fit for ever.
void add_audit_start(const Hypothesis& fit, std::vector<Start>& starts);
/// The fit turned both ways about the axis that the image fixes `rank`th least: a wrong fit mostly lies along those.
void add_turned_starts(const Situation& now, const Hypothesis& fit, double turn, int rank, std::vector<Start>& starts);
/// The fit with its near and far sides exchanged, where that looks much the same: so it is with flat or distant bodies.
void add_mirrored_start(const Situation& now, const Hypothesis& fit, std::vector<Start>& starts);
/// Poses from line segments that match the model's straight edges near the prediction (Daucher and others).
void add_line_starts(const Situation& now, std::vector<Start>& starts);
/// The fit under each of the body's symmetries, the nearest to the last confirmed pose first.
void add_symmetric_starts(const Situation& now, const Hypothesis& fit, const Plan& plan, std::vector<Start>& starts);
/// Other values of a joint that leads to one of these bodies, which fit badly. Joints and values take turns.
void add_joint_starts(const Situation& now, const Hypothesis& fit, std::span<const std::size_t> bodies,
                      std::vector<Start>& starts);
/// The fit, with each body that fits better by itself put there: it may only have slipped within its joints.
void add_rejoined_start(const Situation& now, const Hypothesis& fit, std::vector<Start>& starts);

}  // namespace edgepose
