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
  bool enclosed = false;  ///< the box was drawn round the body: it holds most of it, and not much else
};

/// One place where a body is seen.
struct Sighting {
  /// Of the whole scene: the body and those linked to it are `tracking` where it is sure and `weak` for a best guess,
  /// and all others are lost. The time in `ms` is that of the whole search.
  FrameResult result;
  std::size_t body = 0;  ///< for a linkage, its most distinctive one
  /// It and those that are linked to it, and the joints between them.
  std::vector<std::size_t> bodies{};
  std::vector<std::size_t> joints{};
  bool sure = false;  ///< one of those is `tracking`
};

/// Finds bodies in single pictures, with no first pose. The detector proposes and weighs, and the tracker's own loop
/// polishes. It uses no OpenGL, so it may live on any one thread.
class Finder {
 public:
  /// Told the share of a model's preparation that is done, from 0 to 1.
  using Progress = std::function<void(double)>;

  /// The scene's first poses are passed over; its joints' first values are a prior.
  explicit Finder(Scene scene, const TrackerOptions& options = {}, Progress progress = {});
  ~Finder();
  Finder(Finder&& other) noexcept;
  Finder& operator=(Finder&& other) noexcept;

  /// The sure ones first, the best to pick in front; none where nothing in the picture is like the body. The first call
  /// for a body prepares its model.
  std::vector<Sighting> find(const FrameSet& frames, const FindRequest& request = {});
  /// The same for all bodies, up to `request.most` of each, which compete for the picture. Those that the request's
  /// camera is not sure of are then searched for in the other cameras.
  std::vector<Sighting> find_all(const FrameSet& frames, const FindRequest& request = {});

 private:
  class Search;
  std::unique_ptr<Search> search_;
};

}  // namespace edgepose
