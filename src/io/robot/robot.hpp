#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "io/model/model_file.hpp"
#include "model/joint.hpp"
#include "model/model.hpp"

namespace edgepose {

struct RobotLink {
  std::string name;
  Mesh mesh;  ///< all its visuals, in metres in the link's frame; may be empty
};

/// A URDF in the tracker's conventions. The root link is first, and parents come before their children.
struct RobotFile {
  std::vector<RobotLink> links;
  std::vector<Joint> joints;  ///< their indices are into `links` and `joints`
  std::vector<std::string> notices;
  std::vector<std::filesystem::path> files;  ///< all that were read
};

using ModelReader = std::function<std::shared_ptr<const ModelFile>(const std::filesystem::path&)>;

/// From decoded text that lies at `path`. Throws InputError.
RobotFile parse_urdf(std::string_view text, const std::filesystem::path& path, const ModelReader& read_mesh);
/// From a URDF file, or a xacro file that an installed `xacro` expands.
RobotFile read_urdf(const std::filesystem::path& path, const ModelReader& read_mesh);

/// The same with each link prepared for tracking.
struct Robot {
  RobotFile file;
  std::vector<std::shared_ptr<const Model>> models;  ///< one for each link
};

}  // namespace edgepose
