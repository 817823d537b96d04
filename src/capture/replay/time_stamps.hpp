#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace edgepose {

/// The first line of a time stamp file. Each further line is a time in seconds: that of the source's next image, or,
/// followed by " -", a time at which this camera had none.
inline constexpr std::string_view kTimeStampHeader = "edgepose-times 1";

struct TimeStamp {
  double time = 0;
  bool has_image = true;
};

/// Where the time stamps of a video or a folder are: beside it, with ".times" added to its name.
std::filesystem::path time_stamp_path(const std::filesystem::path& source);

/// One line, with its line feed, that reads back to the same bits.
std::string time_stamp_line(const TimeStamp& stamp);

/// Throws InputError.
std::vector<TimeStamp> read_time_stamps(const std::filesystem::path& path);

}  // namespace edgepose
