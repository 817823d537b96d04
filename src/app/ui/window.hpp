#pragma once

#include <string_view>

#include "session/run_options.hpp"

namespace edgepose {

struct SceneFile;

/// Whether a window can be opened: DISPLAY names an X server that answers.
bool display_available();

/// Each of these returns when the user closes the window, a stop signal comes, or the number of frames asked for has
/// been tracked. Without a display they throw InputError, which points to --headless. So does a scene given here that
/// cannot be opened; one that the user chooses in the window has its error shown there.
void show_start_screen(const RunOptions& options = {});
void show_scene(const SceneFile& file, const RunOptions& options);
void show_demo(std::string_view name, const RunOptions& options);

}  // namespace edgepose
