#include "io/model/obj_materials.hpp"

#include <algorithm>

#include "base/text_file.hpp"
#include "base/wording.hpp"
#include "io/model/mesh_text.hpp"
#include "io/texture/named_file.hpp"

namespace edgepose {
namespace {

constexpr std::size_t kMostMaterialFiles = 100;

/// The options that may stand before a map's file name, and the most values that each takes.
constexpr std::array<std::pair<std::string_view, int>, 14> kMapOptions{{{"-blendu", 1},
                                                                        {"-blendv", 1},
                                                                        {"-bm", 1},
                                                                        {"-boost", 1},
                                                                        {"-cc", 1},
                                                                        {"-clamp", 1},
                                                                        {"-colorspace", 1},
                                                                        {"-imfchan", 1},
                                                                        {"-mm", 2},
                                                                        {"-o", 3},
                                                                        {"-s", 3},
                                                                        {"-t", 3},
                                                                        {"-texres", 1},
                                                                        {"-type", 1}}};

}  // namespace

void take_obj_statement(std::string_view& text, int& line, std::string& statement) {
  statement.clear();
  while (true) {
    ++line;
    std::string_view whole_line = take_until(text, '\n');
    // A file's name may hold a #, so in those lines only one after a space starts a comment.
    const bool names_file = trimmed(whole_line).starts_with('m');
    statement += trimmed(whole_line.substr(0, whole_line.find(names_file ? " # " : "#")));
    if (!statement.ends_with('\\')) return;
    statement.back() = ' ';
  }
}

void ObjMaterials::load(std::string_view names) {
  const std::string earlier = fault_;
  if (load_file(names)) return;
  const std::string of_whole = fault_;
  fault_ = earlier;
  bool any = false;
  while (!names.empty() && tries_ < kMostMaterialFiles) any = load_file(take_word(names)) || any;
  if (!any) fault_ = of_whole;
}

bool ObjMaterials::load_file(std::string_view name) {
  if (++tries_ > kMostMaterialFiles) return false;
  try {
    const std::filesystem::path file = find_named_file(name, {model_.parent_path()});
    if (std::ranges::find(files_, file) != files_.end()) return true;
    parse(read_text(file), file);
    files_.push_back(file);
    return true;
  } catch (const InputError& error) {
    if (fault_.empty()) fault_ = error.what();
    return false;
  }
}

void ObjMaterials::parse(std::string_view text, const std::filesystem::path& file) {
  std::string name;
  std::string statement;
  for (int line = 0; !text.empty();) {
    take_obj_statement(text, line, statement);
    std::string_view rest = statement;
    const std::string kind = lower_case(std::string(take_word(rest)));
    if (kind == "newmtl") definitions_[name = trimmed(rest)] = {};
    if (kind == "kd") definitions_[name].paint.colour = take_colour(rest);
    if (kind == "map_kd") parse_map(rest, file, definitions_[name]);
  }
}

void ObjMaterials::parse_map(std::string_view rest, const std::filesystem::path& file, Definition& definition) {
  Vec3 scale = Vec3::Ones();
  Vec3 shift = Vec3::Zero();
  while (true) {
    std::string_view after = rest;
    const std::string option = lower_case(std::string(take_word(after)));
    const auto* const known = std::ranges::find(kMapOptions, option, &std::pair<std::string_view, int>::first);
    if (known == kMapOptions.end()) break;
    for (int i = 0; i < known->second; ++i) {
      rest = after;
      const std::string_view word = take_word(after);
      const std::optional<double> value = parse_mesh_number(word);
      if (i > 0 && (!value || trimmed(after).empty())) break;
      rest = after;
      if (option == "-s" && value) scale[i] = *value;
      if (option == "-o" && value) shift[i] = *value;
      if (option == "-clamp" && lower_case(std::string(word)) == "on") definition.wrap = Wrap::kClamp;
    }
  }
  if (trimmed(rest).empty()) return;
  definition.picture = {std::string(trimmed(rest)), file};
  definition.transform = PlaceTransform::upwards(scale.head<2>(), shift.head<2>());
}

ObjMaterials::Paint ObjMaterials::use(const std::string& name, MeshBuilder& builder) {
  const auto found = definitions_.find(name);
  lacks_one_ = lacks_one_ || found == definitions_.end();
  if (found == definitions_.end()) return {};
  Definition& definition = found->second;
  if (definition.picture) {
    // Exporters write any Kd beside a picture, black too, so it is no tint.
    const Material material{.picture = builder.add_picture(*definition.picture),
                            .wrap = {definition.wrap, definition.wrap}};
    definition.paint = {{}, builder.add_material(material, definition.transform)};
    definition.picture.reset();
  }
  return definition.paint;
}

void ObjMaterials::report(ModelFile& model) const {
  model.files.insert(model.files.end(), files_.begin(), files_.end());
  if (fault_.empty() || !lacks_one_ || !model.mesh.texture_map) return;
  model.notices.push_back(
      fmt::format("{}: its materials cannot be read, so any textures are left out: {}", model_.string(), fault_));
}

}  // namespace edgepose
