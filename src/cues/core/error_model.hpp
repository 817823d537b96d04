#pragma once

#include <span>

#include "cues/core/evidence.hpp"

namespace edgepose {

/// What is known of a cue's errors before its residuals are seen.
struct Noise {
  double least_sigma = 0;  ///< steps: nothing is measured better
  /// However many groups there are, their errors are worth no more than so many independent ones: part of them is
  /// smooth over the whole body, and the pose takes that part up unseen.
  double most_independent = 1;
  double outline_error = 0;  ///< all its contours seem too far out, or in, by this many residuals
};

/// What only some rows have. Each is empty, or has one value for each row.
struct RowTraits {
  std::span<const float> contour;  ///< 1 where the body is on the inner side only
  std::span<const float> gap;      ///< pixels: the width of a thin face that blurs into the edge
  std::span<const float> rise;     ///< of grey across the edge, where 1 is a clear one
};

/// Weighs a cue's terms by the errors that their residuals show. It keeps its buffers from call to call.
class ErrorModel {
 public:
  struct Outcome {
    ViewEquations equations;  ///< about `change`
    ViewVector outline_pull;  ///< the gradient from one standard deviation of a too wide outline
    double rms = 0;           ///< of the scaled rows
    int inliers = 0;
  };

  /// `step` is that of the last pass, in pixels.
  Outcome weigh(Terms& terms, const RowTraits& traits, const Noise& noise, const ViewVector& change, float step);

 private:
  /// Weighted sums over a group's rows of how much each takes part in an error that they share.
  struct SharedError {
    ViewVector row = ViewVector::Zero();  ///< times its row of the Jacobian
    double residual = 0;                  ///< times its residual
    double squares = 0;                   ///< squared

    void add(const Terms& terms, std::size_t i, double part);
    /// `variance` is the error's own, over that of a row of weight 1. Returns the share of `row` that the gradient
    /// loses for each unit of `residual`.
    double eliminate(double variance, int unknowns, ViewEquations& equations) const;
  };
  struct GroupSums {
    SharedError offset;
    SharedError specular;  ///< a thin face's unknown brightness
    double overlap = 0;    ///< of those two
    double gap = 0;
    double contour = 0;
    double weight = 1e-9;
  };

  void weigh_groups(Terms& terms, const RowTraits& traits, double variance, double least_variance);
  ViewVector share_errors(const Terms& terms, const RowTraits& traits, double variance, ViewEquations& equations);

  std::vector<std::array<float, 2>> scatter_;
  std::vector<GroupSums> groups_;
};

/// A row counts as matched from this weight on.
inline constexpr float kInlierWeight = 0.12F;

}  // namespace edgepose
