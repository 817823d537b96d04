#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>

#include "base/descriptor.hpp"

namespace edgepose::ros {

/// Bytes that can be read in any order.
class Bytes {
 public:
  Bytes() = default;
  virtual ~Bytes() = default;
  Bytes(const Bytes&) = delete;
  Bytes& operator=(const Bytes&) = delete;

  virtual std::uint64_t size() const = 0;
  /// Fewer at the end, and none beyond it. Valid until the next call.
  virtual std::string_view view(std::uint64_t offset, std::uint64_t count) = 0;
};

class MemoryBytes final : public Bytes {
 public:
  std::uint64_t size() const override { return content.size(); }
  std::string_view view(std::uint64_t offset, std::uint64_t count) override;

  std::string content;
};

/// A file that is read piece by piece. It is not mapped: memory then stays flat, and a file that shrinks does no harm.
class FileBytes final : public Bytes {
 public:
  /// Throws InputError.
  explicit FileBytes(std::filesystem::path path);

  std::uint64_t size() const override { return size_; }
  /// Throws Malformed where the disk fails, or more is asked than a message can have.
  std::string_view view(std::uint64_t offset, std::uint64_t count) override;
  /// Gives back the descriptor and the buffer until the next view().
  void rest();

 private:
  std::filesystem::path path_;
  Descriptor file_;
  std::uint64_t size_ = 0;
  std::string buffer_;
  std::uint64_t buffer_offset_ = 0;
  std::size_t filled_ = 0;
};

}  // namespace edgepose::ros
