#pragma once

#include "tracking/fit/trials.hpp"
#include "tracking/proposers/situation.hpp"

namespace edgepose {

// Each of these appends starts, the likeliest first.

/// For a first pose, of which nobody says how rough it is.
void add_first_starts(const Situation& now, std::vector<Start>& starts);
/// For a motion that has changed: the prediction with a long reach.
void add_wide_start(const Situation& now, std::vector<Start>& starts);
/// For a body that has stopped, or is back: the pose that was last believed.
void add_last_start(const Situation& now, std::vector<Start>& starts);
/// The fit at its other grain, if it is coarse now, or is large and its edges give little.
void add_regrained_start(const Situation& now, const Fit& fit, std::vector<Start>& starts);
/// The fit again, without the look of its edges, which would keep up a wrong fit for ever.
void add_audit_start(const Fit& fit, std::vector<Start>& starts);
/// The fit turned both ways about the axis that the image fixes `rank`th least: a wrong fit mostly lies along those.
void add_turned_starts(const Situation& now, const Fit& fit, double turn, int rank, std::vector<Start>& starts);
/// The fit with its near and far sides exchanged, where that looks much the same: so it is with flat or distant bodies.
void add_mirrored_start(const Situation& now, const Fit& fit, std::vector<Start>& starts);
/// Poses from line segments that match the model's straight edges near the prediction (Daucher and others).
void add_line_starts(const Situation& now, std::vector<Start>& starts);
/// The fit under each of the body's symmetries, the nearest to the last confirmed pose first.
void add_symmetric_starts(const Situation& now, const Fit& fit, const Plan& plan, std::vector<Start>& starts);
/// The one of those at which the image bears out the body's given print, if there is one.
void add_printed_start(const Situation& now, const Fit& fit, const Plan& plan, std::vector<Start>& starts);
/// Fits each start to the body's print alone, which is cheap, and keeps the `count` best distinct results, the best
/// first. Where no print is known, it keeps none.
void shortlist_by_print(const Situation& now, Trials& trials, std::size_t count, std::vector<Start>& starts);
/// Another value of a joint that leads to a link that fits badly. Joints and values take turns by `round`.
void add_joint_start(const Situation& now, const Fit& fit, std::size_t round, std::vector<Start>& starts);
/// The fit, with each body that fits better by itself put there: it may only have slipped within its joints.
void add_rejoined_start(const Situation& now, const Fit& fit, std::vector<Start>& starts);

}  // namespace edgepose
