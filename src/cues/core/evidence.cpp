#include "cues/core/evidence.hpp"

#include <algorithm>
#include <cmath>

namespace edgepose {
namespace {

/// The chance that none of a kind's features show; the shares divide the rest evenly.
constexpr double kNoneShow = 0.1;

}  // namespace

Findings& Findings::operator+=(const Findings& other) {
  support += other.support;
  fine_nats += other.fine_nats;
  for (const auto sum : {&Agreement::all, &Agreement::displaced, &Agreement::inner, &Agreement::inner_found})
    edges.*sum += other.edges.*sum;
  return *this;
}

void Tally::add(const Column& worth, const Column& ratio) {
  const double observations = Eigen::Map<const Eigen::ArrayXf>(worth.data(), std::ssize(worth)).sum();
  for (std::size_t k = 0; k < kShares.size(); ++k)
    sums_[k] += {sum_of_logs(worth, ratio, static_cast<float>(kShares[k])), observations};
}

Support Tally::support() const {
  if (sums_[0].observations == 0) return {};
  const double most = std::max(std::ranges::max(sums_, {}, &Support::nats).nats, 0.0);
  double likelihood = kNoneShow * std::exp(-most);
  for (const Support& sum : sums_) likelihood += (1 - kNoneShow) / kShares.size() * std::exp(sum.nats - most);
  return {most + std::log(likelihood), sums_[0].observations};
}

}  // namespace edgepose
