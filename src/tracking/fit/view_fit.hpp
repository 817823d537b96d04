#pragma once

#include "cues/core/cue.hpp"
#include "tracking/fit/fit.hpp"
#include "tracking/fit/view_map.hpp"

namespace edgepose {

/// One view's part in a refinement: its sites, its cues, and how far and how finely it searches in each pass.
class ViewFit {
 public:
  explicit ViewFit(const CueChoice& cues);

  struct Job {
    const Nodes& nodes;
    const Assembly& assembly;
    const Frame& frame;
    const Plan& plan;
    std::size_t view;
    SiteBudget budget;
  };

  /// Linearises at the arrangement, whose sites it replaces where they no longer serve. `bodies` are those before its
  /// camera, and `sweep` is each block's step since the last frame.
  void aim(const Job& job, std::span<const PlacedModel> bodies, const FieldOfView& field, std::span<const Vec6> sweep,
           Pass pass, Arrangement& arrangement);
  /// As far as the solved prior reaches.
  void set_first_reach(const Job& job, NormalEquations& prior);
  /// Reads the image, and lets each cue correspond.
  void search(Pass pass);

  /// Adds one step of IRLS, with a kernel of `share` of the reach. Returns the weight of the matches.
  double add_annealed(std::span<const Vec6> steps, float share, double pull, NormalEquations& equations);
  bool narrowest(float share) const;
  /// Whether this pass was the finest, and ended well within its reach.
  bool settled(std::span<const Vec6> steps);
  /// How far these steps move the sites: the root mean square, in steps of this pass.
  double steps_moved(std::span<const Vec6> steps) { return view_.motion(map_.change(steps)) / view_.step(); }
  /// Sets the reach of the next pass.
  void narrow();

  void measure_support(std::span<const Vec6> steps, Evidence& evidence);
  /// After measure_support(): adds the equations for the errors that the residuals show, and keeps them as evidence.
  void add_final(std::span<const Vec6> steps, Evidence& evidence, NormalEquations& equations);
  void show(const Job& job, std::span<const Vec6> steps, Evidence& evidence);

  float reach() const { return reach_; }

 private:
  Memory recall(const Job& job);
  void learn_own_colours();

  std::vector<std::unique_ptr<Cue>> cues_;
  std::vector<Cue*> chosen_;
  SiteSampler sampler_{make_cpu_visibility()};
  Neighbours neighbours_;
  std::vector<Cover> covers_;
  Shot shot_;  ///< at the view's grain
  View view_;
  ViewMap map_;
  ColourSamples samples_;
  std::vector<ColourTable> own_colours_;  ///< one, once it has been needed
  bool uses_own_colours_ = false;
  double region_say_ = 1;
  float unit_ = 1;
  float reach_ = 0;
  float first_reach_ = 0;
  double moved_ = 0;  ///< pixels, since the covers were found
};

/// How far a view may turn (radians) before its sites are sampled again. On a smooth surface they then lie this angle
/// from the silhouette, and so a few thousandths of its radius inside it. Sharp edges would serve for longer, but not
/// the rims of thin plates, whose width changes with the angle itself.
inline constexpr double kServedTurn = 4 * kDegree;

}  // namespace edgepose
