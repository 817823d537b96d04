#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "base/error.hpp"
#include "io/document/xml.hpp"
#include "model/mesh.hpp"

namespace edgepose {

/// The text is xacro. The message says how to expand it.
class UnexpandedXacro : public InputError {
 public:
  using InputError::InputError;
};

struct UrdfMaterial {
  std::optional<VertexColour> colour;
  std::string texture;  ///< its address, or none
};

/// What is taken out of a URDF before urdfdom reads it.
struct UrdfExtras {
  std::map<std::string, std::vector<UrdfMaterial>> materials;  ///< by the link's name, one for each of its visuals
  std::vector<std::string> notices;
};

/// Rewrites a <robot> as URDF 1.0 with only what shapes and moves it, so that a fault in its masses or colours does not
/// stop it loading. Where it has no visuals at all, its collision shapes become them. Throws InputError.
UrdfExtras make_plain(tinyxml2::XMLElement& robot, const std::filesystem::path& path);

/// Empty where the element is null or lacks it.
std::string attribute_of(const tinyxml2::XMLElement* element, const char* name);

}  // namespace edgepose
