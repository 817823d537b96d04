#include <assimp/MemoryIOWrapper.h>
#include <assimp/config.h>
#include <assimp/scene.h>

#include <assimp/Importer.hpp>
#include <map>

#include "base/limits.hpp"
#include "base/text_file.hpp"
#include "base/wording.hpp"
#include "importer/mesh/collada_samplers.hpp"
#include "importer/mesh/formats.hpp"
#include "importer/mesh_builder.hpp"

namespace edgepose {
namespace {

/// Gives Assimp the decoded text under a plain name, and notes which files beside the model it asks for.
class ModelFolder : public Assimp::IOSystem {
 public:
  ModelFolder(const std::filesystem::path& path, const std::string& name, std::string bytes) : files_{path} {
    contents_[name] = std::move(bytes);
  }

  const std::vector<std::filesystem::path>& files() const { return files_; }

  bool Exists(const char* name) const override {
    std::error_code ignored;
    return contents_.contains(name) || std::filesystem::is_regular_file(file_beside(files_.front(), name), ignored);
  }
  char getOsSeparator() const override { return '/'; }
  Assimp::IOStream* Open(const char* name, const char* /*mode*/) override {
    if (!Exists(name)) return nullptr;
    std::string& bytes = contents_[name];
    if (bytes.empty()) {
      files_.push_back(file_beside(files_.front(), name));
      bytes = read_bytes(files_.back(), kMostModelBytes);
    }
    return new Assimp::MemoryIOStream(reinterpret_cast<const std::uint8_t*>(bytes.data()), bytes.size());
  }
  void Close(Assimp::IOStream* stream) override { delete stream; }

 private:
  std::vector<std::filesystem::path> files_;
  std::map<std::string, std::string> contents_;
};

/// None for a texture, and for the grey that Assimp gives to a material without a colour.
MaybeColour diffuse_colour(const aiMaterial& material) {
  const aiColor3D assimp_default(0.6F);
  aiColor3D colour = assimp_default;
  material.Get(AI_MATKEY_COLOR_DIFFUSE, colour);
  if (colour == assimp_default || material.GetTextureCount(aiTextureType_DIFFUSE) > 0) return std::nullopt;
  return colour_from_srgb({colour.r, colour.g, colour.b});
}

Wrap wrap_of(aiTextureMapMode mode) {
  return mode == aiTextureMapMode_Wrap ? Wrap::kRepeat : mode == aiTextureMapMode_Mirror ? Wrap::kMirror : Wrap::kClamp;
}

class AssimpScene {
 public:
  AssimpScene(const aiScene& scene, const std::filesystem::path& path, SamplerWraps wraps)
      : scene_(scene), path_(path), wraps_(std::move(wraps)), builder_(path) {}

  ModelFile read(const aiMatrix4x4t<double>& model_from_root) && {
    add_node(*scene_.mRootNode, model_from_root);
    return std::move(builder_).finish_with_textures();
  }

 private:
  struct Paint {
    MaybeColour colour;
    std::uint32_t material = kNoMaterial;
    unsigned channel = 0;  ///< of the texture coordinates
  };

  TextureFile picture_named(const char* name) const {
    const aiTexture* held = scene_.GetEmbeddedTexture(name);
    if (held == nullptr) return {name, path_};
    TextureFile picture{held->mFilename.length > 0 ? held->mFilename.C_Str() : name};
    // A height of 0 marks the bytes of a file.
    if (held->mHeight == 0) picture.bytes.assign(reinterpret_cast<const char*>(held->pcData), held->mWidth);
    return picture;
  }

  Paint read_paint(const aiMaterial& source) {
    Paint paint{diffuse_colour(source)};
    // A scan that is to be shown unlit has its picture as what it emits.
    for (const aiTextureType type : {aiTextureType_DIFFUSE, aiTextureType_EMISSIVE}) {
      aiString name;
      std::array<aiTextureMapMode, 3> modes{};
      if (source.GetTexture(type, 0, &name, nullptr, &paint.channel, nullptr, nullptr, modes.data()) != AI_SUCCESS)
        continue;
      Material material{.picture = builder_.add_picture(picture_named(name.C_Str())),
                        .wrap = {wrap_of(modes[0]), wrap_of(modes[1])}};
      aiString material_name;
      source.Get(AI_MATKEY_NAME, material_name);
      if (const auto stated = wraps_.find(material_name.C_Str()); stated != wraps_.end())
        material.wrap = stated->second;
      aiUVTransform moved;
      source.Get(AI_MATKEY_UVTRANSFORM(type, 0), moved);
      return {{},
              builder_.add_material(material, PlaceTransform::upwards({moved.mScaling.x, moved.mScaling.y},
                                                                      {moved.mTranslation.x, moved.mTranslation.y})),
              paint.channel};
    }
    return paint;
  }

  Paint paint_of(unsigned index) {
    if (index >= scene_.mNumMaterials) return {};
    if (!paints_.contains(index)) paints_[index] = read_paint(*scene_.mMaterials[index]);
    return paints_[index];
  }

  void add_part(const aiMesh& part, const aiMatrix4x4t<double>& model_from_part) {
    const Paint paint = paint_of(part.mMaterialIndex);
    const aiVector3D* coordinates = part.mTextureCoords[part.HasTextureCoords(paint.channel) ? paint.channel : 0];
    const std::uint32_t first = builder_.vertex_count();
    const std::uint32_t first_place = builder_.place_count();
    for (unsigned i = 0; i < part.mNumVertices; ++i) {
      const aiVector3D& vertex = part.mVertices[i];
      const aiVector3t<double> moved = model_from_part * aiVector3t<double>(vertex.x, vertex.y, vertex.z);
      MaybeColour colour;
      if (const aiColor4D* colours = part.mColors[0])
        colour = colour_from_srgb({colours[i].r, colours[i].g, colours[i].b});
      builder_.add_vertex({moved.x, moved.y, moved.z}, colour);
      if (coordinates != nullptr) builder_.add_place(coordinates[i].x, coordinates[i].y);
    }
    std::vector<std::uint32_t> corners;
    std::vector<std::uint32_t> places;
    for (const aiFace& face : std::span(part.mFaces, part.mNumFaces)) {
      corners.clear();
      places.clear();
      for (const unsigned index : std::span(face.mIndices, face.mNumIndices)) {
        if (index >= part.mNumVertices) throw std::out_of_range("a face's vertex");
        corners.push_back(first + index);
        if (coordinates != nullptr) places.push_back(first_place + index);
      }
      builder_.add_face(corners, paint.colour, {paint.material, places});
    }
  }

  void add_node(const aiNode& node, const aiMatrix4x4t<double>& model_from_node) {
    for (const unsigned index : std::span(node.mMeshes, node.mNumMeshes)) {
      if (index < scene_.mNumMeshes) add_part(*scene_.mMeshes[index], model_from_node);
    }
    for (const aiNode* child : std::span(node.mChildren, node.mNumChildren)) {
      const aiMatrix4x4t<double> node_from_child = child->mTransformation;
      add_node(*child, model_from_node * node_from_child);
    }
  }

  const aiScene& scene_;
  const std::filesystem::path& path_;
  SamplerWraps wraps_;
  MeshBuilder builder_;
  std::map<unsigned, Paint> paints_;
};

}  // namespace

ModelFile parse_with_assimp(std::string bytes, const std::filesystem::path& path) {
  const std::string extension = extension_of(path);
  const std::string name = "model" + extension;
  const bool collada = extension == ".dae";
  const bool collada_unit = collada && holds(bytes, "<unit");
  if (collada && holds(bytes, "</COLLADA>") && !holds(bytes, "<mesh")) refuse_empty(path, "has no mesh");
  SamplerWraps wraps = collada ? collada_wraps(bytes) : SamplerWraps{};
  Assimp::Importer importer;
  auto* folder = new ModelFolder(path, name, std::move(bytes));
  importer.SetIOHandler(folder);  // takes it over
  // Poses refer to the axes that the part was drawn in, whichever of them is called up.
  importer.SetPropertyBool(AI_CONFIG_IMPORT_COLLADA_IGNORE_UP_DIRECTION, true);
  importer.SetPropertyBool(AI_CONFIG_IMPORT_NO_SKELETON_MESHES, true);
  const aiScene* scene = importer.ReadFile(name, 0);
  if (scene == nullptr || scene->mRootNode == nullptr) {
    refuse("{}: cannot be read as {} ({}); export it again", path.string(), extension,
           json_string(trimmed(importer.GetErrorString())));
  }

  aiMatrix4x4t<double> model_from_root = scene->mRootNode->mTransformation;
  std::optional<double> unit;
  if (collada_unit) unit = std::exchange(model_from_root, {}).a1;  // all that Assimp puts there
  ModelFile model = AssimpScene(*scene, path, std::move(wraps)).read(model_from_root);
  model.metres_per_unit = collada ? unit : 1;
  model.files = folder->files();
  return model;
}

}  // namespace edgepose
