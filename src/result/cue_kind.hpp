#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace edgepose {

/// The kinds of evidence that an image gives of a pose.
enum class CueKind : std::uint8_t { kEdge, kRegion, kTexture, kDepth };
inline constexpr std::array kCueKinds{CueKind::kEdge, CueKind::kRegion, CueKind::kTexture, CueKind::kDepth};

constexpr std::size_t index_of(CueKind kind) { return static_cast<std::size_t>(kind); }

constexpr std::string_view to_string(CueKind kind) {
  return std::array<std::string_view, kCueKinds.size()>{"edge", "region", "texture", "depth"}[index_of(kind)];
}

/// For each of kCueKinds, whether it is used.
using CueChoice = std::array<bool, kCueKinds.size()>;
inline constexpr CueChoice kAllCues{true, true, true, true};

constexpr CueChoice only(CueKind kind) {
  CueChoice choice{};
  choice[index_of(kind)] = true;
  return choice;
}

}  // namespace edgepose
