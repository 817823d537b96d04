#pragma once

#include "cues/core/cue.hpp"
#include "support/render.hpp"

namespace edgepose::testing {

/// One body before a camera with depth, and all that a cue needs to look at it, without a tracker.
class Bench {
 public:
  explicit Bench(const Mesh& mesh, const Print& print = {});

  /// Where the body truly is.
  const Pose& truth() const { return body_.camera_from_body; }
  const Prop& body() const { return body_; }
  const Lens& lens() const { return lens_; }

  /// Takes the picture and the depth that the cues see from now on. At first they are of the body alone.
  void show(std::span<const Prop> props);
  /// Lets the cues learn the body's looks at its true pose, until they trust them.
  void learn();
  /// Samples the sites anew, at first at the true pose.
  SiteSet& sample_at(const Pose& pose);
  /// The view of those sites at a pose, scanned finely.
  View& view_at(const Pose& pose);
  /// What a cue says of a pose, which it does not refine.
  Evidence evidence_of(CueKind kind, const Pose& pose);
  /// Its equations there, under a kernel so wide that the weights do not change with the pose.
  ViewEquations equations_of(CueKind kind, const Pose& pose);

 private:
  Cue& correspond(CueKind kind, const Pose& pose);

  Mesh mesh_;
  Model model_;
  Prop body_;
  Lens lens_ = Lens::from_fov(400, 300, 45 * kDegree);
  Renderer renderer_{lens_};
  int frame_ = 0;
  Shot shot_;
  SiteSet sites_;
  std::vector<Cover> covers_;
  Neighbours neighbours_;
  Appearance appearance_;
  View view_;
  std::vector<std::unique_ptr<Cue>> cues_ = make_cues(kAllCues);
};

}  // namespace edgepose::testing
