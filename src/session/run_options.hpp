#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>

#include "tracking/tracker.hpp"

namespace edgepose {

// What a user may ask of TrackerOptions.
inline constexpr int kMostThreadsAsked = 256;
inline constexpr int kFewestSitesAsked = 20;
inline constexpr int kMostSitesAsked = 2000;
inline constexpr double kMostAgility = 100;  ///< and as many times less than 1

/// How a scene is run. An empty path asks for no such output; "-" is standard output.
struct RunOptions {
  std::filesystem::path csv;
  std::filesystem::path jsonl;
  std::filesystem::path tum;
  std::filesystem::path overlay;
  std::filesystem::path record;        ///< a folder
  std::filesystem::path calibration;   ///< the lens as refined at the last frame
  std::string relative_to;             ///< a body's name; empty for the world
  std::optional<std::int64_t> frames;  ///< stop after so many, counted from the scene's start frame
  TrackerOptions tracker;              ///< its relative_to is set from the name above
  std::filesystem::path joints;
  std::filesystem::path bop;  ///< a folder
  std::filesystem::path gltf;
  std::filesystem::path report;
  std::filesystem::path mcap;
  bool ros2 = false;                 ///< publish what that file would hold
  std::filesystem::path appearance;  ///< a folder that what is known of the bodies' looks is read from
  bool saves_appearance = true;      ///< and is saved to at the end
  bool offline = false;              ///< all the footage is refined
  bool name_sources = false;         ///< each row says which picture it is of

  /// Whether any file is to hold poses or joints' values.
  bool keeps_poses() const {
    return !(csv.empty() && jsonl.empty() && tum.empty() && joints.empty() && bop.empty() && gltf.empty() &&
             report.empty() && mcap.empty() && !ros2);
  }
};

}  // namespace edgepose
