#pragma once

#include <filesystem>

#include "base/error.hpp"
#include "evaluation/generator/film.hpp"
#include "evaluation/generator/kinds.hpp"

/// A clip is an ordinary scene folder, with the right poses in truth.csv.
namespace edgepose::evaluation {

struct Truth {
  Expectation expectation = Expectation::kHeld;
  Pose camera_from_body;
  Lens lens;          ///< as the clip's calibration has it
  bool exact = true;  ///< false where the model and the calibration are off on purpose
  std::size_t camera = 0;
};

/// Such as "hand-3".
std::string clip_name(const Kind& kind, unsigned seed);

/// The clip's folder under `cache`. It is rendered unless it is there, and appears whole or not at all.
std::filesystem::path cached_clip(const std::filesystem::path& cache, const Kind& kind, unsigned seed);

InputError damaged_clip(const std::filesystem::path& clip);

/// By frame, and then by body in the scene's order.
std::vector<std::vector<Truth>> read_truth(const std::filesystem::path& clip);

}  // namespace edgepose::evaluation
