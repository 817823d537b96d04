#pragma once

#include "tracking/find/search_targets.hpp"
#include "tracking/proposers/starts.hpp"

namespace edgepose {

/// How much one search does: places that the detector looks at, its poses that get a glance, and starts that it gives.
struct SearchEffort {
  std::size_t places = 0;
  std::size_t glances = 0;
  std::size_t starts = 0;
};

struct SearchOrder {
  SearchTarget target;
  SearchEffort effort;
  std::optional<Eigen::AlignedBox2d> box{};
  std::optional<RangeLimits> range{};  ///< in place of the body's own
  bool colours = true;                 ///< use those that were learnt, or else the model's
  std::size_t round = 0;               ///< like links take turns by it
};

/// A start for the whole subject, and what speaks for it besides the support that it will get.
struct Proposal {
  Start start;
  double score = 0;  ///< the detector's
};

/// A proposal that has been refined in full.
struct Find {
  Fit fit;
  Prior prior;
  Proposal proposal;
  /// Nats: the support, and the detector's score, which also knows of colours and of edges that should not be there.
  double merit = 0;
};

/// Whether one picture alone vouches for a find.
bool convinces(const Situation& now, const Find& find);

/// Searches the whole image for a subject, for its first pose and after a loss. It only proposes.
class Relocaliser {
 public:
  /// For a live camera, the models are prepared meanwhile on another thread; else each when it is first needed.
  Relocaliser(const Nodes& nodes, const TrackerOptions& options, Refiner& refiner,
              std::function<void(double)> progress = {});

  /// One frame's share of the search of the whole image. `progress` carries it on to the next.
  std::vector<Start> starts_anywhere(const Situation& now, SearchProgress& progress);
  /// Other poses at the place of a fit.
  std::vector<Start> starts_near(const Situation& now, const Configuration& fitted);

  /// What a subject is searched by: a linkage as a whole while its joints are as the scene gives them, and then by
  /// its most distinctive links.
  std::vector<SearchTarget> targets_of(const Situation& now) const;
  /// Distinct starts, the best first. Their plans hold until the next call. `cursor` is as in DetectOptions.
  std::vector<Proposal> propose(const Situation& now, const SearchOrder& order, std::size_t& cursor);

  Find refined(const Situation& now, const Proposal& proposal);

  double take_preparation_ms() { return store_.take_preparation_ms(); }

 private:
  const ColourTable* learnt_colours(const Situation& now, std::size_t view);
  std::vector<Proposal> settled(const Situation& now, const SearchOrder& order, const Proposal& best);
  void shortlist(const Situation& now, const SearchOrder& order, std::vector<Proposal>& proposals);

  const TrackerOptions& options_;
  Refiner& refiner_;
  TemplateStore store_;
  std::vector<ColourTable> colours_{1};
  std::vector<float> colour_odds_;
};

}  // namespace edgepose
