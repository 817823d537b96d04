/// @file
/// Tracking in frames that the caller supplies. Part of <edgepose/edgepose.hpp>.
#pragma once

#include <edgepose/result.hpp>
#include <memory>

namespace edgepose::v1 {

/// What works out which edges a camera can see.
enum class Visibility {
  kGl,   ///< OpenGL, off screen; the CPU, with a notice, where no context can be had
  kCpu,  ///< rays
};

/// A kind of evidence for a pose.
enum class Cue {
  kEdge,     ///< the model's edges
  kRegion,   ///< the colours on either side of its outline
  kTexture,  ///< patches of its surface
  kDepth,    ///< depth images
};

/// How to track. The defaults are those of the command line.
struct Options {
  Visibility visibility = Visibility::kGl;  ///< as --visibility
  std::vector<Cue> cues{};                  ///< as --cues; where empty, all that the input allows
  int threads = 1;                          ///< as --threads; the poses are the same for any count
  /// The frames come from a live camera: a search is then spread over several of them, so that none waits for long.
  /// run() knows this of its sources.
  bool live = false;
  /// Keeps what a search prepares of a model for the next process. Where empty, nothing is written.
  std::filesystem::path cache_folder{};
  std::string relative_to{};  ///< as --relative-to: the body, or the frame of a log, that the results are in
  double agility = 1;         ///< as --agility
  int sites = 200;            ///< as --sites
  bool recover = true;        ///< false is --no-recover
  int search_threads = 0;     ///< for find() and a first search; 0 for all cores, or for `threads` where that is not 1
  /// As --appearance: what was learnt of each body's look is read from this folder, and is saved there at the end.
  std::filesystem::path appearance{};
};

/// What a robot's encoders read, by the joints' names in the results: radians or metres.
using JointValues = std::map<std::string, double>;
/// The poses of logged frames in their parents, by the names of the scene's logs.
using LoggedPoses = std::map<std::string, Pose>;

/// Follows bodies from frame to frame, and searches for those that have no pose. The same frames give the same poses.
///
/// Any thread may use a tracker, one at a time, and trackers share nothing. Every call leaves the thread's current
/// OpenGL context as it was. A tracker that was moved from may only be assigned to or destroyed.
class Tracker {
 public:
  /// For one body, or one URDF, and one camera. Throws InputError.
  EDGEPOSE_API explicit Tracker(const Body& body, const Camera& camera = {}, const Options& options = {});
  /// For a scene file. Its sources are not opened. Throws InputError.
  EDGEPOSE_API static Tracker from_scene(const std::filesystem::path& path, const Options& options = {});
  /// For a scene in memory. Throws InputError.
  EDGEPOSE_API static Tracker from_scene(const Scene& scene, const Options& options = {});

  /// Does save_appearance() in silence, and frees the models and the OpenGL context.
  EDGEPOSE_API ~Tracker();
  /// Takes over another tracker.
  EDGEPOSE_API Tracker(Tracker&& other) noexcept;
  /// Takes over another tracker.
  EDGEPOSE_API Tracker& operator=(Tracker&& other) noexcept;

  /// Tracks the next frame of a scene with one camera. The first frame fixes the size of all later ones.
  /// `time` must be later than the last frame's. Without it, frames are taken to come at the scene's rate, or 30 a
  /// second. Losing a body is a status, never an exception. `readings` and `logs` are what the robot says at that time,
  /// and take the place of their sources in the scene; a delay is allowed for. Throws InputError.
  EDGEPOSE_API Result track(const ImageView& image, std::optional<double> time = {}, const DepthView& depth = {},
                            const JointValues& readings = {}, const LoggedPoses& logs = {});
  /// The same with an image for each camera, and no depths or one for each camera.
  EDGEPOSE_API Result track(const std::vector<ImageView>& images, std::optional<double> time = {},
                            const std::vector<DepthView>& depths = {}, const JointValues& readings = {},
                            const LoggedPoses& logs = {});

  /// Says roughly where a body is now; the next frame, which may repeat the last one and its time, snaps it into
  /// place. An empty name stands for the first of Result::bodies. Throws InputError.
  EDGEPOSE_API void hint_pose(const Pose& world_from_body, std::string_view body = {});
  /// Starts over, as a new tracker would with this first pose: time, motion and learnt appearance are forgotten.
  /// Bodies that are joined to this one move with it, and others start where they are. Throws InputError.
  EDGEPOSE_API void set_pose(const Pose& world_from_body, std::string_view body = {});
  /// Relaxes a joint from the next frame on, or imposes it again. Throws InputError.
  EDGEPOSE_API void impose(std::string_view joint, bool imposed);
  /// Saves what has been learnt so far to Options::appearance, and returns any notices. Throws InputError.
  EDGEPOSE_API std::vector<std::string> save_appearance() const;

  /// Searches one camera's picture for up to `instances` of a body, with no prior, and leaves tracking as it is.
  /// Gives a result for each, the best first, in which the body is kTracking where that is sure and kWeak for a guess.
  /// The first search for a body prepares its model, which takes seconds. With a region, given as the left, the top,
  /// the width and the height in pixels, the body's centre must lie within it. Throws InputError.
  EDGEPOSE_API std::vector<Result> find(const ImageView& image, int instances = 1, std::string_view body = {},
                                        const DepthView& depth = {}, std::size_t camera = 0,
                                        const std::optional<std::array<double, 4>>& region = {});
  /// The same for all bodies at once, which compete for the picture: up to `instances` of each. In each result, the
  /// bodies other than the one that it is of are lost.
  EDGEPOSE_API std::vector<Result> find_all(const ImageView& image, int instances = 1, const DepthView& depth = {},
                                            std::size_t camera = 0,
                                            const std::optional<std::array<double, 4>>& region = {});

  /// A BGR copy of a camera's picture with a result of this tracker drawn on it, as by --overlay. Throws InputError.
  EDGEPOSE_API Image draw(const ImageView& image, const Result& result, std::size_t camera = 0) const;

 private:
  class State;
  explicit Tracker(std::unique_ptr<State> state);
  std::unique_ptr<State> state_;
};

}  // namespace edgepose::v1
