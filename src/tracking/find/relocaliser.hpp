#pragma once

#include "tracking/find/proposals.hpp"

namespace edgepose {

/// Searches the whole image for a subject, for its first pose and after a loss. It only proposes.
class Relocaliser {
 public:
  /// For a live camera, the models are prepared meanwhile on another thread; else each when it is first needed.
  Relocaliser(const Nodes& nodes, const TrackerOptions& options, Refiner& refiner);

  /// Forgets what the searches of the last frame have shared.
  void begin_frame();
  /// One frame's share of the search of the whole image. `progress` carries it on to the next. The starts' plans hold
  /// until the next call.
  std::vector<Start> starts_anywhere(const Situation& now, SearchProgress& progress);
  /// Other poses at the place of a fit.
  std::vector<Start> starts_near(const Situation& now, const Configuration& fitted);

  double take_preparation_ms() { return store_.take_preparation_ms(); }

 private:
  /// What one search has found in this frame for all like bodies that have never been seen, and is not yet given out.
  struct SharedFinds {
    const Templates* templates = nullptr;
    std::size_t camera = 0;
    std::vector<Detection> left;
  };

  const SearchFrame& frame_of(const Situation& now);
  DetectOptions options_for(const Situation& now, const SearchTarget& target, bool colours);
  std::vector<Detection> share_of_twins(const Situation& now, const Templates& templates, DetectOptions options,
                                        SearchProgress& progress);
  std::vector<Start> starts_of(const Situation& now, const SearchTarget& target, const DetectOptions& options,
                               std::span<const Detection> detections, std::size_t most) const;

  const TrackerOptions& options_;
  Refiner& refiner_;
  TemplateStore store_;
  std::vector<std::shared_ptr<const SearchFrame>> frames_;  ///< for each camera; null until it is searched
  std::vector<SharedFinds> shared_;
  std::vector<ColourTable> colours_{1};
  std::vector<float> colour_odds_;
};

}  // namespace edgepose
