#include "session/environment.hpp"

#include <cstdlib>

#include "io/robot/ros_packages.hpp"

namespace edgepose {

void take_package_paths_from_environment() {
  set_package_search_paths(std::getenv("ROS_PACKAGE_PATH"), std::getenv("AMENT_PREFIX_PATH"));
}

}  // namespace edgepose
