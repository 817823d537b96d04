#pragma once

// Poses whose values have names.

#include <optional>
#include <string>
#include <vector>

#include "geometry/pose.hpp"
#include "io/document/document.hpp"

namespace edgepose {

struct NamedValue {
  std::string name;
  std::string text;
  std::string place;  ///< such as "first.csv:2"
};

/// Whether these are the names of a position and of some form of rotation, in any order and among any others.
bool names_a_pose(const std::vector<std::string>& names);

/// Whether it is the name of one of those.
bool is_pose_column(const std::string& name);

/// Of values whose names name a pose. Throws InputError.
Pose pose_from_named(const std::vector<NamedValue>& values);

/// The numbers of a YAML or JSON document, named by the keys that lead to them: position.x, quaternion_xyzw.3.
std::vector<NamedValue> named_values(const Field& root);

}  // namespace edgepose
