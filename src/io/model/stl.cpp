#include "base/binary.hpp"
#include "base/limits.hpp"
#include "base/text_file.hpp"
#include "base/wording.hpp"
#include "io/model/mesh_text.hpp"
#include "io/model/model_formats.hpp"

namespace edgepose {
namespace {

constexpr std::size_t kStlTitleBytes = 80;
constexpr std::size_t kStlHeaderBytes = 84;
constexpr std::size_t kStlTriangleBytes = 50;

void close_stl_triangle(MeshBuilder& builder, MaybeColour colour) {
  const std::uint32_t count = builder.vertex_count();
  builder.add_face(Triangle{count - 3, count - 2, count - 1}, colour);
}

void read_text_stl(std::string_view text, MeshBuilder& builder, const std::filesystem::path& path) {
  bool in_facet = false;  // outside one, any word may be part of the solid's name
  bool ended = false;
  for (int line = 1; !text.empty(); ++line) {
    for (std::string_view rest = take_until(text, '\n'); !rest.empty();) {
      const std::string word = lower_case(std::string(take_word(rest)));
      if (word == "facet" || word == "endfacet") in_facet = word == "facet";
      if (word == "vertex" && in_facet) {
        if (builder.add_vertex(take_vertex(rest, path, line)) % 3 == 2) close_stl_triangle(builder, {});
        ended = false;
      } else if (word == "endfacet" && builder.vertex_count() % 3 != 0) {
        refuse("{}:{}: ends a facet that does not have three vertices", path.string(), line);
      } else if (word.starts_with("endsolid") || word == "end") {
        ended = true;
      }
    }
  }
  if (!ended || builder.vertex_count() % 3 != 0) refuse_broken_off(path, "before `endsolid`");
}

/// From a triangle's two spare bytes, with five bits a channel. Materialise's files have the part's colour in their
/// title, red lowest, and the top bit clear for a colour of its own; VisCAM's have blue lowest, and that bit set.
MaybeColour stl_colour(std::uint64_t bits, MaybeColour of_part) {
  constexpr std::uint64_t kTopBit = 0x8000;
  if (((bits & kTopBit) != 0) == of_part.has_value()) return of_part;
  const auto channel = [&](int shift) { return static_cast<double>(bits >> shift & 31) / 31; };
  if (!of_part) return colour_from_srgb({channel(10), channel(5), channel(0)});
  return bits == 0 ? of_part : colour_from_srgb({channel(0), channel(5), channel(10)});
}

void read_binary_stl(std::string_view bytes, std::size_t triangles, MeshBuilder& builder,
                     const std::filesystem::path& path) {
  if (bytes.size() < kStlHeaderBytes || triangles > kMostModelBytes / kStlTriangleBytes) {
    refuse("{}: is not an STL file, as text or binary; export it again", path.string());
  }
  const std::size_t present = (bytes.size() - kStlHeaderBytes) / kStlTriangleBytes;
  if (present < triangles) refuse_broken_off(path, fmt::format("after {} of {} triangles", present, triangles));
  if (present > triangles + 1) {
    refuse("{}: counts {} triangles but has room for {}; export it again", path.string(), triangles, present);
  }
  check_triangle_count(triangles, path);
  MaybeColour of_part;
  constexpr std::string_view kColourMark = "COLOR=";
  if (const std::size_t mark = bytes.substr(0, kStlTitleBytes).find(kColourMark); mark != std::string_view::npos) {
    bytes.copy(reinterpret_cast<char*>(of_part.emplace().data()), 3, mark + kColourMark.size());
  }
  for (std::size_t i = 0; i < triangles; ++i) {
    // Twelve floats, of which the first three are the normal, and the spare bytes.
    const std::string_view record = bytes.substr(kStlHeaderBytes + i * kStlTriangleBytes, kStlTriangleBytes);
    const auto at = [&](std::size_t index) {
      return number_from(record.substr(4 * index), {NumberType::Kind::kFloat, 4});
    };
    for (std::size_t first = 3; first < 12; first += 3) builder.add_vertex({at(first), at(first + 1), at(first + 2)});
    close_stl_triangle(builder, stl_colour(unsigned_from(record.substr(48)), of_part));
  }
}

}  // namespace

ModelFile parse_stl(std::string bytes, const std::filesystem::path& path) {
  const std::size_t triangles =
      bytes.size() < kStlHeaderBytes ? 0 : unsigned_from(std::string_view{bytes}.substr(kStlTitleBytes, 4));
  // A binary file's header may start with "solid" too, so only its length and what follows tell it from text.
  std::string start = lower_case(bytes.substr(0, 4096));
  std::erase(start, '\0');
  const bool is_text = bytes.size() != kStlHeaderBytes + triangles * kStlTriangleBytes && holds(start, "solid") &&
                       (holds(start, "facet") || holds(start, "endsolid"));
  MeshBuilder builder(path);
  if (is_text) {
    read_text_stl(decode_text(std::move(bytes), path), builder, path);
  } else if (bytes.size() != kStlTitleBytes) {  // SolidWorks' URDF exporter writes only the title for an empty link
    read_binary_stl(bytes, triangles, builder, path);
  }
  if (!builder.has_faces()) refuse_empty(path, "has no triangles");
  return {std::move(builder).finish(), {}, {path}};
}

}  // namespace edgepose
