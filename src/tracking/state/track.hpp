#pragma once

#include "cues/core/evidence.hpp"
#include "result/result.hpp"

namespace edgepose {

/// The history of a body or a camera.
struct Track {
  Status status = Status::kLost;
  double probability = 0;  ///< that its pose is within tolerance
  /// It would be `tracking` if its lens were known. Only then does it teach anything that lasts.
  bool confirmed = false;
  Reason doubt = Reason::kFewEdges;    ///< what takes most from the probability
  std::optional<Pose> last_confirmed;  ///< world_from_node when it last was, or as placed
  bool just_placed = false;            ///< no frame has been fitted since
  bool look_told = false;              ///< the notice that its given look is contradicted
  bool sound = false;                  ///< it had about its usual support in the last frame

  /// Seconds since it was last confirmed or placed, since a search last moved it, and for which "absent" has led.
  double unconfirmed_for = 0;
  double found_for = 1e9;
  double unlikely_for = 0;

  double last_nats = 0;
  double vagueness = 0;  ///< see Freedoms
  /// What it has lately had in its best view: nats for each observation, nats in all, and those of its print. 0 until
  /// confirmed.
  double usual = 0;
  double usual_nats = 0;
  double usual_print = 0;
  double proof = 0;  ///< 0 to 1: how far the views so far have shown that its model is the right one

  bool vouched = false;  ///< the robot says where it is, and in this frame no search could add to that
  bool shaped = false;   ///< readings give its joints' values, so its predicted and last confirmed shapes are right

  /// Someone has said where it is.
  static Track placed_at(const Pose& world_from_node) {
    return {.status = Status::kWeak, .last_confirmed = world_from_node, .just_placed = true};
  }
  /// The log of a support over its usual one, or 0 if that is more.
  double fall(const Support& support) const;
  /// Whether that is clearly less than it usually has. Of a body that is out of view, nothing is doubted.
  bool doubts(const Support& support) const;
};

}  // namespace edgepose
