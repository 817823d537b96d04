#include <algorithm>
#include <cmath>

#include "base/limits.hpp"
#include "base/text_file.hpp"
#include "base/wording.hpp"
#include "io/model/mesh_text.hpp"
#include "io/model/model_formats.hpp"
#include "io/model/obj_materials.hpp"

namespace edgepose {
namespace {

class ObjReader {
 public:
  explicit ObjReader(const std::filesystem::path& path) : path_(path), builder_(path), materials_(path) {}

  ModelFile read(std::string_view text) && {
    for (std::string statement; !text.empty();) {
      take_obj_statement(text, line_, statement);
      std::string_view rest = statement;
      const std::string kind = lower_case(std::string(take_word(rest)));
      if (kind == "v") {
        const Vec3 vertex = take_vertex(rest, path_, line_);
        builder_.add_vertex(vertex, take_colour(rest));
      } else if (kind == "vt") {
        const double u = parse_mesh_number(take_word(rest)).value_or(std::nan(""));
        const std::string_view v = take_word(rest);
        builder_.add_place(u, v.empty() ? 0 : parse_mesh_number(v).value_or(std::nan("")));
      } else if (kind == "f" || kind == "l") {
        add_element(rest, kind == "l");
      } else if (kind == "mtllib") {
        materials_.load(trimmed(rest));
      } else if (kind == "usemtl") {
        paint_ = materials_.use(std::string(trimmed(rest)), builder_);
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
    ModelFile model = std::move(builder_).finish_with_textures();
    materials_.report(model);
    return model;
  }

 private:
  void add_element(std::string_view rest, bool is_line) {
    corners_.clear();
    places_.clear();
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
      add_corner_place(take_until(word, '/'));
    }
    if (corners_.size() < 2) refuse("{}:{}: has a face or a line of fewer than two vertices", path_.string(), line_);
    if (!is_line) builder_.add_face(corners_, paint_.colour, {paint_.material, places_});
    for (std::size_t i = 1; is_line && i < corners_.size(); ++i) builder_.add_face(Line{corners_[i - 1], corners_[i]});
  }

  void add_corner_place(std::string_view digits) {
    const double written = digits.empty() ? 0 : parse_number(digits).value_or(0);
    const double index = written < 0 ? builder_.place_count() + 1 + written : written;
    if (index >= 1) places_.push_back(static_cast<std::uint32_t>(std::min(index, kMostMagnitude)) - 1);
  }

  const std::filesystem::path& path_;
  MeshBuilder builder_;
  ObjMaterials materials_;
  ObjMaterials::Paint paint_;
  std::vector<std::uint32_t> corners_;
  std::vector<std::uint32_t> places_;
  int line_ = 0;
  double highest_ = 0;  ///< of the vertices named, which may come later in the file
  int line_of_highest_ = 0;
};

}  // namespace

ModelFile parse_obj(std::string bytes, const std::filesystem::path& path) {
  return ObjReader(path).read(decode_text(std::move(bytes), path));
}

}  // namespace edgepose
