#pragma once

#include "app/cli/arguments.hpp"

namespace edgepose {

struct SceneFile;

enum class ExitStatus { kDone = 0, kFailed = 1, kBadInput = 2 };

inline constexpr std::string_view kStoppedEarly = "stopped by a signal; nothing was written";

/// Tracks to the end of the footage or to a stop signal, with progress and a closing summary on standard error.
ExitStatus run_headless(SceneFile file, const RunOptions& options);

/// Searches each image on its own, with progress and a closing summary. With no pose file, the CSV goes to standard
/// output.
ExitStatus run_find(const SceneFile& file, RunOptions options, std::size_t instances,
                    const std::optional<Eigen::AlignedBox2d>& region);

/// Prints what it finds on standard output.
void run_hand_eye(const Arguments& arguments);

void run_devices();
void run_calibrate(const Arguments& arguments);

}  // namespace edgepose
