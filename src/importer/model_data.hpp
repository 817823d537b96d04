#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/error.hpp"
#include "model/mesh.hpp"

namespace edgepose {

/// A picture that a model's file names or holds.
struct TextureFile {
  std::string name;              ///< as the model's file has it
  std::filesystem::path file{};  ///< where it was found, or else the file that names it; empty where that holds it
  int width = 0;                 ///< as it is stored; 0 where it could not be read
  int height = 0;
  std::string bytes{};  ///< of one that the model's file holds, until they are decoded
};

/// A model as its file has it.
struct ModelFile {
  Mesh mesh;                                 ///< in the file's own units
  std::optional<double> metres_per_unit;     ///< where the file or its format says
  std::vector<std::filesystem::path> files;  ///< all that were read
  std::vector<std::string> notices{};        ///< what was left out; each names the file
  std::vector<TextureFile> textures{};       ///< in the order of the texture map's pictures
  /// Where the mesh has texture coordinates but no picture: they wait for a URDF's.
  std::shared_ptr<const TextureMap> bare_map{};
  std::string units_notice{};  ///< where the file's own unit is doubtful; for a user who has given none
};

/// The file is not damaged, but holds no shape.
class EmptyModel : public InputError {
 public:
  using InputError::InputError;
};

/// Throws EmptyModel.
[[noreturn]] void refuse_empty(const std::filesystem::path& path, std::string_view complaint);

// Each of the following throws InputError; the last two only beyond the limit.
[[noreturn]] void refuse_broken_off(const std::filesystem::path& path, std::string_view where);
void check_triangle_count(std::size_t count, const std::filesystem::path& path);
/// Of the placements so far in a tree of parts, and the depth of the latest.
void check_instances(std::size_t count, std::size_t depth, const std::filesystem::path& path);

}  // namespace edgepose
