#include <algorithm>
#include <cmath>
#include <map>

#include "base/limits.hpp"
#include "base/system.hpp"
#include "base/text_file.hpp"
#include "base/wording.hpp"
#include "io/model/mesh_text.hpp"
#include "io/model/model_formats.hpp"

namespace edgepose {
namespace {

/// Takes a line off the text, without its comment and with the lines that backslashes join to it, and counts them.
void take_obj_statement(std::string_view& text, int& line, std::string& statement) {
  statement.clear();
  while (true) {
    ++line;
    std::string_view whole_line = take_until(text, '\n');
    statement += trimmed(take_until(whole_line, '#'));
    if (!statement.ends_with('\\')) return;
    statement.back() = ' ';
  }
}

class ObjReader {
 public:
  explicit ObjReader(const std::filesystem::path& path) : path_(path), builder_(path), files_{path} {}

  ModelFile read(std::string_view text) && {
    for (std::string statement; !text.empty();) {
      take_obj_statement(text, line_, statement);
      std::string_view rest = statement;
      const std::string kind = lower_case(std::string(take_word(rest)));
      if (kind == "v") {
        const Vec3 vertex = take_vertex(rest, path_, line_);
        builder_.add_vertex(vertex, take_colour(rest));
      } else if (kind == "f" || kind == "l") {
        add_element(rest, kind == "l");
      } else if (kind == "mtllib") {
        load_materials(trimmed(rest));
      } else if (kind == "usemtl") {
        const auto found = materials_.find(std::string(trimmed(rest)));
        colour_ = found == materials_.end() ? std::nullopt : found->second;
      } else if (!kind.empty() && (kind[0] < 'a' || kind[0] > 'z' || !is_utf8(kind) || holds(kind, kNoBreakSpace))) {
        refuse("{}:{}: starts with {}, which is not OBJ; use ordinary spaces, and # before a comment", path_.string(),
               line_, excerpt(kind));
      }
    }
    if (highest_ > builder_.vertex_count()) {
      refuse("{}:{}: names vertex {}, but the file has {} vertices", path_.string(), line_of_highest_, highest_,
             builder_.vertex_count());
    }
    if (!builder_.has_faces()) refuse_empty(path_, "has no faces (f) or lines (l); export it as a mesh of polygons");
    return {std::move(builder_).finish(), {}, std::move(files_)};
  }

 private:
  void add_element(std::string_view rest, bool is_line) {
    corners_.clear();
    for (std::string_view word = take_word(rest); !word.empty(); word = take_word(rest)) {
      const std::string_view digits = take_until(word, '/');
      const double written = parse_number(digits).value_or(0);
      const double index = written < 0 ? builder_.vertex_count() + 1 + written : written;
      if (index < 1 || index != std::floor(index)) {
        refuse("{}:{}: names the vertex {}; vertices are counted from 1", path_.string(), line_, excerpt(digits));
      }
      if (index > highest_) {
        highest_ = index;
        line_of_highest_ = line_;
      }
      corners_.push_back(static_cast<std::uint32_t>(std::min(index, kMostMagnitude)) - 1);
    }
    if (corners_.size() < 2) refuse("{}:{}: has a face or a line of fewer than two vertices", path_.string(), line_);
    if (!is_line) builder_.add_face(corners_, colour_);
    for (std::size_t i = 1; is_line && i < corners_.size(); ++i) builder_.add_face(Line{corners_[i - 1], corners_[i]});
  }

  /// The line holds one name, which may have spaces, or several.
  void load_materials(std::string_view names) {
    if (load_material_file(names)) return;
    while (!names.empty() && tries_ < kMostMaterialFiles) load_material_file(take_word(names));
  }

  /// A model is often passed on without its materials, and needs none, so a fault in them is not the model's.
  bool load_material_file(std::string_view name) {
    if (++tries_ > kMostMaterialFiles) return false;
    const std::filesystem::path file = resolve_path(path_, std::string(name));
    if (std::ranges::find(files_, file) != files_.end()) return true;
    std::string text;
    try {
      text = read_text(file);
    } catch (const InputError&) {
      return false;
    }
    files_.push_back(file);
    std::string material;
    bool textured = false;  // then the colour only tints the texture
    std::string statement;
    int line = 0;
    for (std::string_view unread = text; !unread.empty();) {
      take_obj_statement(unread, line, statement);
      std::string_view rest = statement;
      const std::string kind = lower_case(std::string(take_word(rest)));
      if (kind == "newmtl") material = trimmed(rest);
      if (kind == "newmtl" || kind == "map_kd") textured = kind == "map_kd";
      if (kind == "kd" || kind == "map_kd") materials_[material] = textured ? std::nullopt : take_colour(rest);
    }
    return true;
  }

  static constexpr std::size_t kMostMaterialFiles = 100;

  const std::filesystem::path& path_;
  MeshBuilder builder_;
  std::vector<std::filesystem::path> files_;
  std::map<std::string, MaybeColour> materials_;
  std::size_t tries_ = 0;  ///< to open a material file
  MaybeColour colour_;
  std::vector<std::uint32_t> corners_;
  int line_ = 0;
  double highest_ = 0;  ///< of the vertices named, which may come later in the file
  int line_of_highest_ = 0;
};

}  // namespace

ModelFile parse_obj(std::string bytes, const std::filesystem::path& path) {
  return ObjReader(path).read(decode_text(std::move(bytes), path));
}

}  // namespace edgepose
