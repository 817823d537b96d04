#include "ros/bag/bytes.hpp"

#include <fcntl.h>
#include <sys/stat.h>

#include <algorithm>

#include "base/limits.hpp"
#include "base/system.hpp"
#include "base/wording.hpp"
#include "ros/wire.hpp"

namespace edgepose::ros {
namespace {

constexpr std::uint64_t kLeastRead = 8192;  ///< bytes; serves a run of small records with one call

/// Without blocking, since the name may be that of a pipe.
Descriptor open_to_read(const std::filesystem::path& path) {
  return Descriptor(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK));
}

}  // namespace

std::string_view MemoryBytes::view(std::uint64_t offset, std::uint64_t count) {
  return std::string_view(content).substr(std::min(offset, size()), count);
}

FileBytes::FileBytes(std::filesystem::path path) : path_(std::move(path)), file_(open_to_read(path_)) {
  struct stat status {};
  if (!file_ || fstat(file_.get(), &status) != 0) refuse("{}: {}", path_.string(), last_error().message());
  if (!S_ISREG(status.st_mode)) refuse("{}: is a pipe or the like; a bag must be a file", path_.string());
  size_ = static_cast<std::uint64_t>(status.st_size);
}

std::string_view FileBytes::view(std::uint64_t offset, std::uint64_t count) {
  offset = std::min(offset, size_);
  count = std::min(count, size_ - offset);
  if (offset < buffer_offset_ || offset + count > buffer_offset_ + filled_) {
    if (count > kMostUnpackedBytes) throw Malformed("it has more than a gigabyte");
    if (!file_) file_ = open_to_read(path_);
    const std::size_t wanted = std::min(std::max(count, kLeastRead), size_ - offset);
    if (buffer_.size() < wanted) buffer_.resize(wanted);
    buffer_offset_ = offset;
    for (filled_ = 0; filled_ < wanted;) {
      const ssize_t got = pread(file_.get(), &buffer_[filled_], wanted - filled_, static_cast<off_t>(offset + filled_));
      if (got == 0) break;
      if (got < 0 && errno != EINTR) throw Malformed("it cannot be read: " + last_error().message());
      if (got > 0) filled_ += static_cast<std::size_t>(got);
    }
  }
  return std::string_view(buffer_.data(), filled_).substr(offset - buffer_offset_, count);
}

void FileBytes::rest() {
  file_ = Descriptor();
  std::string().swap(buffer_);
  filled_ = 0;
}

}  // namespace edgepose::ros
