#pragma once

#include <string>

#include "cues/core/view.hpp"

namespace edgepose {

/// Keeps a depth camera out of the fit until its values have once agreed with a body's pose. In wrong units they would
/// hide every body, or deny it.
class DepthCheck {
 public:
  /// Compares the shot's depth with the bodies before its camera. Returns a notice, once, if it goes on disagreeing
  /// with bodies that are `confirmed` by the picture alone.
  std::optional<std::string> compare(const Shot& shot, const Camera& camera, std::span<const PlacedModel> bodies,
                                     bool confirmed);
  bool passed() const { return passed_; }
  bool failed() const;
  /// While there is no body to compare it with, the search goes on with the depth and without it by turns. Whether this
  /// frame, `dt` seconds after the last, is one with it.
  bool on_trial(double dt);

 private:
  bool passed_ = false;
  int disagreements_ = 0;
  double untested_for_ = 0;  ///< seconds
};

}  // namespace edgepose
