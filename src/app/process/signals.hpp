#pragma once

#include <string>

namespace edgepose {

/// From now on SIGINT, SIGTERM and SIGHUP only call request_stop(), so that it can complete its files; another
/// one, a second or more later, ends it at once. A closed pipe becomes a write error.
void catch_stop_signals();

/// Loading a model, or waiting for a pipe to be opened, cannot be asked to stop. So half a second after a stop signal,
/// a process that has changed no file yet removes its drafts, says `farewell` and exits with `status`.
void leave_when_stuck(std::string farewell, int status);

}  // namespace edgepose
