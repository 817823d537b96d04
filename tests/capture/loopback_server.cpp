#include "loopback_server.hpp"

#include <netinet/in.h>
#include <poll.h>
#include <sys/socket.h>

#include <array>
#include <cstdlib>
#include <system_error>

namespace edgepose::testing {
namespace {

constexpr int kPieceMs = 10;

/// Sets `port` where it is 0.
Descriptor bound_socket(std::uint16_t& port) {
  Descriptor bound(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0));
  const int on = 1;
  setsockopt(bound.get(), SOL_SOCKET, SO_REUSEPORT, &on, sizeof on);
  sockaddr_in address{AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}, {}};
  socklen_t length = sizeof address;
  auto* general = reinterpret_cast<sockaddr*>(&address);
  if (bind(bound.get(), general, length) != 0 || getsockname(bound.get(), general, &length) != 0) {
    throw std::system_error(errno, std::generic_category(), "cannot bind to the loopback");
  }
  port = ntohs(address.sin_port);
  return bound;
}

bool readable(const Descriptor& socket) {
  pollfd wanted{socket.get(), POLLIN, 0};
  return poll(&wanted, 1, kPieceMs) > 0;
}

}  // namespace

LoopbackServer::LoopbackServer(Answer answer) : answer_(std::move(answer)) {
  unsetenv("http_proxy");  // FFmpeg would send the requests there
  reservation_ = bound_socket(port_);
  address_ = "127.0.0.1:" + std::to_string(port_);
  start();
}

std::string LoopbackServer::mjpeg_piece(const std::string& jpeg, int piece) {
  const std::string head = "HTTP/1.0 200 OK\r\nContent-Type: multipart/x-mixed-replace; boundary=frame\r\n\r\n";
  return (piece == 0 ? head : "") +
         "--frame\r\nContent-Type: image/jpeg\r\nContent-Length: " + std::to_string(jpeg.size()) + "\r\n\r\n" + jpeg +
         "\r\n";
}

void LoopbackServer::stop() { thread_ = {}; }

void LoopbackServer::start() {
  Descriptor listener = bound_socket(port_);
  listen(listener.get(), SOMAXCONN);
  thread_ = std::jthread([this, own = std::move(listener)](const std::stop_token& stop) { serve(own, stop); });
}

void LoopbackServer::serve(const Descriptor& listener, const std::stop_token& stop) {
  while (!stop.stop_requested()) {
    if (!readable(listener)) continue;
    const Descriptor client(accept4(listener.get(), nullptr, nullptr, SOCK_CLOEXEC));
    ++connections_;
    std::string request;
    for (int piece = 0; !stop.stop_requested();) {
      if (readable(client)) {
        std::array<char, 4096> bytes{};
        const ssize_t count = recv(client.get(), bytes.data(), bytes.size(), 0);
        if (count <= 0) break;
        request.append(bytes.data(), static_cast<std::size_t>(count));
      }
      if (request.find("\r\n\r\n") == std::string::npos) continue;
      const std::string bytes = answer_(request, piece++);
      if (send(client.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL) < 0) break;
      if (bytes.find("\r\nConnection: close\r\n") != std::string::npos) break;
    }
  }
}

}  // namespace edgepose::testing
