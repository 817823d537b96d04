#include "app/cli/console.hpp"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <tuple>
#include <utility>

#include "base/url.hpp"
#include "io/results/output_file.hpp"
#include "session/run_options.hpp"

namespace edgepose {
namespace {

constexpr std::chrono::milliseconds kRedrawPeriod(100);
constexpr int kBarWidth = 20;  ///< characters
constexpr std::size_t kDefaultColumns = 80;
constexpr std::string_view kEraseLine = "\r\x1b[K";

/// Where standard error is closed or stuck, there is nobody to tell.
void put(const std::string& text) { std::ignore = write_unless_stopped(STDERR_FILENO, text); }

std::size_t terminal_columns() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : kDefaultColumns;
}

}  // namespace

Console::Console() : terminal_(isatty(STDERR_FILENO) != 0) {}
Console::~Console() { clear(); }

void Console::notice(std::string_view text) { print(fmt::format("edgepose: {}", text)); }

void Console::print(std::string_view text) {
  clear();
  put(without_password(std::string(text)) + '\n');
}

bool Console::progress_due() const { return terminal_ && std::chrono::steady_clock::now() >= next_drawing_; }

void Console::progress(std::optional<double> share, std::string_view text) {
  if (!progress_due()) return;
  next_drawing_ = std::chrono::steady_clock::now() + kRedrawPeriod;
  std::string line;
  if (share) {
    const auto filled = static_cast<std::size_t>(std::clamp(*share, 0.0, 1.0) * kBarWidth);
    line = fmt::format("[{:{}}] ", std::string(filled, '='), kBarWidth);
  }
  line += text;
  put(std::string(kEraseLine) + line.substr(0, terminal_columns() - 1));
  showing_ = true;
}

void Console::progress(std::int64_t done, std::optional<std::int64_t> total, std::string_view unit,
                       std::string_view text) {
  progress(total ? std::optional(static_cast<double>(done) / static_cast<double>(*total)) : std::nullopt,
           fmt::format("{} {}{}  {}", unit, done, total ? fmt::format("/{}", *total) : "", text));
}

void Console::make_way_for(const RunOptions& options) {
  if ((options.csv == "-" || options.jsonl == "-" || options.tum == "-" || options.joints == "-") &&
      isatty(STDOUT_FILENO) != 0)
    terminal_ = false;
}

void Console::clear() {
  if (std::exchange(showing_, false)) put(std::string(kEraseLine));
}

}  // namespace edgepose
