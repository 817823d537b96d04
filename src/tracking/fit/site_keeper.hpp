#pragma once

#include "tracking/fit/refiner.hpp"
#include "tracking/state/hypothesis.hpp"

namespace edgepose {

/// Samples the leaders' sites afresh where they no longer serve. It is the only user of OpenGL in a frame.
class SiteKeeper {
 public:
  SiteKeeper(const Nodes& nodes, const RefinerOptions& options, std::unique_ptr<Visibility> visibility)
      : nodes_(nodes), options_(options), fields_(nodes), sampler_(std::move(visibility)) {}

  void renew(std::span<const Assembly> assemblies, const Frame& frame, Hypothesis& best);

 private:
  const Nodes& nodes_;
  RefinerOptions options_;
  FieldsOfView fields_;
  SiteSampler sampler_;
};

}  // namespace edgepose
