#pragma once

#include <cstdint>
#include <functional>
#include <string>

namespace edgepose::ros {

/// Where to look for ROS 2's nodes.
struct NetworkSettings {
  std::uint32_t domain = 0;
  std::string configuration;  ///< for Cyclone DDS: pieces of XML and names of files, of which the later overrule
  std::string description;    ///< for people, such as "ROS domain 0 on this machine"
};

/// From ROS_DOMAIN_ID, ROS_LOCALHOST_ONLY, ROS_AUTOMATIC_DISCOVERY_RANGE, ROS_STATIC_PEERS and CYCLONEDDS_URI, as a ROS
/// node takes them. `variable` gives "" for one that is not set. Throws InputError.
NetworkSettings network_settings(const std::function<std::string(const char*)>& variable);

}  // namespace edgepose::ros
