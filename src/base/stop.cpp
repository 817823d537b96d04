#include "base/stop.hpp"

#include <atomic>

namespace edgepose {
namespace {

std::atomic<bool> stopping{false};
static_assert(decltype(stopping)::is_always_lock_free, "a signal handler may use only lock-free atomics");

}  // namespace

void request_stop() { stopping = true; }

bool stop_requested() { return stopping; }

}  // namespace edgepose
