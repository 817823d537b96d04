#pragma once

#include <filesystem>
#include <functional>
#include <string>

#include "support/render.hpp"

namespace edgepose::testing {

/// What is written of a demo besides its pictures.
struct Footage {
  std::string name;
  std::string comment;  ///< heads the scene file
  std::string body;
  std::string model;  ///< a file of models/
  std::string units;
  Lens lens;
  int frames = 0;
  int rate = 30;
  int crf = 24;                                   ///< x264's loss of quality
  std::function<Pose(double)> camera_from_world;  ///< at a time; the body's frame is the world
};

/// A scene at rest, for a camera that moves.
struct StillLife {
  std::vector<Prop> props;  ///< their poses are world_from_prop
  /// The colour of a prop's point with this normal, seen from `eye`; all in the world's frame.
  std::function<Colour(const Prop& prop, const Vec3& point, const Vec3& normal, const Vec3& eye)> shade;
};

/// Writes data/demo/NAME/ (scene, calibration, video) and data/truth/NAME.csv under the project's root.
void write_footage(const Footage& footage, const std::function<Image(int frame)>& film,
                   const std::filesystem::path& root);
void write_footage(const Footage& footage, const StillLife& scene, const std::filesystem::path& root);

/// Smooth noise from -1 to 1, with features one unit across.
double value_noise(const Vec2& point);

void make_can_demo(const std::filesystem::path& root);
void make_cell_demo(const std::filesystem::path& root);
void make_part_demo(const std::filesystem::path& root);
void make_runway_demo(const std::filesystem::path& root);

}  // namespace edgepose::testing
