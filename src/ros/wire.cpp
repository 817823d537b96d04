#include "ros/wire.hpp"

#include <bit>

namespace edgepose::ros {
namespace {

constexpr std::string_view kLittleCdrHead("\0\1\0\0", 4);

/// The bytes to pass over before a CDR number; the head does not count.
std::size_t padding(std::size_t position, std::size_t size) {
  return (size - (position - kLittleCdrHead.size()) % size) % size;
}

}  // namespace

WireReader::WireReader(std::string_view bytes, Encoding encoding) : bytes_(bytes), encoding_(encoding) {
  if (encoding == Encoding::kPacked) return;
  const std::uint64_t kind = unsigned_from(take(kLittleCdrHead.size()).substr(0, 2), ByteOrder::kBig);
  if (encoding != Encoding::kCdr || kind > 1) throw Malformed("it is not in the plain CDR that ROS 2 uses");
  order_ = kind == 0 ? ByteOrder::kBig : ByteOrder::kLittle;
}

std::string_view WireReader::take(std::uint64_t size) {
  if (size > bytes_.size() - position_) throw Malformed("it ends before its last field");
  position_ += size;
  return bytes_.substr(position_ - size, size);
}

std::uint64_t WireReader::number(std::size_t size) {
  if (encoding_ == Encoding::kCdr) take(padding(position_, size));
  return unsigned_from(take(size), order_);
}

float WireReader::f32() { return std::bit_cast<float>(u32()); }
double WireReader::f64() { return std::bit_cast<double>(u64()); }

void WireReader::f64s(std::span<double> values) {
  for (double& value : values) value = f64();
}

std::string_view WireReader::text() {
  std::string_view value = blob();
  if (encoding_ == Encoding::kCdr && value.ends_with('\0')) value.remove_suffix(1);
  return value;
}

std::size_t WireReader::count(std::size_t least_bytes) {
  const std::size_t items = u32();
  if (items > rest().size() / least_bytes) throw Malformed("it has a list that is longer than itself");
  return items;
}

WireWriter::WireWriter(Encoding encoding) : encoding_(encoding) {
  if (encoding == Encoding::kCdr) bytes_ = kLittleCdrHead;
}

WireWriter& WireWriter::number(std::uint64_t value, std::size_t size) {
  if (encoding_ == Encoding::kCdr) bytes_.append(padding(bytes_.size(), size), '\0');
  for (std::size_t i = 0; i < size; ++i) bytes_ += static_cast<char>(value >> 8 * i);
  return *this;
}

WireWriter& WireWriter::f32(float value) { return u32(std::bit_cast<std::uint32_t>(value)); }

WireWriter& WireWriter::f64s(std::span<const double> values) {
  for (const double value : values) u64(std::bit_cast<std::uint64_t>(value));
  return *this;
}

WireWriter& WireWriter::raw(std::string_view bytes) {
  bytes_ += bytes;
  return *this;
}

WireWriter& WireWriter::text(std::string_view value) {
  return encoding_ == Encoding::kCdr ? u32(value.size() + 1).raw(value).u8(0) : blob(value);
}

}  // namespace edgepose::ros
