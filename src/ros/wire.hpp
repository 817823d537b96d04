#pragma once

#include <cstdint>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>

#include "base/binary.hpp"

namespace edgepose::ros {

/// Bytes are not what their format says. The text names no file or topic; whoever catches it adds those.
class Malformed : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// How fields become bytes.
enum class Encoding {
  kPacked,  ///< little-endian without padding: ROS 1's messages, and the records of MCAP files and ROS 1 bags
  kCdr,     ///< ROS 2's messages: after a four-byte head, each number is aligned to its size
  kOther,   ///< such as Protobuf or JSON, which are not read
};

/// Takes fields off the front of a message or a record. Every function throws Malformed where the bytes run out.
class WireReader {
 public:
  explicit WireReader(std::string_view bytes, Encoding encoding = Encoding::kPacked);

  Encoding encoding() const { return encoding_; }
  /// The bytes that have been taken, and those that are left.
  std::size_t position() const { return position_; }
  std::string_view rest() const { return bytes_.substr(position_); }

  std::uint8_t u8() { return static_cast<std::uint8_t>(number(1)); }
  std::uint16_t u16() { return static_cast<std::uint16_t>(number(2)); }
  std::uint32_t u32() { return static_cast<std::uint32_t>(number(4)); }
  std::uint64_t u64() { return number(8); }
  float f32();
  double f64();
  void f64s(std::span<double> values);

  std::string_view take(std::uint64_t size);
  /// A length, and that many bytes.
  std::string_view blob() { return take(u32()); }
  std::string_view text();
  /// A sequence's length, which must leave room for that many items of `least_bytes`.
  std::size_t count(std::size_t least_bytes);

 private:
  std::uint64_t number(std::size_t size);

  std::string_view bytes_;
  std::size_t position_ = 0;
  Encoding encoding_;
  ByteOrder order_ = ByteOrder::kLittle;
};

/// Appends little-endian fields.
class WireWriter {
 public:
  explicit WireWriter(Encoding encoding = Encoding::kPacked);

  WireWriter& u8(std::uint64_t value) { return number(value, 1); }
  WireWriter& u16(std::uint64_t value) { return number(value, 2); }
  WireWriter& u32(std::uint64_t value) { return number(value, 4); }
  WireWriter& u64(std::uint64_t value) { return number(value, 8); }
  WireWriter& f32(float value);
  WireWriter& f64s(std::span<const double> values);
  WireWriter& raw(std::string_view bytes);
  WireWriter& blob(std::string_view bytes) { return u32(bytes.size()).raw(bytes); }
  WireWriter& text(std::string_view value);

  const std::string& bytes() const { return bytes_; }

 private:
  WireWriter& number(std::uint64_t value, std::size_t size);

  std::string bytes_;
  Encoding encoding_;
};

}  // namespace edgepose::ros
