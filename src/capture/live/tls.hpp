#pragma once

// FFmpeg checks no certificate by default, and cannot be made to for rtsps. So edgepose shakes hands itself.

#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "base/descriptor.hpp"
#include "base/error.hpp"

namespace edgepose {

class CertificateRefused : public InputError {
 public:
  using InputError::InputError;
};

struct TlsServer {
  std::string host;
  int port = 0;
  std::filesystem::path required{};  ///< as SourceSpec::certificate
};

/// Why a server is trusted, in the terms in which another connection to it can be checked.
struct TlsTrust {
  std::string anchors;    ///< PEM; empty for the system's authorities
  std::string name;       ///< that its certificate is made out to
  bool checkable = true;  ///< false where only a comparison accepts it: it has expired, or has no name
  std::string notice{};   ///< of a first use
};

/// A connection to a server whose certificate has been checked. That must be the required one, or signed by it. With
/// none required, it must be signed by an authority of the system, or be the one that the server showed first.
class TlsConnection {
 public:
  /// Throws CertificateRefused, or std::system_error where no connection comes about or `give_up` says so.
  TlsConnection(const TlsServer& server, const std::function<bool()>& give_up);
  ~TlsConnection();
  TlsConnection(const TlsConnection&) = delete;
  TlsConnection& operator=(const TlsConnection&) = delete;

  const TlsTrust& trust() const { return trust_; }
  int socket() const { return socket_.get(); }

  /// Does not wait: 0 bytes where none have come. Empty once the connection has ended.
  std::optional<std::size_t> receive(std::span<char> bytes);
  /// False if the connection has ended, or `give_up` says so.
  bool send(std::span<const char> bytes, const std::function<bool()>& give_up);

 private:
  struct Session;

  Descriptor socket_;
  std::unique_ptr<Session> session_;
  TlsTrust trust_;
};

/// Waits a moment for poll()'s `events`, so that the caller can look up between waits.
bool socket_is_ready(int socket, short events);

}  // namespace edgepose
