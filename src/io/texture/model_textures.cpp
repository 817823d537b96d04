#include "io/texture/model_textures.hpp"

#include <algorithm>
#include <cmath>

#include "base/limits.hpp"
#include "base/text_file.hpp"
#include "base/wording.hpp"
#include "importer/polygon.hpp"
#include "io/texture/named_file.hpp"
#include "io/texture/picture_decoder.hpp"
#include "model/texture.hpp"

namespace edgepose {
namespace {

/// All pictures of a model together have no more pixels than so many of the largest size, which take 17 MB each.
constexpr double kMostFullPictures = 16;
/// A model's colours still tell how it looks if the pictures that it has lost covered less of its area.
constexpr double kMostLostShare = 0.1;

/// Drops the pictures and materials that no triangle uses.
void keep_used(TextureMap& map, std::vector<TextureFile>& textures) {
  std::vector<std::uint32_t> new_material(map.materials.size(), kNoMaterial);
  std::vector<std::optional<std::uint32_t>> new_picture(map.pictures.size());
  TextureMap kept;
  std::vector<TextureFile> kept_textures;
  for (MappedTriangle& triangle : map.triangles) {
    if (triangle.material == kNoMaterial) continue;
    std::uint32_t& index = new_material[triangle.material];
    if (index == kNoMaterial) {
      index = static_cast<std::uint32_t>(kept.materials.size());
      std::uint32_t& picture = kept.materials.emplace_back(map.materials[triangle.material]).picture;
      if (!new_picture[picture]) {
        new_picture[picture] = static_cast<std::uint32_t>(kept.pictures.size());
        kept.pictures.push_back(map.pictures[picture]);
        kept_textures.push_back(std::move(textures[picture]));
      }
      picture = *new_picture[picture];
    }
    triangle.material = index;
  }
  map.pictures = std::move(kept.pictures);
  map.materials = std::move(kept.materials);
  textures = std::move(kept_textures);
}

/// Makes the triangles plain whose picture is null. Returns their share of the area.
double strip_lost(const Mesh& mesh, TextureMap& map) {
  double area = 0;
  double lost = 0;
  for (std::size_t t = 0; t < map.triangles.size(); ++t) {
    std::uint32_t& material = map.triangles[t].material;
    const double own = polygon_normal(mesh, mesh.triangles[t]).norm();
    area += own;
    if (material == kNoMaterial || map.pictures[map.materials[material].picture]) continue;
    material = kNoMaterial;
    lost += own;
  }
  return lost / area;
}

}  // namespace

std::shared_ptr<const Texture> load_texture(TextureFile& texture, const std::filesystem::path& model, int most_side) {
  std::string bytes = std::exchange(texture.bytes, {});
  std::filesystem::path file;
  if (!texture.file.empty()) {
    file = find_named_file(texture.name, {texture.file.parent_path(), model.parent_path()});
    bytes = read_bytes(file, kMostModelBytes);
  }
  try {
    if (bytes.empty()) refuse("is missing from the model's file; export it again");
    const DecodedPicture picture = decode_picture(bytes, most_side);
    texture = {texture.name, file, picture.width, picture.height};
    return std::make_shared<const Texture>(picture.image);
  } catch (const InputError& error) {
    refuse("{} {}", file.empty() ? json_string(texture.name) : file.string(), error.what());
  }
}

std::string lost_texture_notice(const std::filesystem::path& model, const InputError& error) {
  return fmt::format("{}: a texture is left out, and the shape is used without it: {}", model.string(), error.what());
}

void load_textures(ModelFile& model) {
  if (!model.mesh.texture_map) return;
  TextureMap map = *std::exchange(model.mesh.texture_map, nullptr);
  keep_used(map, model.textures);
  const double excess = std::max(1.0, static_cast<double>(map.pictures.size()) / kMostFullPictures);
  const int most_side = static_cast<int>(kMostTextureSide / std::sqrt(excess));
  const std::filesystem::path path = model.files.front();
  std::size_t loaded = 0;
  for (std::size_t i = 0; i < map.pictures.size(); ++i) {
    TextureFile& texture = model.textures[i];
    try {
      map.pictures[i] = load_texture(texture, path, most_side);
      ++loaded;
      if (!texture.file.empty() && std::ranges::count(model.files, texture.file) == 0)
        model.files.push_back(texture.file);
    } catch (const InputError& error) {
      model.notices.push_back(lost_texture_notice(path, error));
    }
  }
  if (loaded < map.pictures.size()) {
    if (strip_lost(model.mesh, map) > kMostLostShare && loaded == 0) model.mesh.colours.clear();
    std::vector<TextureFile> listed = model.textures;
    keep_used(map, listed);
  }
  (loaded > 0 ? model.mesh.texture_map : model.bare_map) = std::make_shared<const TextureMap>(std::move(map));
}

}  // namespace edgepose
