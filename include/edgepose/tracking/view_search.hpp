#pragma once

#include "edgepose/solve/edge_terms.hpp"
#include "edgepose/tracking/appearance.hpp"
#include "edgepose/tracking/result.hpp"
#include "edgepose/tracking/site_cache.hpp"

namespace edgepose {

/// What one image says of one body's pose.
struct ViewEvidence {
  int sites = 0;  ///< in the image
  int inliers = 0;
  double support = 0;   ///< the sum over the sites of the strength of an edge right there
  double chance = 0;    ///< the same for a place a little to the side
  double likeness = 0;  ///< the support, counting only edges that look as they did
  double rms = 0;       ///< pixels
  ViewMatrix information = ViewMatrix::Zero();
};

/// The buffers and the steps for searching one view.
class ViewSearch {
 public:
  /// Projects the sites, and linearises their motion along the normals. With `intrinsics`, also by those.
  void aim(const SiteCache& cache, const PlacedModel& body, const Lens& lens, bool intrinsics);
  /// Three standard deviations of each site, within limits; returns the longest.
  float set_reach(const ViewMatrix& covariance, float least, float most);
  void set_reach(float reach);
  void search(const Image& image, const SiteSet& set, const Model& model, const Appearance* appearance, float step);

  EdgeTerms& terms() { return terms_; }
  int sites() const { return sites_; }
  /// How far `change` moves the sites, as the root mean square in pixels.
  double motion(const ViewVector& change) const;

  /// Weighs the last search after `change`. `unit` is the finest step, in pixels.
  ViewEquations conclude(const SiteSet& set, const ViewVector& change, float unit, ViewEvidence& evidence);
  void report(const ViewVector& change, SiteResult common, std::vector<SiteResult>& sites) const;

 private:
  float moved(std::size_t site, const ViewVector& change) const;

  SearchLines lines_;
  SearchLines earlier_lines_;
  Look look_;
  EdgeTerms terms_;
  int sites_ = 0;
  struct GroupSums {
    ViewVector row = ViewVector::Zero();
    double residual = 0;
    double weight = 0;
  };
  std::vector<GroupSums> groups_;
};

}  // namespace edgepose
