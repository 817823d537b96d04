#pragma once

#include <filesystem>
#include <map>
#include <nlohmann/json.hpp>
#include <string>
#include <string_view>
#include <vector>

#include "importer/model_data.hpp"

namespace edgepose {

/// The items of a glTF accessor, as plain numbers.
struct GltfArray {
  std::size_t width = 1;  ///< numbers in an item
  std::vector<double> values;

  std::size_t size() const { return values.size() / width; }
  const double* operator[](std::size_t item) const { return &values[item * width]; }
};

/// What a primitive draws. An array that it lacks is empty.
struct GltfGeometry {
  GltfArray positions;
  GltfArray colours;
  GltfArray indices;
  GltfArray places;  ///< texture coordinates
};

/// The JSON of a .gltf or .glb file, and the numbers that it points to, however they are stored: quantised,
/// interleaved, sparse, or compressed by meshopt or Draco. Throws InputError, or the JSON library's exceptions.
class GltfFile {
 public:
  /// The bytes must outlive it.
  GltfFile(std::string_view bytes, const std::filesystem::path& path);

  const nlohmann::json& json() const { return json_; }
  const std::vector<std::filesystem::path>& files() const { return files_; }

  /// An item of one of the lists at the top, such as "nodes".
  const nlohmann::json& item(const char* list, const nlohmann::json& index) const;
  GltfArray accessor(const nlohmann::json& index, std::size_t least_width);
  /// `places` names the attribute that has its texture coordinates. A fault in those only leaves them out.
  GltfGeometry geometry(const nlohmann::json& primitive, const std::string& places);
  /// An item of "images". One that the file holds has no bytes where they cannot be had.
  TextureFile picture(const nlohmann::json& index);

  [[noreturn]] void refuse_damage(std::string_view what) const;

 private:
  std::string_view buffer(const nlohmann::json& index);
  std::string_view slice_of_buffer(const nlohmann::json& slice);
  std::string_view view(const nlohmann::json& index);
  std::string decode_meshopt(const nlohmann::json& compressed);
  GltfGeometry decode_draco(const nlohmann::json& compressed, const nlohmann::json& attributes,
                            const std::string& places);
  GltfArray read_items(const nlohmann::json& source, const nlohmann::json& component_type, std::size_t count,
                       std::size_t width);

  nlohmann::json json_;
  std::string_view binary_chunk_;
  std::vector<std::filesystem::path> files_;
  std::map<std::size_t, std::string> buffers_;
  std::map<std::size_t, std::string> decoded_views_;
};

/// A member of an object; null where it has none.
const nlohmann::json& gltf_member(const nlohmann::json& object, const char* name);
/// The same for one of its extensions.
const nlohmann::json& gltf_extension(const nlohmann::json& object, const char* name);

}  // namespace edgepose
