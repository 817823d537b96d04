#include "tracking/fit/trials.hpp"

namespace edgepose {

std::span<Fit> Trials::refine(const Assembly& assembly, const Frame& frame, const Arrangement& others,
                              std::span<const Start> starts, const Configuration* known) {
  fits_.resize(std::max(fits_.size(), starts.size()));
  priors_.resize(fits_.size());
  pool_.for_each(starts.size(), [&](std::size_t i, std::size_t worker) {
    prepare_trial(nodes_, assembly, others, starts[i], fits_[i], priors_[i]);
    // At another grain, even the same pose is a new fit.
    refiners_[worker].refine(assembly, frame, priors_[i], starts[i].plan, fits_[i],
                             starts[i].plan.grain ? nullptr : known);
  });
  return std::span(fits_).first(starts.size());
}

}  // namespace edgepose
