#include "capture/live/tls.hpp"

#include <arpa/inet.h>
#include <gnutls/gnutls.h>
#include <gnutls/x509.h>
#include <netdb.h>
#include <poll.h>
#include <sys/socket.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <map>
#include <mutex>
#include <vector>

#include "base/text_file.hpp"
#include "base/wording.hpp"

namespace edgepose {
namespace {

struct TlsFree {
  void operator()(gnutls_session_t session) const { gnutls_deinit(session); }
  void operator()(gnutls_certificate_credentials_t credentials) const {
    gnutls_certificate_free_credentials(credentials);
  }
  void operator()(gnutls_x509_crt_t certificate) const { gnutls_x509_crt_deinit(certificate); }
  void operator()(addrinfo* addresses) const { freeaddrinfo(addresses); }
};

using Certificate = std::unique_ptr<gnutls_x509_crt_int, TlsFree>;

[[noreturn]] void fail_to_connect(std::errc error) { throw std::system_error(std::make_error_code(error)); }

Descriptor connect_to(const TlsServer& server, const std::function<bool()>& give_up) {
  addrinfo wish{};
  wish.ai_socktype = SOCK_STREAM;
  addrinfo* found = nullptr;
  if (getaddrinfo(server.host.c_str(), std::to_string(server.port).c_str(), &wish, &found) != 0) {
    fail_to_connect(std::errc::host_unreachable);
  }
  const std::unique_ptr<addrinfo, TlsFree> addresses(found);
  int error = 0;
  for (const addrinfo* address = found; address != nullptr; address = address->ai_next) {
    Descriptor link(::socket(address->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
    error = link && connect(link.get(), address->ai_addr, address->ai_addrlen) == 0 ? 0 : errno;
    if (error == EINPROGRESS) {
      while (!socket_is_ready(link.get(), POLLOUT)) {
        if (give_up()) fail_to_connect(std::errc::timed_out);
      }
      socklen_t length = sizeof error;
      getsockopt(link.get(), SOL_SOCKET, SO_ERROR, &error, &length);
    }
    if (error == 0) return link;
  }
  throw std::system_error(error, std::generic_category());
}

bool is_numeric_host(const std::string& host) {
  in_addr address{};
  return holds(host, ":") || inet_pton(AF_INET, host.c_str(), &address) == 1;
}

gnutls_datum_t datum_of(std::string& text) {
  return {reinterpret_cast<unsigned char*>(text.data()), static_cast<unsigned>(text.size())};
}

std::vector<Certificate> certificates_in(std::string pem) {
  const gnutls_datum_t datum = datum_of(pem);
  gnutls_x509_crt_t* list = nullptr;
  unsigned count = 0;
  if (gnutls_x509_crt_list_import2(&list, &count, &datum, GNUTLS_X509_FMT_PEM, 0) < 0) return {};
  std::vector<Certificate> certificates(list, list + count);
  gnutls_free(reinterpret_cast<char*>(list));
  return certificates;
}

bool lists(const std::string& pem, const Certificate& certificate) {
  return std::ranges::any_of(certificates_in(pem), [&](const Certificate& listed) {
    return gnutls_x509_crt_equals(listed.get(), certificate.get()) != 0;
  });
}

std::string pem_of(const Certificate& certificate) {
  gnutls_datum_t datum{};
  if (gnutls_x509_crt_export2(certificate.get(), GNUTLS_X509_FMT_PEM, &datum) < 0) throw std::bad_alloc();
  std::string pem(datum.data, datum.data + datum.size);
  gnutls_free(datum.data);
  return pem;
}

std::string fingerprint_of(const Certificate& certificate) {
  std::array<unsigned char, 32> digest{};
  std::size_t size = digest.size();
  gnutls_x509_crt_get_fingerprint(certificate.get(), GNUTLS_DIG_SHA256, digest.data(), &size);
  std::string text;
  for (const unsigned char byte : digest) text += fmt::format("{}{:02X}", text.empty() ? "SHA-256 " : ":", byte);
  return text;
}

/// A name that the certificate is good for: the host's own, or else its first. Empty if it has none.
std::string name_in(const Certificate& certificate, const std::string& host) {
  std::vector<std::string> names{host};
  std::array<char, 256> bytes{};
  std::array<char, INET6_ADDRSTRLEN> address{};
  std::size_t size = bytes.size();
  const int kind = gnutls_x509_crt_get_subject_alt_name(certificate.get(), 0, bytes.data(), &size, nullptr);
  if (kind == GNUTLS_SAN_DNSNAME) names.emplace_back(bytes.data(), size);
  if (kind == GNUTLS_SAN_IPADDRESS && inet_ntop(size == sizeof(in_addr) ? AF_INET : AF_INET6, bytes.data(),
                                                address.data(), address.size()) != nullptr) {
    names.emplace_back(address.data());
  }
  size = bytes.size();
  if (gnutls_x509_crt_get_dn_by_oid(certificate.get(), GNUTLS_OID_X520_COMMON_NAME, 0, 0, bytes.data(), &size) == 0) {
    names.emplace_back(bytes.data(), size);
  }
  for (const std::string& name : names) {
    if (gnutls_x509_crt_check_hostname(certificate.get(), name.c_str()) != 0) return name;
  }
  return {};
}

/// The certificate that each server showed first, as a file in the user's settings.
class KnownCertificate {
 public:
  explicit KnownCertificate(const TlsServer& server) {
    const char* settings = std::getenv("XDG_CONFIG_HOME");
    const char* home = std::getenv("HOME");
    std::string name = lower_case(fmt::format("{}_{}.pem", server.host, server.port));
    std::ranges::replace(name, '/', '_');
    if (settings != nullptr && *settings == '/') {
      path_ = settings;
    } else {
      path_ = std::filesystem::path(home != nullptr ? home : "/nonexistent") / ".config";
    }
    path_ /= "edgepose/certificates/" + name;
  }

  const std::filesystem::path& path() const { return path_; }

  std::optional<std::string> read() const {
    std::error_code error;
    if (std::filesystem::exists(path_, error)) return read_text(path_);
    const std::lock_guard lock(mutex);
    return unsaved.contains(path_) ? std::optional(unsaved[path_]) : std::nullopt;
  }

  /// False where it can be kept only until the program ends.
  bool keep(const std::string& pem) const {
    try {
      std::error_code error;
      std::filesystem::create_directories(path_.parent_path(), error);
      write_atomically(path_, pem);
      return true;
    } catch (const InputError&) {
      const std::lock_guard lock(mutex);
      unsaved[path_] = pem;
      return false;
    }
  }

 private:
  static inline std::mutex mutex;
  static inline std::map<std::filesystem::path, std::string> unsaved;

  std::filesystem::path path_;
};

std::string read_required(const std::filesystem::path& path) {
  std::string pem = read_text(path);
  if (certificates_in(pem).empty()) {
    refuse("{}: holds no certificate; give a PEM file, which has a line -----BEGIN CERTIFICATE-----", path.string());
  }
  return pem;
}

}  // namespace

struct TlsConnection::Session {
  std::unique_ptr<gnutls_certificate_credentials_st, TlsFree> credentials;
  std::unique_ptr<gnutls_session_int, TlsFree> session;

  Session(const TlsServer& server, int socket, const std::function<bool()>& give_up) {
    gnutls_certificate_credentials_t fresh_credentials = nullptr;
    gnutls_session_t fresh = nullptr;
    if (gnutls_certificate_allocate_credentials(&fresh_credentials) < 0) throw std::bad_alloc();
    credentials.reset(fresh_credentials);
    if (gnutls_init(&fresh, GNUTLS_CLIENT | GNUTLS_NONBLOCK | GNUTLS_NO_SIGNAL) < 0) throw std::bad_alloc();
    session.reset(fresh);
    gnutls_set_default_priority(fresh);
    gnutls_credentials_set(fresh, GNUTLS_CRD_CERTIFICATE, fresh_credentials);
    if (!is_numeric_host(server.host))
      gnutls_server_name_set(fresh, GNUTLS_NAME_DNS, server.host.data(), server.host.size());
    gnutls_transport_set_int(fresh, socket);
    for (int status = 0; (status = gnutls_handshake(fresh)) < 0;) {
      if (gnutls_error_is_fatal(status) != 0) fail_to_connect(std::errc::protocol_error);
      if (give_up()) fail_to_connect(std::errc::timed_out);
      socket_is_ready(socket, gnutls_record_get_direction(fresh) == 0 ? POLLIN : POLLOUT);
    }
  }

  Certificate shown() const {
    unsigned count = 0;
    const gnutls_datum_t* chain = gnutls_certificate_get_peers(session.get(), &count);
    gnutls_x509_crt_t fresh = nullptr;
    if (gnutls_x509_crt_init(&fresh) < 0) throw std::bad_alloc();
    Certificate certificate(fresh);
    if (count == 0 || gnutls_x509_crt_import(fresh, chain, GNUTLS_X509_FMT_DER) < 0)
      fail_to_connect(std::errc::protocol_error);
    return certificate;
  }

  /// Adds the anchors, or the system's for none, to those that are trusted, and checks the server by them.
  bool verifies(std::string anchors, const std::string& name) const {
    const gnutls_datum_t datum = datum_of(anchors);
    if (anchors.empty()) {
      gnutls_certificate_set_x509_system_trust(credentials.get());
    } else {
      gnutls_certificate_set_x509_trust_mem(credentials.get(), &datum, GNUTLS_X509_FMT_PEM);
    }
    unsigned faults = 0;
    return !name.empty() && gnutls_certificate_verify_peers3(session.get(), name.c_str(), &faults) == 0 && faults == 0;
  }

  /// For a certificate that is accepted because it is this very one.
  TlsTrust trust_in(const Certificate& certificate, const std::string& host) const {
    TlsTrust trust{pem_of(certificate), name_in(certificate, host)};
    trust.checkable = verifies(trust.anchors, trust.name);
    return trust;
  }
};

TlsConnection::TlsConnection(const TlsServer& server, const std::function<bool()>& give_up) {
  const std::string required = server.required.empty() ? "" : read_required(server.required);
  socket_ = connect_to(server, give_up);
  session_ = std::make_unique<Session>(server, socket_.get(), give_up);
  const Certificate shown = session_->shown();
  const std::string who = fmt::format("{}:{}", server.host, server.port);
  if (!required.empty()) {
    if (lists(required, shown)) {
      trust_ = session_->trust_in(shown, server.host);
    } else if (session_->verifies(required, server.host)) {
      trust_ = {required, server.host};
    } else {
      throw CertificateRefused(fmt::format(
          "{} shows a certificate ({}) that is not the one in {}, nor signed by it for that host; nothing was sent",
          who, fingerprint_of(shown), server.required.string()));
    }
    return;
  }
  const KnownCertificate known(server);
  const std::optional<std::string> earlier = known.read();
  const bool same = earlier && lists(*earlier, shown);
  if (session_->verifies("", server.host)) {
    if (!same) known.keep(pem_of(shown));  // so that an unsigned one does not pass as the first later
    trust_ = {"", server.host};
    return;
  }
  if (earlier && !same) {
    throw CertificateRefused(
        fmt::format("{} shows another certificate ({}) than before, so someone may be listening in; nothing was sent. "
                    "If the camera "
                    "was reset or replaced, delete {}",
                    who, fingerprint_of(shown), known.path().string()));
  }
  trust_ = session_->trust_in(shown, server.host);
  if (earlier) return;
  trust_.notice = fmt::format("{} has a certificate of its own ({}); trusted it on this first use, and {}", who,
                              fingerprint_of(shown),
                              known.keep(trust_.anchors) ? "kept it in " + known.path().string()
                                                         : "could not keep it in " + known.path().string());
}

TlsConnection::~TlsConnection() { gnutls_bye(session_->session.get(), GNUTLS_SHUT_WR); }

std::optional<std::size_t> TlsConnection::receive(std::span<char> bytes) {
  const ssize_t count = gnutls_record_recv(session_->session.get(), bytes.data(), bytes.size());
  if (count == 0 || (count < 0 && gnutls_error_is_fatal(static_cast<int>(count)) != 0)) return std::nullopt;
  return std::max<ssize_t>(count, 0);
}

bool TlsConnection::send(std::span<const char> bytes, const std::function<bool()>& give_up) {
  while (!bytes.empty()) {
    const ssize_t count = gnutls_record_send(session_->session.get(), bytes.data(), bytes.size());
    if (count >= 0) {
      bytes = bytes.subspan(static_cast<std::size_t>(count));
    } else if (gnutls_error_is_fatal(static_cast<int>(count)) != 0 ||
               (!socket_is_ready(socket(), POLLOUT) && give_up())) {
      return false;
    }
  }
  return true;
}

bool socket_is_ready(int socket, short events) {
  constexpr int kMomentMs = 20;
  pollfd wanted{socket, events, 0};
  return poll(&wanted, 1, kMomentMs) > 0;
}

}  // namespace edgepose
