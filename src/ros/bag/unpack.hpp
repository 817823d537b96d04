#pragma once

#include <cstdint>
#include <functional>
#include <string_view>

#include "ros/bag/bytes.hpp"

namespace edgepose::ros {

enum class Compression { kNone, kZstd, kLz4, kBzip2 };

inline constexpr std::string_view kZstdMagic = "\x28\xB5\x2F\xFD";

/// A stretch of a file or of an unpacked chunk.
struct Extent {
  std::uint64_t offset = 0;
  std::uint64_t size = 0;

  std::uint64_t end() const { return offset + size; }
};

/// Hands what `packed` holds to `take`, piece by piece, as far as it can be unpacked. Returns whether that was all of
/// it. Throws InputError where the library for it is missing.
bool unpack(Compression compression, Bytes& source, Extent packed, const std::function<void(std::string_view)>& take);

/// The same into memory, which stops at a gigabyte.
bool unpack(Compression compression, Bytes& source, Extent packed, std::string& target);

}  // namespace edgepose::ros
