#pragma once

#include <string>
#include <string_view>

namespace edgepose::ros {

/// The definition of a type that edgepose writes, followed by those of all that it uses: MCAP's "ros2msg".
std::string schema_of(std::string_view type);

/// The hash by which ROS 2 has known a type since Iron, such as "RIHS01_26...", for those that edgepose sends or takes.
std::string type_hash(std::string_view type);

}  // namespace edgepose::ros
