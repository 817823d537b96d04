#pragma once

#include <cstdint>

namespace edgepose::ros {

/// The first byte of a record; https://mcap.dev/spec has their fields. Eight bytes of length follow it.
enum class McapOp : std::uint8_t {
  kInvalid = 0,
  kHeader = 1,
  kFooter = 2,
  kSchema = 3,
  kChannel = 4,
  kMessage = 5,
  kChunk = 6,
  kMessageIndex = 7,
  kChunkIndex = 8,
  kStatistics = 11,
  kSummaryOffset = 14,
  kDataEnd = 15,
};

inline constexpr std::uint64_t kMcapRecordHead = 9;    ///< bytes
inline constexpr std::uint64_t kMcapFooterBytes = 20;  ///< after its head

}  // namespace edgepose::ros
