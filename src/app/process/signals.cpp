#include "app/process/signals.hpp"

#include <semaphore.h>

#include <atomic>
#include <chrono>
#include <csignal>
#include <cstdlib>
#include <thread>
#include <tuple>

#include "base/stop.hpp"
#include "io/results/output_file.hpp"

namespace edgepose {
namespace {

/// `timeout` and some launchers send one signal twice, to the process and to its group; only a later one means "now".
constexpr std::chrono::seconds kImpatience(1);

std::atomic<std::chrono::steady_clock::time_point> first_stop_signal{};
static_assert(decltype(first_stop_signal)::is_always_lock_free, "a signal handler may use only lock-free atomics");

constexpr std::chrono::milliseconds kTimeToStop(500);
sem_t stop_signalled;

void on_stop_signal(int signal) {
  const auto now = std::chrono::steady_clock::now();
  if (!stop_requested()) {
    first_stop_signal = now;
    request_stop();
    sem_post(&stop_signalled);
  } else if (now - first_stop_signal.load() > kImpatience) {
    std::signal(signal, SIG_DFL);
    std::raise(signal);
  }
}

}  // namespace

void leave_when_stuck(std::string farewell, int status) {
  std::thread([farewell = std::move(farewell), status] {
    while (sem_wait(&stop_signalled) != 0) {
    }
    std::this_thread::sleep_for(kTimeToStop);
    if (!abandon_drafts()) return;
    std::ignore = write_unless_stopped(STDERR_FILENO, farewell);
    std::_Exit(status);
  }).detach();
}

void catch_stop_signals() {
  sem_init(&stop_signalled, 0, 0);
  std::signal(SIGINT, on_stop_signal);
  std::signal(SIGTERM, on_stop_signal);
  if (std::signal(SIGHUP, on_stop_signal) == SIG_IGN) std::signal(SIGHUP, SIG_IGN);  // under nohup
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
}

}  // namespace edgepose
