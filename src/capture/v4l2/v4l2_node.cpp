#include "capture/v4l2/v4l2_node.hpp"

#include <fcntl.h>
#include <libv4l2.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/mman.h>

#include <mutex>
#include <thread>

namespace edgepose {
namespace {

std::error_code last_error() { return {errno, std::generic_category()}; }

class SystemNode final : public V4l2Node {
 public:
  explicit SystemNode(const std::filesystem::path& path)
      : descriptor_(::open(path.c_str(), O_RDWR | O_NONBLOCK | O_CLOEXEC | O_NOCTTY)) {
    if (descriptor_ < 0) throw std::system_error(last_error());
    // libv4l2 prints a complaint about other kinds of device; without it, its calls pass straight through.
    v4l2_capability about{};
    if (::ioctl(descriptor_, VIDIOC_QUERYCAP, &about) == 0) v4l2_fd_open(descriptor_, 0);
  }
  ~SystemNode() override { v4l2_close(descriptor_); }
  SystemNode(const SystemNode&) = delete;
  SystemNode& operator=(const SystemNode&) = delete;

  std::error_code ioctl(unsigned long request, V4l2Argument argument) override {
    while (std::visit([&](auto* data) { return v4l2_ioctl(descriptor_, request, data); }, argument) < 0) {
      if (errno != EINTR) return last_error();
    }
    return {};
  }

  std::shared_ptr<const std::uint8_t> map(const v4l2_buffer& buffer) override {
    const std::size_t length = buffer.length;
    auto* start = v4l2_mmap(nullptr, length, PROT_READ | PROT_WRITE, MAP_SHARED, descriptor_, buffer.m.offset);
    if (start == MAP_FAILED) throw std::system_error(last_error());
    return {static_cast<std::uint8_t*>(start), [length](std::uint8_t* bytes) { v4l2_munmap(bytes, length); }};
  }

  void wait(std::chrono::milliseconds timeout) override {
    // An error that VIDIOC_DQBUF does not report as well would make the caller spin.
    constexpr std::chrono::milliseconds kPauseAfterError(5);
    pollfd wanted{descriptor_, POLLIN, 0};
    if (poll(&wanted, 1, static_cast<int>(timeout.count())) > 0 && (wanted.revents & POLLIN) == 0) {
      std::this_thread::sleep_for(kPauseAfterError);
    }
  }

 private:
  int descriptor_;
};

}  // namespace

std::unique_ptr<V4l2Node> open_v4l2_node(const std::filesystem::path& path) {
  // libv4l2 would print each failed call itself, several times a second while a camera is unplugged.
  static std::once_flag silenced;
  std::call_once(silenced, [] { v4l2_log_file = std::fopen("/dev/null", "we"); });
  return std::make_unique<SystemNode>(path);
}

}  // namespace edgepose
