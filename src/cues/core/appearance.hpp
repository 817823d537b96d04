#pragma once

#include "cues/core/sight.hpp"
#include "cues/region/colour_model.hpp"
#include "cues/texture/patch_search.hpp"

namespace edgepose {

struct GivenLook;
struct KeyView;

enum class PatchOrigin : std::uint8_t {
  kFrame,
  kGiven,      ///< the model's print, or an earlier run
  kOutOfStep,  ///< a frame whose pose may have been a symmetric twin of the one that the others go by
};

/// A piece of a body's print as one confirmed frame or the model showed it, tied to the model's surface. Each is its
/// own key frame, and is never updated, so it does not drift.
struct Patch {
  Vec3f point;   ///< relative to the model's centre
  Vec3f across;  ///< along the surface, from one sample to the next
  Vec3f down;
  Vec3f view;                                  ///< from it to the camera that saw it
  std::array<float, kPatchSamples> samples{};  ///< of zero mean and unit length
  /// The directions in which it is best and least well placed, and how well, from 0 to 1.
  std::array<Eigen::Vector2f, 2> directions;
  std::array<float, 2> sharpness{};
  float reliability = 0;  ///< how often it has lately been found where it belongs
  float credit = 0;       ///< it is dropped when this runs out
  PatchOrigin origin = PatchOrigin::kFrame;
};

/// What the frames have said of the look that a body was given.
enum class LookVerdict : std::uint8_t {
  kNone,     ///< it was given none
  kUntried,  ///< nothing yet, or nothing since the body was last lost
  kBorneOut,
  kTurned,        ///< it fits a symmetric twin of the pose, and not the pose
  kContradicted,  ///< it fits no twin, and is not used
};

struct LookState {
  std::shared_ptr<const GivenLook> given;
  LookVerdict verdict = LookVerdict::kNone;
  bool ever_borne_out = false;
  bool in_step = true;  ///< the pose is known to be the twin that the patches and key views go by
  int denials = 0;
  int trials = 0;  ///< in a row that have not borne it out
  int wait = 0;    ///< confirmed frames until the next
};

/// How a body looks to a camera.
struct Appearance {
  /// The last frame in which it was followed: only the pixels about the body are kept where the frame was borrowed.
  Image image;
  Sight sight;
  Eigen::AlignedBox2f box;  ///< of its sites in that frame, pixels
  ColourModel colours;
  std::vector<Patch> patches;
  std::size_t next_point = 0;  ///< of Model::surface(), at which a patch is tried next
  LookState look;
  /// Pictures of it from all the sides that confirmed frames have shown, in this run or an earlier one.
  std::vector<std::shared_ptr<const KeyView>> key_views;

  /// Forgets what belongs to the place where the body last was.
  void leave_place() {
    image = {};
    colours.leave_place();
    if (look.verdict == LookVerdict::kBorneOut || look.verdict == LookVerdict::kTurned)
      look.verdict = LookVerdict::kUntried;
    look.in_step = look.in_step && key_views.empty();
    look.trials = look.wait = 0;
  }
};

}  // namespace edgepose
