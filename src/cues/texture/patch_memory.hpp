#pragma once

#include "cues/core/cue.hpp"

namespace edgepose {

/// The surface under a patch stays within this many samples of its plane.
inline constexpr float kPatchFlatness = 1.5F;

/// A patch is used within this factor of the range from which it was made.
inline constexpr float kLikeRange = 1.7F;

/// Whether the surface under a patch is that flat, and all of it is seen from `eye`.
bool lies_flat(const Patch& patch, const Bvh& bvh, const Vec3f& eye);

/// Completes a new patch from its grey samples. False where they have less gradient (grey levels a sample) in some
/// direction, or show little but one straight edge.
bool describe_patch(Patch& patch, float least_gradient);

/// The patch's grid where a sight shows it. `steps` are the pixels from one sample to the next, as columns.
struct SeenPatch {
  SeenPoint point;
  Mat2 steps;
};
std::optional<SeenPatch> see_patch(const Sight& sight, const Patch& patch);
void set_grid(const SeenPatch& seen, std::size_t index, PatchGrids& grids);

/// Decides which of a body's patches a view uses, and which are made and dropped. It keeps its buffers.
class PatchMemory {
 public:
  /// The indices of the best few that the view shows much as they were made, spread over the body.
  std::span<const std::uint32_t> choose(const View& view, std::span<const Patch> patches);

  /// Notes how the chosen ones fared. Only a confirmed pose counts against them.
  static void note_fates(const Evidence& evidence, Belief belief, Appearance& appearance);
  /// From a confirmed frame: makes new ones where the body has none.
  void add_patches(const View& view, Appearance& appearance);

 private:
  struct Choice {
    std::uint32_t patch = 0;
    float merit = 0;
  };
  static constexpr int kCellsAcross = 12;

  std::optional<std::size_t> cell_of(const View& view, const Vec3f& point) const;
  void fill_cells(const View& view, std::span<const Patch> patches);

  Eigen::AlignedBox2d box_;  ///< of the cells, in the plane z = 1
  double cell_ = 1;
  std::array<Choice, std::size_t{kCellsAcross} * kCellsAcross> cells_;
  std::vector<std::uint32_t> chosen_;
  std::vector<Patch> tried_;
  PatchGrids grids_;
  Column samples_;
};

}  // namespace edgepose
