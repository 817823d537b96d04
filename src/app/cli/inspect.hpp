#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "io/model/model_file.hpp"

namespace edgepose {

struct InspectOptions {
  std::filesystem::path file;  ///< a model, URDF, calibration, pose or scene
  std::optional<Units> units;
  bool json = false;
};

/// What `edgepose inspect` prints on standard output. Throws InputError.
std::string inspect(const InspectOptions& options);

}  // namespace edgepose
