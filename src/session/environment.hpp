#pragma once

namespace edgepose {

/// From now on, URDFs' package:// addresses are looked for where ROS_PACKAGE_PATH and AMENT_PREFIX_PATH say.
void take_package_paths_from_environment();

}  // namespace edgepose
