#pragma once

#include "cues/core/terms.hpp"
#include "result/site_result.hpp"
#include "visibility/occlusion.hpp"

namespace edgepose {

/// The log-likelihood ratio of "the body is at this pose" against "this is background", in nats.
struct Support {
  double nats = 0;
  double observations = 0;  ///< how many independent ones it sums

  /// Adds `worth` observations of a feature that shows with the chance `shows`. Where it does, what was seen is `ratio`
  /// times as likely as on background; where it does not, its absence counts against the pose.
  void add(double worth, double shows, double ratio) {
    nats += worth * static_cast<double>(std::log(static_cast<float>(1 - shows + shows * ratio)));
    observations += worth;
  }
  Support& operator+=(const Support& other) {
    nats += other.nats;
    observations += other.observations;
    return *this;
  }
};

/// The support of like features, where it is not known how many of them show: flat light hides all creases at once,
/// and darkness all edges. It is the mean likelihood over a few shares, so a kind of feature that does not show at all
/// costs a few nats, and cannot outweigh the others.
class Tally {
 public:
  void add(double worth, double ratio) {
    for (std::size_t k = 0; k < kShares.size(); ++k) sums_[k].add(worth, kShares[k], ratio);
  }
  /// The same for each row.
  void add(const Column& worth, const Column& ratio);
  Support support() const;

 private:
  static constexpr std::array kShares{0.8, 0.5, 0.2};
  std::array<Support, kShares.size()> sums_;
};

struct CueEvidence {
  Support support;
  int inliers = 0;
  double rms = 0;                   ///< pixels
  Mat6 information = Mat6::Zero();  ///< its part of what the view says of the pose
};

/// How the model's edges agree with the image's, as sums of their sites' worth.
struct Agreement {
  double all = 0;
  double displaced = 0;    ///< the image has no edge there, but a strong one close by
  double inner = 0;        ///< those within the outline
  double inner_found = 0;  ///< of those, the image has them
};

/// What speaks for and against a pose in one image. Those of several bodies add up.
struct Findings {
  Support support;
  double fine_nats = 0;  ///< of the edges and the depth, which owe nothing to what has been learnt
  Agreement edges;

  Findings& operator+=(const Findings& other);
};

enum class PatchFate : std::uint8_t { kAgrees, kMissing, kElsewhere };

/// What one image says of one body's pose.
struct Evidence {
  std::array<CueEvidence, kCueKinds.size()> cues;
  int sites = 0;    ///< in the image
  int covered = 0;  ///< of those, with something else where the body should be
  Agreement edges;
  double uncovered = 0;  ///< the share of its outline in the image that nothing covers
  ViewEquations equations;
  /// Where they hold the intrinsics: the same, with little of the cues that have learnt under the present lens and so
  /// would only confirm it.
  ViewEquations lens_equations;
  /// The gradient from one standard deviation of an outline that is too wide: an error that lasts.
  ViewVector outline_pull = ViewVector::Zero();

  Vec6 velocity = Vec6::Zero();                              ///< as in Sight
  double blur = 0;                                           ///< pixels by which the sites move during the exposure
  std::vector<Cover> covers;                                 ///< for each site
  std::vector<bool> has_edge;                                ///< for each site
  std::vector<std::pair<std::uint32_t, PatchFate>> patches;  ///< by their index in the appearance
  std::vector<SiteResult> shown;                             ///< where they were asked for

  CueEvidence& of(CueKind kind) { return cues[index_of(kind)]; }
  const CueEvidence& of(CueKind kind) const { return cues[index_of(kind)]; }
  Support support() const {
    Support sum;
    for (const CueEvidence& cue : cues) sum += cue.support;
    return sum;
  }
  Findings findings() const {
    return {support(), of(CueKind::kEdge).support.nats + of(CueKind::kDepth).support.nats, edges};
  }
  /// Leaves nothing seen, and keeps the buffers.
  void clear() {
    cues = {};
    sites = covered = 0;
    edges = {};
    uncovered = 0;
    equations = lens_equations = {};
    outline_pull.setZero();
    has_edge.clear();
    patches.clear();
    shown.clear();
  }
};

}  // namespace edgepose
