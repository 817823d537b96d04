#pragma once

#include <thread>

#include "capture/live/tls.hpp"

namespace edgepose {

/// Carries one plain connection to a port of 127.0.0.1 over a TLS connection that has been checked already.
class TlsTunnel {
 public:
  /// Throws std::system_error.
  explicit TlsTunnel(std::unique_ptr<TlsConnection> server);

  int port() const { return port_; }

 private:
  void carry(Descriptor listener, const std::stop_token& stop);

  std::unique_ptr<TlsConnection> server_;
  int port_ = 0;
  std::jthread thread_;  ///< last, so that it ends first
};

}  // namespace edgepose
