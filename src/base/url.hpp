#pragma once

#include <algorithm>
#include <array>
#include <filesystem>
#include <string>
#include <string_view>

#include "base/wording.hpp"

namespace edgepose {

/// "rtsp" for rtsp://camera/stream, in lower case; empty where `source` is the path of a file or a device.
/// ros2:/TOPIC and aravis:CAMERA name no host, so they lack the two slashes.
inline std::string url_scheme(const std::filesystem::path& source) {
  const std::string text = lower_case(source.string());
  const std::size_t end = text.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789+");
  const bool hostless = text.starts_with("ros2:") || text.starts_with("aravis:");
  return end != std::string::npos && (hostless || text.compare(end, 3, "://") == 0) ? text.substr(0, end) : "";
}

inline bool is_url(const std::filesystem::path& source) { return !url_scheme(source).empty(); }

/// The text with "***" for the log-in and the secret parameters of the URL in it. People do not escape the '/', '@' or
/// space in a password, so all from the first "://" to the last '@' counts as the log-in.
inline std::string without_password(std::string text) {
  constexpr std::string_view kMask = "***";
  constexpr std::array<std::string_view, 7> kSecretNames{"pas", "pw", "token", "secret", "key", "auth", "sig"};
  std::size_t start = text.find("://");
  if (start == std::string::npos) return text;
  start += 3;
  for (std::size_t equals = start; (equals = text.find('=', equals)) != std::string::npos; ++equals) {
    const std::size_t from = text.find_last_of("/?&;=", equals - 1) + 1;
    const std::string name = lower_case(text.substr(from, equals - from));
    const auto in_name = [&](std::string_view part) { return name.find(part) != std::string::npos; };
    if (std::ranges::none_of(kSecretNames, in_name)) continue;
    const std::size_t end = std::min(text.find_first_of("& ", equals), text.size());
    // Before the host's first slash, this is a piece of the log-in, which goes as a whole.
    if (text.find('/', start) > equals && text.find('@', equals) != std::string::npos) continue;
    const bool ends_clause = end < text.size() && text[end] == ' ' && text[end - 1] == ':';
    text.replace(equals + 1, end - equals - (ends_clause ? 2 : 1), kMask);
  }
  if (const std::size_t at = text.rfind('@'); at != std::string::npos && at > start) {
    text.replace(start, at - start, kMask);
  }
  return text;
}

/// How a source is named in messages and files.
inline std::string source_name(const std::filesystem::path& source) { return without_password(source.string()); }

}  // namespace edgepose
