#include "capture/live/tls_tunnel.hpp"

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>

#include <array>
#include <vector>

#include "base/system.hpp"

namespace edgepose {
namespace {

bool send_plain(const Descriptor& link, std::span<const char> bytes, const std::stop_token& stop) {
  while (!bytes.empty() && !stop.stop_requested()) {
    const ssize_t count = send(link.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
    if (count >= 0) {
      bytes = bytes.subspan(static_cast<std::size_t>(count));
    } else if (errno == EAGAIN || errno == EINTR) {
      socket_is_ready(link.get(), POLLOUT);
    } else {
      return false;
    }
  }
  return bytes.empty();
}

}  // namespace

TlsTunnel::TlsTunnel(std::unique_ptr<TlsConnection> server) : server_(std::move(server)) {
  Descriptor listener(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0));
  sockaddr_in address{AF_INET, 0, {htonl(INADDR_LOOPBACK)}, {}};
  socklen_t length = sizeof address;
  auto* general = reinterpret_cast<sockaddr*>(&address);
  if (!listener || bind(listener.get(), general, length) != 0 || getsockname(listener.get(), general, &length) != 0 ||
      listen(listener.get(), 1) != 0) {
    throw std::system_error(last_error());
  }
  port_ = ntohs(address.sin_port);
  thread_ = std::jthread(
      [this, own = std::move(listener)](const std::stop_token& stop) mutable { carry(std::move(own), stop); });
}

void TlsTunnel::carry(Descriptor listener, const std::stop_token& stop) {
  constexpr int kStopPollMs = 20;
  constexpr std::size_t kLargestRecord = 1 << 14;  // of TLS, so that none is left half read
  while (!socket_is_ready(listener.get(), POLLIN)) {
    if (stop.stop_requested()) return;
  }
  const Descriptor client(accept4(listener.get(), nullptr, nullptr, SOCK_CLOEXEC | SOCK_NONBLOCK));
  listener = Descriptor();
  const int on = 1;
  setsockopt(client.get(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
  std::vector<char> bytes(kLargestRecord);
  // The client's last words, such as RTSP's TEARDOWN, are still passed on after a stop.
  for (bool last_round = false, client_reads = true; client && !std::exchange(last_round, stop.stop_requested());) {
    std::array<pollfd, 2> both{{{client.get(), POLLIN, 0}, {server_->socket(), POLLIN, 0}}};
    poll(both.data(), both.size(), kStopPollMs);
    const ssize_t asked = recv(client.get(), bytes.data(), bytes.size(), 0);
    if (asked == 0 || (asked < 0 && errno != EAGAIN && errno != EINTR)) return;
    const auto stopped = [&] { return stop.stop_requested(); };
    if (asked > 0 && !server_->send(std::span(bytes).first(static_cast<std::size_t>(asked)), stopped)) return;
    const std::optional<std::size_t> answered = server_->receive(bytes);
    if (!answered) return;
    client_reads = client_reads && send_plain(client, std::span(bytes).first(*answered), stop);
  }
}

}  // namespace edgepose
