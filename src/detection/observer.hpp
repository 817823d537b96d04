#pragma once

#include "detection/verify/traits.hpp"
#include "geometry/pose.hpp"

namespace edgepose {

/// The stages of a search, each of which looks more closely at fewer candidates.
enum class SearchStage : std::uint8_t { kProposed, kGlanced, kAligned, kExamined };

/// Is shown every candidate, on the thread that called detect(). The evaluation fits the weights to them.
class SearchObserver {
 public:
  virtual ~SearchObserver() = default;
  virtual void see(SearchStage stage, const Pose& camera_from_body, const Traits& traits, double log_odds) = 0;
};

}  // namespace edgepose
