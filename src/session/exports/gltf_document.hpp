#pragma once

#include <map>
#include <span>
#include <string>

#include "model/mesh.hpp"

namespace edgepose {

/// A glTF 2.0 file with one scene and one animation, as it is put together. Each add returns the index of what it adds.
class GltfDocument {
 public:
  /// `array` is one of the file's lists, such as "nodes", and `object` is JSON.
  std::size_t add(const std::string& array, std::string object);
  /// It must not be empty.
  std::size_t add_mesh(const std::string& name, const Mesh& mesh);
  /// An accessor of `width` floats for each element.
  std::size_t add_floats(std::span<const float> values, std::size_t width);
  /// Lets a property of a node follow the accessors of times and values; `interpolation` is "LINEAR" or "STEP".
  void animate(std::size_t node, std::string_view property, std::size_t times, std::size_t values,
               std::string_view interpolation);

  /// The contents of a .gltf file that needs no other, and of a .glb file.
  std::string as_text(std::size_t root) const;
  std::string as_binary(std::size_t root) const;

 private:
  std::size_t add_view(std::span<const std::byte> bytes);
  std::size_t add_indices(std::span<const std::byte> bytes);
  std::string json(std::size_t root, std::string_view buffer_uri) const;

  std::map<std::string, std::vector<std::string>> arrays_;
  std::vector<std::string> samplers_;
  std::vector<std::string> channels_;
  std::string buffer_;
};

/// JSON's list of these values.
std::string json_array(std::span<const std::string> items);

}  // namespace edgepose
