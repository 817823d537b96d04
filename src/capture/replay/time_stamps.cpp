#include "capture/replay/time_stamps.hpp"

#include <fmt/core.h>

#include <charconv>
#include <cmath>
#include <fstream>

#include "base/error.hpp"

namespace edgepose {
namespace {

constexpr std::string_view kNoImageMark = " -";

std::string_view without_trailing_space(std::string_view line) {
  return line.substr(0, line.find_last_not_of(" \t\r") + 1);
}

}  // namespace

std::filesystem::path time_stamp_path(const std::filesystem::path& source) {
  return (source.has_filename() ? source : source.parent_path()).string() + ".times";
}

std::string time_stamp_line(const TimeStamp& stamp) {
  return fmt::format("{}{}\n", stamp.time, stamp.has_image ? "" : kNoImageMark);
}

std::vector<TimeStamp> read_time_stamps(const std::filesystem::path& path) {
  std::ifstream file(path);
  std::string line;
  if (!std::getline(file, line) || without_trailing_space(line) != kTimeStampHeader) {
    throw InputError(fmt::format("{}:1: the first line must be \"{}\"; the file is damaged, or from a newer edgepose",
                                 path.string(), kTimeStampHeader));
  }
  std::vector<TimeStamp> stamps;
  for (int number = 2; std::getline(file, line); ++number) {
    std::string_view text = without_trailing_space(line);
    if (text.empty()) continue;
    TimeStamp stamp{.has_image = !text.ends_with(kNoImageMark)};
    if (!stamp.has_image) text.remove_suffix(kNoImageMark.size());
    const auto [end, error] = std::from_chars(text.begin(), text.end(), stamp.time);
    if (error != std::errc() || end != text.end() || !std::isfinite(stamp.time)) {
      throw InputError(fmt::format("{}:{}: this is not a time in seconds, such as 12.345", path.string(), number));
    }
    stamps.push_back(stamp);
  }
  if (stamps.empty()) throw InputError(fmt::format("{}: has no time stamps; add them or delete it", path.string()));
  return stamps;
}

}  // namespace edgepose
