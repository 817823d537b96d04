#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>

#include "tracking/tracker.hpp"

namespace edgepose {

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
  bool name_sources = false;  ///< each row says which picture it is of

  /// Whether any file is to hold poses or joints' values.
  bool keeps_poses() const {
    return !(csv.empty() && jsonl.empty() && tum.empty() && joints.empty() && bop.empty() && gltf.empty() &&
             report.empty());
  }
};

}  // namespace edgepose
