#pragma once

#include "cues/core/appearance.hpp"
#include "cues/core/seen_sites.hpp"
#include "model/scene.hpp"
#include "visibility/occlusion.hpp"

namespace edgepose {

/// What a camera gives in one frame, and what is known of its shutter.
struct Shot {
  Image image;
  DepthImage depth;  ///< empty where there is none that can be used
  std::optional<DepthCamera> depth_camera;
  double exposure = 0;  ///< seconds
  double readout = 0;
  float unit = 1;                ///< the finest step, pixels
  bool with_intrinsics = false;  ///< its equations are to hold those too
  Image clearance{};             ///< the camera's: pixels from what is to be ignored
};

/// Reads a shot's depth image about the place where it sees a point. All points are in the picture's camera frame.
class DepthProbe {
 public:
  DepthProbe(const Shot& shot, const Vec3& point);

  /// The measured point that lies `shift` of the depth image's pixels from there.
  std::optional<Vec3> measured(const Vec2& shift = Vec2::Zero()) const;
  /// The shift that a small step from the point makes.
  Vec2 shift_by(const Vec3& step) const;

 private:
  const Shot& shot_;
  Vec3 own_;  ///< the point in the depth camera's frame
  std::optional<Vec2> pixel_;
};

/// What is remembered of a body that a search may rely on. All of it must outlive the search.
struct Memory {
  const Appearance* appearance = nullptr;
  const ColourTable* colours = nullptr;  ///< null where none are known
  /// The pose is near the last one, so each side of an edge has the light that it had there.
  bool nearby = false;
  bool colours_steer = true;  ///< else they only judge the pose
};

/// One body in one camera at one pose: its sites projected and linearised, and the image read along their normals.
/// All cues work from it. It keeps its buffers from pass to pass.
class View {
 public:
  struct Setting {
    const Shot* shot = nullptr;
    const SiteSet* sites = nullptr;
    std::span<const Cover> covers;
    const Neighbours* neighbours = nullptr;
    Memory memory;
    bool intrinsics = false;  ///< also linearise by those
  };

  void aim(const Setting& setting, const Sight& sight);
  /// `least` plus three standard deviations of each site, but no more than `most`; returns the longest.
  float set_reach(const ViewMatrix& covariance, float least, float most);
  void set_reach(float reach);
  /// Reads the image so many steps to each side. A site's step is longer than `step` where its edge is blurred.
  void scan(float step, int steps) { scan(step, steps, shot().exposure); }
  void scan(float step, int steps, double exposure);
  /// The next scan is the first of its image.
  void expect_new_image() { unread_ = true; }

  const Setting& setting() const { return setting_; }
  const Shot& shot() const { return *setting_.shot; }
  const SiteSet& sites() const { return *setting_.sites; }
  const Sight& sight() const { return sight_; }
  const SearchLines& lines() const { return lines_; }
  const Profiles& profiles() const { return profiles_; }
  const Jacobian& jacobian() const { return jacobian_; }
  int unknowns() const { return setting_.intrinsics ? kViewUnknowns : kFirstIntrinsic; }
  float step() const { return step_; }
  float reach() const { return reach_; }
  /// Whether a site is in the image, and nothing is known to cover it.
  bool used(std::size_t site) const { return lines_.reach[site] >= 0; }
  /// Whether it is in the image, covered or not.
  bool in_image(std::size_t site) const { return seen_.inside[site] != 0; }
  /// Whether it is used, and has the background outside it.
  bool on_outline(std::size_t site) const { return lines_.sector[site] != kSectors; }
  int count() const { return count_; }
  int covered_in_depth() const { return covered_in_depth_; }
  /// Of a site across its edge, pixels a second.
  float speed(std::size_t site) const { return speeds_[site]; }
  /// The mean of those over the exposure, in pixels.
  double blur() const;
  /// In the camera's axes; see SiteSet::without_sliding.
  const std::optional<Mat6>& without_sliding() const { return without_sliding_; }

  /// How a point moves along a direction in the image with each unknown.
  ViewVector row(const SeenPoint& point, const Vec2& direction) const;
  /// Whether a point is in or beside an ignored area, or the depth image shows something well in front of it.
  bool behind_something(const SeenPoint& point) const;
  /// How far `change` moves the sites, as the root mean square in pixels.
  double motion(const ViewVector& change);

 private:
  bool behind_something(const Vec3& arm) const;
  /// How far a search from a pixel may reach before it meets an ignored area.
  float clear_reach(const Vec2& pixel) const;
  void linearise();

  Setting setting_;
  Sight sight_;
  SeenSites seen_;
  SearchLines lines_;
  Profiles profiles_;
  Jacobian jacobian_;
  std::array<Column, 6> unslid_;
  std::optional<Mat6> without_sliding_;
  Column speeds_;
  Column moved_;
  Column variances_;
  float step_ = 1;
  float reach_ = 0;
  int count_ = 0;
  int covered_in_depth_ = 0;
  bool unread_ = false;
};

/// Sites within so many pixels of the image's border are left out.
inline constexpr float kBorderMargin = 2;

/// Sets a site's line to run through it along its normal.
inline void aim_line(const SeenSites& seen, std::size_t site, SearchLines& lines) {
  lines.x[site] = seen.pixel[0][site];
  lines.y[site] = seen.pixel[1][site];
  lines.normal_x[site] = seen.normal[0][site];
  lines.normal_y[site] = seen.normal[1][site];
}

}  // namespace edgepose
