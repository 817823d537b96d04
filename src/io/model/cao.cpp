#include <algorithm>
#include <cmath>
#include <map>

#include "base/limits.hpp"
#include "base/system.hpp"
#include "base/text_file.hpp"
#include "base/wording.hpp"
#include "io/document/checked_pose.hpp"
#include "io/model/model_formats.hpp"
#include "io/model/shapes.hpp"

namespace edgepose {
namespace {

/// The rows of a .cao file that are not blank or comments, one after the other.
class CaoRows {
 public:
  CaoRows(std::string_view text, const std::filesystem::path& path) : rest_(text), path_(path) { advance(); }

  bool at_end() const { return row_.empty(); }
  std::string_view row() const { return row_; }
  std::string place() const { return fmt::format("{}:{}:", path_.string(), line_); }
  [[noreturn]] void refuse(std::string_view complaint) const { edgepose::refuse("{} {}", place(), complaint); }

  void advance() {
    row_ = {};
    while (row_.empty() && !rest_.empty()) {
      std::string_view line = take_until(rest_, '\n');
      ++line_;
      const std::size_t comment = line.find('#', trimmed(line).starts_with("load") ? line.find(')') : 0);
      row_ = trimmed(line.substr(0, comment));
    }
    words_ = row_;
  }

  /// Leaves a row whose numbers have all been read; attributes such as name=front may follow them.
  void finish_row(std::string_view what) {
    if (parse_number(take_word(words_))) {
      refuse(
          fmt::format("has too many numbers for {}; check the count at the start of this section and the last", what));
    }
    advance();
  }

  double number(std::string_view what) {
    if (at_end()) refuse(fmt::format("the file ends where {} belongs; check the counts", what));
    const std::string_view word = take_word(words_);
    if (word.empty())
      refuse(fmt::format("has too few numbers for {}; check the count at the start of the section", what));
    const std::optional<double> value = parse_number(word);
    if (!value || std::abs(*value) > kMostMagnitude) {
      refuse(fmt::format("has {} in {}; {}", excerpt(word), what, number_advice(word)));
    }
    return *value;
  }

  std::uint32_t whole_number(std::string_view what) {
    const double value = number(what);
    if (value < 0 || value != std::floor(value)) {
      refuse(fmt::format("has {} where {} needs a whole number; check the counts", value, what));
    }
    return static_cast<std::uint32_t>(value);
  }

  std::uint32_t index(std::size_t count, std::string_view of, std::string_view what) {
    const std::uint32_t value = whole_number(what);
    if (value >= count)
      refuse(fmt::format("names {0} {1}, but the file has {2} {0}s, counted from 0", of, value, count));
    return value;
  }

  /// The size of the next section. A file may end before any section.
  std::uint32_t count(std::string_view of) {
    if (at_end()) return 0;
    const std::string what = fmt::format("the count of {}", of);
    const std::uint32_t value = whole_number(what);
    finish_row(what);
    return value;
  }

 private:
  std::string_view rest_;
  std::string_view row_;
  std::string_view words_;
  const std::filesystem::path& path_;
  int line_ = 0;
};

/// The six counted sections of one file.
class CaoShape {
 public:
  CaoShape(CaoRows& rows, const std::filesystem::path& path) : rows_(rows) {
    const auto section = [&](std::string_view items, std::string_view item, void (CaoShape::*read)(std::string_view)) {
      for (std::uint32_t left = rows_.count(items); left > 0; --left) {
        (this->*read)(item);
        rows_.finish_row(item);
        check_triangle_count(mesh_.triangles.size() + mesh_.lines.size(), path);
      }
    };
    section("points", "a point", &CaoShape::read_point);
    section("lines", "a line", &CaoShape::read_line);
    section("faces from lines", "a face from lines", &CaoShape::read_face_from_lines);
    section("faces from points", "a face from points", &CaoShape::read_face_from_points);
    section("cylinders", "a cylinder", &CaoShape::read_cylinder);
    section("circles", "a circle", &CaoShape::read_circle);
    if (!rows_.at_end()) rows_.refuse("follows the last section (circles); check the counts");
    for (const ListedLine& line : lines_) {
      if (!line.bounds_a_face) mesh_.lines.push_back(line.ends);
    }
  }

  const Mesh& mesh() const { return mesh_; }

 private:
  struct ListedLine {
    Line ends;
    bool bounds_a_face = false;
  };
  struct TubeEnd {
    Vec3 axis;
    Ring ring;
  };
  using Place = std::array<double, 3>;

  Place place_of(std::uint32_t point) const {
    return {mesh_.vertices[point].x(), mesh_.vertices[point].y(), mesh_.vertices[point].z()};
  }
  std::uint32_t point_index(std::string_view what) { return rows_.index(points_, "point", what); }

  double radius(std::string_view what) {
    const double value = rows_.number(what);
    if (value <= 0) rows_.refuse(fmt::format("has {} of radius {}; it must be above 0", what, value));
    return value;
  }

  std::uint32_t corner_count(std::string_view what) {
    const std::uint32_t count = rows_.whole_number(what);
    if (count == 0 || count > kMostPolygonCorners) {
      rows_.refuse(fmt::format("has a face with {} corners; use 3 to {}", count, kMostPolygonCorners));
    }
    return count;
  }

  void read_point(std::string_view what) {
    Vec3& point = mesh_.vertices.emplace_back();
    for (int axis = 0; axis < 3; ++axis) point[axis] = rows_.number(what);
    ++points_;
  }

  void read_line(std::string_view what) { lines_.push_back({{point_index(what), point_index(what)}}); }

  void read_face_from_lines(std::string_view what) {
    std::vector<Line> sides;
    for (std::uint32_t left = corner_count(what); left > 0; --left) {
      ListedLine& line = lines_[rows_.index(lines_.size(), "line", what)];
      line.bounds_a_face = true;
      sides.push_back(line.ends);
    }
    // The lines may come in any order and point either way.
    std::vector<std::uint32_t> corners(sides[0].begin(), sides[0].end());
    for (auto side = sides.begin() + 1; side != sides.end(); ++side) {
      const Place end = place_of(corners.back());
      const auto next = std::find_if(
          side, sides.end(), [&](const Line& line) { return place_of(line[0]) == end || place_of(line[1]) == end; });
      if (next == sides.end()) rows_.refuse("has a face whose lines do not form a loop");
      std::iter_swap(side, next);
      corners.push_back(place_of((*side)[0]) == end ? (*side)[1] : (*side)[0]);
    }
    if (place_of(corners.back()) == place_of(corners.front())) corners.pop_back();
    add_face(corners);
  }

  void read_face_from_points(std::string_view what) {
    std::vector<std::uint32_t> corners(corner_count(what));
    for (std::uint32_t& corner : corners) corner = point_index(what);
    add_face(corners);
  }

  /// ViSP tracks every side of a face. Creases and open sides are found later as in any mesh; a shallower fold
  /// becomes a line here. Between faces that are nearly in one plane, no image shows an edge.
  void add_face(const std::vector<std::uint32_t>& corners) {
    constexpr double kLeastFold = 10 * kDegree;
    constexpr double kSurelyACrease = 35 * kDegree;
    if (corners.size() < 3) {
      mesh_.lines.push_back({corners.front(), corners.back()});
      return;
    }
    add_polygon(mesh_, corners);
    const Vec3 normal = polygon_normal(mesh_, corners).normalized();
    for (std::size_t i = 0; i < corners.size(); ++i) {
      const Line side{corners[i], corners[(i + 1) % corners.size()]};
      std::array<Place, 2> key{place_of(side[0]), place_of(side[1])};
      std::ranges::sort(key);
      const auto [neighbour, first] = normal_at_side_.try_emplace(key, normal);
      const double cosine = std::abs(neighbour->second.dot(normal));
      if (!first && cosine < std::cos(kLeastFold) && cosine > std::cos(kSurelyACrease)) mesh_.lines.push_back(side);
    }
  }

  void read_cylinder(std::string_view what) {
    const Line ends{point_index(what), point_index(what)};
    const double size = radius(what);
    const Vec3 axis = mesh_.vertices[ends[1]] - mesh_.vertices[ends[0]];
    if (axis.squaredNorm() == 0) rows_.refuse("has a cylinder whose two ends are at the same place");
    std::array<Ring, 2> rings;
    for (std::size_t end = 0; end < 2; ++end) {
      rings[end] = add_ring(mesh_, Vec3(mesh_.vertices[ends[end]]), axis, size);
      tube_ends_.emplace(std::pair(place_of(ends[end]), size), TubeEnd{axis.normalized(), rings[end]});
    }
    add_tube(mesh_, rings[0], rings[1]);
  }

  /// A circle on a cylinder's end closes it. Any other is a line that hides nothing: it may be a hole's rim.
  void read_circle(std::string_view what) {
    const double size = radius(what);
    const std::array<std::uint32_t, 3> points{point_index(what), point_index(what), point_index(what)};
    const Vec3 normal = polygon_normal(mesh_, points);
    if (normal.squaredNorm() == 0) rows_.refuse("has a circle whose centre and two points lie on one line");
    const auto tube = tube_ends_.find({place_of(points[0]), size});
    if (tube != tube_ends_.end() && std::abs(tube->second.axis.dot(normal.normalized())) > std::cos(kDegree)) {
      add_polygon(mesh_, tube->second.ring);
      return;
    }
    const Ring ring = add_ring(mesh_, Vec3(mesh_.vertices[points[0]]), normal, size);
    for (std::size_t i = 0; i < ring.size(); ++i) mesh_.lines.push_back({ring[i], ring[(i + 1) % ring.size()]});
  }

  CaoRows& rows_;
  Mesh mesh_;
  std::size_t points_ = 0;  ///< the mesh's first vertices
  std::vector<ListedLine> lines_;
  std::map<std::array<Place, 2>, Vec3> normal_at_side_;
  std::map<std::pair<Place, double>, TubeEnd> tube_ends_;  ///< by centre and radius
};

/// The numbers of `[0; 0; 90 deg]`, without its brackets; angles in radians.
std::vector<double> load_numbers(std::string_view list, const CaoRows& rows) {
  const char separator = list.find(';') == std::string_view::npos ? ',' : ';';
  std::vector<double> values;
  while (!list.empty()) {
    std::string_view item = trimmed(take_until(list, separator));
    const double unit = item.ends_with("deg") ? kDegree : 1;
    if (item.ends_with("deg") || item.ends_with("rad")) item = trimmed(item.substr(0, item.size() - 3));
    const std::optional<double> value = parse_number(item);
    if (!value || std::abs(*value) > kMostMagnitude) {
      rows.refuse(fmt::format("has {} in load(); {}", excerpt(item), number_advice(item)));
    }
    values.push_back(*value * unit);
  }
  return values;
}

struct CaoLoad {
  std::string file;
  Pose parent_from_part;
};

CaoLoad parse_load(const CaoRows& rows) {
  const auto malformed = [&] {
    rows.refuse(R"(has a load() that cannot be read; write load("part.cao", t=[0; 0; 0.1], tu=[0; 0; 90 deg]))");
  };
  std::string_view rest = rows.row();
  take_until(rest, '"');
  CaoLoad load{std::string(take_until(rest, '"')), {}};
  if (load.file.empty()) malformed();
  for (rest = trimmed(rest); rest.starts_with(','); rest = trimmed(rest)) {
    rest.remove_prefix(1);
    const std::string_view name = trimmed(take_until(rest, '='));
    if (!trimmed(take_until(rest, '[')).empty()) malformed();
    const std::vector<double> v = load_numbers(take_until(rest, ']'), rows);
    if (name == "t" && v.size() == 3) {
      load.parent_from_part.translation = Vec3(v.data());
    } else if (name == "tu" && v.size() == 3) {
      load.parent_from_part.rotation =
          pose_from_rotation_vector(Vec3::Zero(), Vec3(v.data()), rows.place() + " tu").rotation;
    } else if (name == "R" && v.size() == 9) {
      const std::array matrix{v[0], v[1], v[2], 0.0, v[3], v[4], v[5], 0.0, v[6], v[7], v[8], 0.0};
      load.parent_from_part.rotation = pose_from_rows(matrix, rows.place() + " R").rotation;
    } else {
      malformed();
    }
  }
  if (!rest.starts_with(')')) malformed();
  return load;
}

/// A file and all that it loads.
class CaoAssembly {
 public:
  void add(std::string_view text, const std::filesystem::path& path, const Pose& model_from_file) {
    if (std::ranges::find(model_.files, path) == model_.files.end()) model_.files.push_back(path);
    loading_.push_back(real_path(path));
    CaoRows rows(text, path);
    if (std::string_view first = rows.row(); lower_case(std::string(take_word(first))) != "v1") {
      rows.refuse(fmt::format("starts with {}; a .cao file starts with V1", excerpt(rows.row())));
    }
    for (rows.advance(); rows.row().starts_with("load"); rows.advance()) load(rows, path, model_from_file);
    model_.mesh.append(CaoShape(rows, path).mesh(), model_from_file);
    check_triangle_count(model_.mesh.triangles.size() + model_.mesh.lines.size(), model_.files.front());
    loading_.pop_back();
  }

  ModelFile take() { return std::move(model_); }

 private:
  void load(const CaoRows& rows, const std::filesystem::path& path, const Pose& model_from_file) {
    const CaoLoad part = parse_load(rows);
    const std::filesystem::path part_path = resolve_path(path, part.file);
    if (std::ranges::find(loading_, real_path(part_path)) != loading_.end()) {
      rows.refuse(
          fmt::format("loads {}, which would then load itself without end; remove this line", excerpt(part.file)));
    }
    if (loading_.size() >= kMostNesting) rows.refuse(fmt::format("loads files more than {} deep", kMostNesting));
    std::string text;
    try {
      text = read_text(part_path);
    } catch (const InputError& error) {
      rows.refuse(fmt::format("loads {}", error.what()));
    }
    loaded_bytes_ += text.size();
    if (++loads_ > kMostLoads || loaded_bytes_ > kMostTextBytes) {
      rows.refuse(
          fmt::format("loads too much; the limits are {} loads and {} MiB in all", kMostLoads, kMostTextBytes >> 20));
    }
    add(text, part_path, model_from_file * part.parent_from_part);
  }

  ModelFile model_{{}, 1.0, {}};  // ViSP works in metres
  std::vector<std::filesystem::path> loading_;
  std::size_t loads_ = 0;
  std::size_t loaded_bytes_ = 0;
};

}  // namespace

ModelFile parse_cao(std::string_view text, const std::filesystem::path& path) {
  CaoAssembly assembly;
  assembly.add(text, path, {});
  return assembly.take();
}

}  // namespace edgepose
