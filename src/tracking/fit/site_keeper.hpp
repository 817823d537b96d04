#pragma once

#include "tracking/fit/refiner.hpp"
#include "tracking/state/hypothesis.hpp"

namespace edgepose {

/// Samples the leaders' sites afresh where they no longer serve. It is the only user of OpenGL: for each model's table
/// at the start, and for a view from within a model.
class SiteKeeper {
 public:
  SiteKeeper(const Nodes& nodes, const RefinerOptions& options, std::unique_ptr<Visibility> visibility);

  /// Returns its work, in refinements of one view.
  double renew(std::span<const Assembly> assemblies, const Frame& frame, Hypothesis& best);

 private:
  const Nodes& nodes_;
  RefinerOptions options_;
  FieldsOfView fields_;
  SiteSampler sampler_;
  std::vector<std::shared_ptr<const VisibilityTable>> tables_;  ///< for each body
};

}  // namespace edgepose
