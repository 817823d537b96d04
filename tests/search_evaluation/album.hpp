#pragma once

#include <array>
#include <filesystem>
#include <opencv2/core/mat.hpp>
#include <string_view>

#include "geometry/lens.hpp"
#include "model/mesh.hpp"

/// Single pictures of fresh shapes, with their true poses.
namespace edgepose::evaluation {

enum class Setting : std::uint8_t {
  kDesk,    ///< small things crowd a desk, among prints and markers
  kCarton,  ///< a box or a cube, among rectangles
  kHeld,    ///< a part in the air: in fingers, of metal, blurred, small or near
  kBench,   ///< a part among others of its colour; with depth, in the dark
  kPile,    ///< like parts in a crate
  kCrowd,   ///< a snapshot of things that hide each other on busy prints, and that differ from their scans
};
inline constexpr std::array<std::string_view, 6> kSettingNames{"desk", "carton", "held", "bench", "pile", "crowd"};

struct Instance {
  std::size_t shape = 0;
  Pose camera_from_body;
  double visible = 0;  ///< the share of its area that shows
};

struct Photo {
  Setting setting = Setting::kDesk;
  Lens lens;  ///< as it is stated, which is a little off
  cv::Mat3b picture;
  cv::Mat1w depth;  ///< millimetres; may be empty
  std::vector<Instance> instances;
  std::vector<std::size_t> wanted;  ///< the shapes to search for; some are not there
};

struct Album {
  std::vector<Mesh> shapes;
  std::vector<Photo> photos;
};

enum class AlbumKind : std::uint8_t {
  kWorkshop,  ///< parts and cartons, in every setting but the crowd
  kHome,      ///< scanned things, in crowds
};

/// No two seeds share a shape.
Album draw_album(AlbumKind kind, unsigned seed);

/// The same, kept in a folder.
Album kept_album(AlbumKind kind, unsigned seed, const std::filesystem::path& folder);

}  // namespace edgepose::evaluation
