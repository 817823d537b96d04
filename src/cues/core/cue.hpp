#pragma once

#include "cues/core/error_model.hpp"
#include "cues/core/view.hpp"

namespace edgepose {

enum class Pass : std::uint8_t { kFirst, kLater };

/// How far a frame's pose is believed by the time that the cues learn from it.
enum class Belief : std::uint8_t { kFollowed, kConfirmed };

/// A colour with a smaller chance of being the body's is that of something else.
inline constexpr float kForeignChance = 0.2F;

/// One kind of evidence about one body in one camera. A cue knows no other cue, and keeps nothing from frame to frame
/// but its buffers: what it learns goes into the Appearance.
class Cue {
 public:
  Cue(const Cue&) = delete;
  Cue& operator=(const Cue&) = delete;
  virtual ~Cue() = default;

  CueKind kind() const { return kind_; }

  /// Makes its measurements near the view's pose, as far out as the view reaches.
  virtual void correspond(const View& view, Pass pass) = 0;

  /// One step of IRLS: adds the gradient and the Hessian at `change`, for errors as wide as a kernel of `radius`
  /// pixels. Returns the weight of the matches under that kernel.
  double linearise(const ViewVector& change, float radius, int unknowns, double pull, ViewEquations& equations);
  /// The same for the errors that the residuals show, times `trust`. Adds to the evidence.
  void linearise(const View& view, const ViewVector& change, double trust, Evidence& evidence);

  /// Sets its support for the view's pose moved by `change`.
  virtual void support(const View& view, const ViewVector& change, Evidence& evidence) = 0;

  /// From a view at the frame's final pose, and the evidence for that pose.
  virtual void learn(const View& view, const Evidence& evidence, Belief belief, Appearance& appearance) = 0;

  /// Appends its measurements, for display. After linearise().
  virtual void show(const View& view, const ViewVector& change, std::vector<SiteResult>& shown);

 protected:
  /// `noise` must outlive it. `pull` is how hard its measurements draw the pose while the kernel is still wide, against
  /// those of the edges.
  Cue(CueKind kind, const Noise& noise, double pull) : kind_(kind), noise_(noise), pull_(pull) {}

  virtual RowTraits traits() const { return {}; }
  /// Whether its rows are those of the view's sites.
  virtual bool on_sites() const { return true; }

  Terms& terms() { return terms_; }

 private:
  CueKind kind_;
  const Noise& noise_;
  double pull_;
  Terms terms_;
  ErrorModel errors_;
  Column moved_;
};

std::unique_ptr<Cue> make_edge_cue();
std::unique_ptr<Cue> make_region_cue();
std::unique_ptr<Cue> make_texture_cue();
std::unique_ptr<Cue> make_depth_cue();

/// Those that are chosen, in the order of kCueKinds.
std::vector<std::unique_ptr<Cue>> make_cues(const CueChoice& choice);

/// The colours on both sides of a view's outline. `has_edge` (for each site, or empty) tells where the body surely is.
void sample_outline(const View& view, const std::vector<bool>& has_edge, ColourSamples& samples);
/// Scans a view as sample_outline() and the cues' learning need it.
void scan_for_learning(View& view);

}  // namespace edgepose
