#include <cmath>

#include "base/limits.hpp"
#include "base/text_file.hpp"
#include "base/wording.hpp"
#include "io/model/mesh_text.hpp"
#include "io/model/model_formats.hpp"

namespace edgepose {
namespace {

/// The lines of an OFF file that hold something.
class OffLines {
 public:
  OffLines(std::string_view text, const std::filesystem::path& path) : text_(text), path_(path) {}

  int number() const { return number_; }

  /// Empty at the end.
  std::string_view next() {
    while (!text_.empty()) {
      ++number_;
      std::string_view whole_line = take_until(text_, '\n');
      if (const std::string_view line = trimmed(take_until(whole_line, '#')); !line.empty()) return line;
    }
    return {};
  }

  std::string_view next_of(std::string_view items, std::uint32_t done, std::uint32_t count) {
    const std::string_view line = next();
    if (line.empty()) refuse_broken_off(path_, fmt::format("after {} of {} {}", done, count, items));
    return line;
  }

  std::uint32_t take_whole_number(std::string_view& rest, std::string_view meaning) const {
    const std::string_view word = take_word(rest);
    const double value = parse_number(word).value_or(-1);
    if (value < 0 || value > kMostMagnitude || value != std::floor(value)) {
      refuse("{}:{}: has {} where {} belongs; write a whole number, between ordinary spaces", path_.string(), number_,
             word.empty() ? "nothing" : excerpt(word), meaning);
    }
    return static_cast<std::uint32_t>(value);
  }

 private:
  std::string_view text_;
  const std::filesystem::path& path_;
  int number_ = 0;
};

}  // namespace

ModelFile parse_off(std::string bytes, const std::filesystem::path& path) {
  if (holds(std::string_view{bytes}.substr(0, 20), "OFF BINARY"))
    refuse("{}: is binary OFF; export it as text, or as PLY", path.string());
  const std::string text = decode_text(std::move(bytes), path);
  OffLines lines(text, path);
  // The keyword is [ST][C][N]OFF, and may be left out. ModelNet's files have the counts right behind it.
  std::string_view rest = lines.next();
  std::string letters;
  if (const std::size_t keyword = lower_case(std::string(rest)).find("off"); keyword != std::string::npos) {
    letters = rest.substr(0, keyword);
    if (letters.find_first_not_of("STCN") != std::string::npos) {
      refuse("{}:{}: starts with {}; only OFF in three dimensions is read", path.string(), lines.number(),
             excerpt(rest));
    }
    rest = rest.size() > keyword + 3 ? rest.substr(keyword + 3) : lines.next();
  }
  const std::uint32_t vertex_count = lines.take_whole_number(rest, "the number of vertices");
  const std::uint32_t face_count = lines.take_whole_number(rest, "the number of faces");
  check_triangle_count(face_count, path);
  if (face_count == 0) refuse_empty(path, "has no faces; make a mesh of a point cloud first, for example in MeshLab");

  MeshBuilder builder(path);
  for (std::uint32_t i = 0; i < vertex_count; ++i) {
    rest = lines.next_of("vertices", i, vertex_count);
    const Vec3 vertex = take_vertex(rest, path, lines.number());
    for (int skipped = 0; skipped < 3 && holds(letters, "N"); ++skipped) take_word(rest);
    builder.add_vertex(vertex, holds(letters, "C") ? take_colour(rest) : std::nullopt);
  }
  std::vector<std::uint32_t> corners;
  for (std::uint32_t i = 0; i < face_count; ++i) {
    rest = lines.next_of("faces", i, face_count);
    corners.clear();
    for (std::uint32_t left = lines.take_whole_number(rest, "a face's number of corners"); left > 0; --left) {
      corners.push_back(lines.take_whole_number(rest, "a face's vertex"));
    }
    builder.add_face(corners, take_colour(rest));
  }
  return {std::move(builder).finish(), {}, {path}};
}

}  // namespace edgepose
