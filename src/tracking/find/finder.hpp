#pragma once

#include <Eigen/Geometry>
#include <functional>

#include "tracking/tracker.hpp"

namespace edgepose {

struct FindRequest {
  std::size_t body = 0;  ///< for a linkage, any of its bodies
  std::size_t camera = 0;
  std::size_t most = 1;                      ///< sightings wanted
  std::optional<Eigen::AlignedBox2d> box{};  ///< pixels; the body's centre lies within it
  /// False: the sightings are different things in the picture. True: they may also be other poses of one thing.
  bool alternatives = false;
};

/// One place where a body is seen.
struct Sighting {
  /// Of the whole scene: the body and those linked to it are `tracking` where it is sure and `weak` for a best guess,
  /// and all others are lost. The time in `ms` is that of the whole search.
  FrameResult result;
};

/// Finds bodies in single pictures, with no first pose. The detector proposes, the tracker's own loop refines, and
/// the support decides. It uses no OpenGL, so it may live on any one thread.
class Finder {
 public:
  /// Told the share of a model's preparation that is done, from 0 to 1.
  using Progress = std::function<void(double)>;

  /// The scene's first poses are passed over; its joints' first values are a prior.
  explicit Finder(Scene scene, const TrackerOptions& options = {}, Progress progress = {});
  ~Finder();
  Finder(Finder&& other) noexcept;
  Finder& operator=(Finder&& other) noexcept;

  /// The best first; none where nothing in the picture is like the body. The first call for a body prepares its model.
  std::vector<Sighting> find(const FrameSet& frames, const FindRequest& request = {});

 private:
  class Search;
  std::unique_ptr<Search> search_;
};

}  // namespace edgepose
