#include "ros/dds/settings.hpp"

#include <unistd.h>

#include <cmath>

#include "base/text_file.hpp"
#include "base/wording.hpp"

namespace edgepose::ros {
namespace {

constexpr double kLastDomain = 232;  ///< the ports of a higher one do not exist

/// Without multicast, a node finds others by trying the ports of this many.
constexpr int kMostLocalNodes = 100;

std::uint32_t domain_from(const std::string& text) {
  const double domain = trimmed(text).empty() ? 0 : parse_number(trimmed(text)).value_or(-1);
  if (domain < 0 || domain > kLastDomain || domain != std::floor(domain)) {
    refuse("ROS_DOMAIN_ID is {}; use a whole number from 0 to {}", excerpt(text), kLastDomain);
  }
  return static_cast<std::uint32_t>(domain);
}

std::string peer_list(const std::string& text) {
  std::string peers;
  for (std::string_view rest = text; !rest.empty();) {
    const std::string_view peer = trimmed(take_until(rest, ';'));
    if (peer.find_first_of("<>&\"' ,$") != std::string_view::npos) {
      refuse("ROS_STATIC_PEERS has {}; list hosts, with ; between them", excerpt(peer));
    }
    if (!peer.empty()) peers += fmt::format(R"(<Peer address="{}"/>)", peer);
  }
  return peers;
}

}  // namespace

NetworkSettings network_settings(const std::function<std::string(const char*)>& variable) {
  const std::string range = lower_case(variable("ROS_AUTOMATIC_DISCOVERY_RANGE"));
  if (!range.empty() && range != "subnet" && range != "localhost" && range != "off" && range != "system_default") {
    refuse("ROS_AUTOMATIC_DISCOVERY_RANGE is {}; use SUBNET, LOCALHOST, OFF or SYSTEM_DEFAULT",
           excerpt(variable("ROS_AUTOMATIC_DISCOVERY_RANGE")));
  }
  const bool localhost_only = variable("ROS_LOCALHOST_ONLY") == "1";  // the older setting, which goes first
  const bool alone = !localhost_only && range == "off";
  const bool local = localhost_only || alone || range == "localhost";
  const bool lists_peers = !localhost_only && !alone && range != "system_default";
  const std::string peers = lists_peers ? peer_list(variable("ROS_STATIC_PEERS")) : "";
  const std::string own = variable("CYCLONEDDS_URI");

  NetworkSettings settings{domain_from(variable("ROS_DOMAIN_ID")), {}, {}};
  // A picture comes in one burst, and is lost if any of it does not fit. The kernel grants up to net.core.rmem_max.
  std::string xml = R"(<Internal><SocketReceiveBufferSize max="32MB"/></Internal>)";
  if (local) {
    // An interface that is named twice is an error, so the user's own choice stands.
    const bool loopback = peers.empty() && !holds(own, "NetworkInterface");
    xml += fmt::format("<General>{}<AllowMulticast>false</AllowMulticast></General>",
                       loopback ? R"(<Interfaces><NetworkInterface address="127.0.0.1"/></Interfaces>)" : "");
  }
  if (!alone && (local || !peers.empty())) {
    xml += fmt::format(
        "<Discovery><ParticipantIndex>auto</ParticipantIndex><MaxAutoParticipantIndex>{}</MaxAutoParticipantIndex>"
        "<Peers>{}{}</Peers></Discovery>",
        kMostLocalNodes, local ? R"(<Peer address="127.0.0.1"/>)" : "", peers);
  }
  if (alone) xml += fmt::format("<Discovery><Tag>edgepose-{}</Tag></Discovery>", getpid());
  settings.configuration =
      fmt::format("<CycloneDDS><Domain>{}</Domain></CycloneDDS>{}{}", xml, own.empty() ? "" : ",", own);
  settings.description = fmt::format("ROS domain {}{}", settings.domain,
                                     alone                    ? " with discovery off"
                                     : local && peers.empty() ? " on this machine"
                                                              : "");
  return settings;
}

}  // namespace edgepose::ros
