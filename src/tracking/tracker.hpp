#pragma once

#include <filesystem>
#include <memory>

#include "geometry/frame.hpp"
#include "model/scene.hpp"
#include "result/result.hpp"

namespace edgepose {

enum class VisibilityMethod { kGl, kCpu };

struct TrackerOptions {
  VisibilityMethod visibility = VisibilityMethod::kGl;
  int sites = 200;                         ///< the most for one body in one camera
  double agility = 1;                      ///< scales the accelerations that the filter expects
  bool recover = true;                     ///< search for lost bodies
  std::optional<std::size_t> relative_to;  ///< the reference body of the results' `relative` estimates
  CueChoice cues = kAllCues;               ///< of those that the input allows
  int threads = 1;                         ///< the poses are the same for any count
  std::filesystem::path cache_folder{};    ///< where the detector keeps what it prepares of a model; empty for nowhere
  /// The frames come from a live camera: a search of the whole image is then spread so that no frame waits for long.
  bool live = false;
  int search_threads = 0;  ///< for single pictures and a first search; 0 for all cores
};

class FrameLoop;
struct TrackerState;

/// The frame loop. It knows nothing of windows, files or devices, and the same frames give the same poses.
/// With kGl it owns an EGL context: make, use and destroy it on one thread that has no other current GL context.
class Tracker {
 public:
  /// Throws InputError as first_poses() does. A body without a first pose is lost until it is found, or placed.
  explicit Tracker(Scene scene, const TrackerOptions& options = {});
  ~Tracker();
  Tracker(Tracker&& other) noexcept;
  Tracker& operator=(Tracker&& other) noexcept;

  /// Losing a body is a status, never an exception.
  FrameResult track(const FrameSet& frames);

  const Scene& scene() const;
  /// The method in use, and, where that is not the one asked for, why.
  VisibilityMethod visibility() const { return visibility_; }
  const std::string& visibility_notice() const { return notice_; }

  /// Starts a body afresh from a rough pose. The next track(), which may repeat the last frame, snaps it to the edges.
  void place(std::size_t body, const Pose& world_from_body);
  void impose(std::size_t joint, bool imposed);
  void set_relative_to(std::optional<std::size_t> body);
  void report_sites(bool report) { with_sites_ = report; }

  /// What has been learnt of each view, by body and then by camera. It lasts until the next call that is not const.
  const std::vector<Appearance>& appearance() const;
  /// The frames come in reverse from now on, with times that still rise.
  void turn_round();
  /// Puts a body, those linked to it and the moving cameras at a result's poses and velocities (those of forward time),
  /// as confirmed, and keeps all that has been learnt. The next frame is the one beside the result's.
  void resume(const FrameResult& result, std::size_t body);

  /// All that track() remembers. After restore(), the frames that followed give the same results again. A snapshot
  /// keeps about one frame of each camera alive.
  using Snapshot = std::shared_ptr<const TrackerState>;
  Snapshot snapshot() const;
  void restore(const Snapshot& snapshot);

 private:
  VisibilityMethod visibility_;
  std::string notice_;
  bool with_sites_ = false;
  std::unique_ptr<FrameLoop> loop_;
};

}  // namespace edgepose
