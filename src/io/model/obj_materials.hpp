#pragma once

#include <map>

#include "importer/mesh_builder.hpp"

namespace edgepose {

/// Takes a line of an OBJ or MTL file off the text, without its comment and with the lines that backslashes join to it,
/// and counts them.
void take_obj_statement(std::string_view& text, int& line, std::string& statement);

/// The materials of an OBJ file. A model is often passed on without them, and needs none, so no fault in them is an
/// error.
class ObjMaterials {
 public:
  struct Paint {
    MaybeColour colour;
    std::uint32_t material = kNoMaterial;
  };

  explicit ObjMaterials(std::filesystem::path model) : model_(std::move(model)) {}

  /// From a line `mtllib`, which holds one name that may have spaces, or several.
  void load(std::string_view names);
  /// From a line `usemtl`. Gives the builder the material's picture, if it has one.
  Paint use(const std::string& name, MeshBuilder& builder);
  /// Adds the files that were read, and a notice where missing ones may have held its textures.
  void report(ModelFile& model) const;

 private:
  struct Definition {
    Paint paint;
    std::optional<TextureFile> picture;  ///< until the builder has it
    Wrap wrap = Wrap::kRepeat;
    PlaceTransform transform;
  };

  bool load_file(std::string_view name);
  void parse(std::string_view text, const std::filesystem::path& file);
  static void parse_map(std::string_view rest, const std::filesystem::path& file, Definition& definition);

  std::filesystem::path model_;
  std::vector<std::filesystem::path> files_;
  std::map<std::string, Definition> definitions_;
  std::size_t tries_ = 0;  ///< to open a file
  std::string fault_;      ///< of the first file that could not be read
  bool lacks_one_ = false;
};

}  // namespace edgepose
