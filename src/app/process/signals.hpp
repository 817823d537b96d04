#pragma once

namespace edgepose {

/// From now on SIGINT, SIGTERM and SIGHUP only call request_stop(), so that it can complete its files; another
/// one, a second or more later, ends it at once. A closed pipe becomes a write error.
void catch_stop_signals();

}  // namespace edgepose
