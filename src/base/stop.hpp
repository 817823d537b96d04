#pragma once

namespace edgepose {

/// Asks all work of the process to end and to complete its files. Safe in a signal handler.
void request_stop();

/// Every loop that runs for long must ask.
bool stop_requested();

}  // namespace edgepose
