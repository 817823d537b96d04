#pragma once

#include "detection/detector.hpp"
#include "detection/frame/grid.hpp"

namespace edgepose {

/// Nats: from these odds on, a single picture is sure of an instance; below the next it is not even a guess.
inline constexpr double kSureLogOdds = 2;
inline constexpr double kGuessLogOdds = -7;

/// A model that is looked for, up to `options.instances` times.
struct WantedModel {
  const Templates* templates = nullptr;
  DetectOptions options;
};

struct FoundInstance {
  std::size_t wanted = 0;  ///< the index of its model
  /// Its odds are against all else that the thing may be: nothing, another pose, or another model.
  Detection detection;
  bool ambiguous = false;           ///< another pose of its model leaves it in doubt
  std::vector<Detection> others{};  ///< the other poses of its model at that place, the best first
};

/// Instances that explain a picture together. Each pixel belongs to one of them, and one that is sure excuses what it
/// hides of the next; the rest of the picture is then searched again. The sure ones come first, the best to pick in
/// front: that which shows most.
std::vector<FoundInstance> find_instances(std::span<const WantedModel> wanted, const SearchFrame& frame);

/// An empty map for DetectOptions::claimed.
SquareMap no_claims(const SearchFrame& frame);

/// Enters the pixels that a body covers, with a margin for the blur of its outline.
void claim_pixels(const Templates& templates, const SearchFrame& frame, const Pose& camera_from_body,
                  SquareMap& claimed);

}  // namespace edgepose
