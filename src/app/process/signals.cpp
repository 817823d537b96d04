#include "app/process/signals.hpp"

#include <atomic>
#include <chrono>
#include <csignal>

#include "base/stop.hpp"

namespace edgepose {
namespace {

/// `timeout` and some launchers send one signal twice, to the process and to its group; only a later one means "now".
constexpr std::chrono::seconds kImpatience(1);

std::atomic<std::chrono::steady_clock::time_point> first_stop_signal{};
static_assert(decltype(first_stop_signal)::is_always_lock_free, "a signal handler may use only lock-free atomics");

void on_stop_signal(int signal) {
  const auto now = std::chrono::steady_clock::now();
  if (!stop_requested()) {
    first_stop_signal = now;
    request_stop();
  } else if (now - first_stop_signal.load() > kImpatience) {
    std::signal(signal, SIG_DFL);
    std::raise(signal);
  }
}

}  // namespace

void catch_stop_signals() {
  std::signal(SIGINT, on_stop_signal);
  std::signal(SIGTERM, on_stop_signal);
  if (std::signal(SIGHUP, on_stop_signal) == SIG_IGN) std::signal(SIGHUP, SIG_IGN);  // under nohup
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
}

}  // namespace edgepose
