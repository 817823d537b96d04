#include <algorithm>
#include <cmath>

#include "base/binary.hpp"
#include "base/limits.hpp"
#include "base/text_file.hpp"
#include "base/wording.hpp"
#include "io/model/mesh_text.hpp"
#include "io/model/model_formats.hpp"

namespace edgepose {
namespace {

/// Those before kCorners index an item's values.
enum class PlyRole { kX, kY, kZ, kRed, kGreen, kBlue, kU, kV, kPicture, kCorners, kPlaces, kOther };

struct PlyProperty {
  PlyRole role = PlyRole::kOther;
  std::optional<NumberType> count_type;  ///< of a list
  NumberType type;
};

struct PlyElement {
  std::string name;
  std::size_t count = 0;
  std::vector<PlyProperty> properties;

  const PlyProperty* find(PlyRole role) const {
    const auto found = std::ranges::find(properties, role, &PlyProperty::role);
    return found == properties.end() ? nullptr : &*found;
  }
  bool has_faces() const { return (name == "face" || name == "tristrips") && count > 0; }
};

NumberType ply_type(std::string_view name) {
  using Kind = NumberType::Kind;
  const Kind kind = name == "double" || name.starts_with("float") ? Kind::kFloat
                    : name.starts_with('u')                       ? Kind::kUnsigned
                                                                  : Kind::kSigned;
  if (name == "double" || name.ends_with("64")) return {kind, 8};
  if (kind == Kind::kFloat) return {kind, 4};
  if (name.ends_with("char") || name.ends_with('8')) return {kind, 1};
  return {kind, name.ends_with("short") || name.ends_with("16") ? 2U : 4U};
}

PlyRole ply_role(std::string_view name, bool is_list) {
  if (is_list && name == "texcoord") return PlyRole::kPlaces;
  if (is_list) return name.starts_with("vertex_ind") ? PlyRole::kCorners : PlyRole::kOther;
  if (name.starts_with("diffuse_") || name.starts_with("texture_")) take_until(name, '_');
  if (name == "u" || name == "s") return PlyRole::kU;
  if (name == "v" || name == "t") return PlyRole::kV;
  if (name == "texnumber") return PlyRole::kPicture;
  constexpr std::array<std::string_view, 6> kNames{"x", "y", "z", "red", "green", "blue"};
  for (std::size_t i = 0; i < kNames.size(); ++i) {
    if (name == kNames[i] || name == kNames[i].substr(0, 1)) return static_cast<PlyRole>(i);
  }
  return PlyRole::kOther;
}

std::vector<PlyElement> ply_elements(std::string_view header, const std::filesystem::path& path) {
  std::vector<PlyElement> elements;
  while (!header.empty()) {
    std::string_view rest = take_until(header, '\n');
    const std::string_view kind = take_word(rest);
    const std::string_view word = take_word(rest);
    if (kind == "element") {
      const double count = parse_number(take_word(rest)).value_or(-1);
      if (count < 0 || count > kMostMagnitude) refuse("{}: has no usable count of {}", path.string(), excerpt(word));
      elements.push_back({std::string(word), static_cast<std::size_t>(count), {}});
    } else if (kind == "property" && !elements.empty()) {
      PlyProperty& property = elements.back().properties.emplace_back();
      if (word == "list") property.count_type = ply_type(take_word(rest));
      property.type = ply_type(word == "list" ? take_word(rest) : word);
      property.role = ply_role(take_word(rest), word == "list");
    } else if (holds(kind, kNoBreakSpace)) {
      refuse("{}: has {} in its header; {}", path.string(), excerpt(kind), number_advice(kind));
    }
  }
  if (std::ranges::all_of(elements, [](const PlyElement& element) { return element.count == 0; })) {
    refuse_empty(path, "has no vertices and no faces");
  }
  if (std::ranges::none_of(elements, &PlyElement::has_faces)) {
    refuse("{}: has points but no faces; make a mesh of the point cloud first, for example in MeshLab", path.string());
  }
  for (const PlyElement& element : elements) {
    if (element.has_faces()) check_triangle_count(element.count, path);
    if (element.has_faces() && element.find(PlyRole::kCorners) == nullptr) {
      refuse("{}: has faces without `vertex_indices`; export it again", path.string());
    }
    if (element.name == "vertex" && (element.find(PlyRole::kX) == nullptr || element.find(PlyRole::kY) == nullptr)) {
      refuse("{}: has vertices without `x` and `y`; export it again", path.string());
    }
  }
  return elements;
}

class PlyBody {
 public:
  /// The body is text where it has no byte order.
  PlyBody(std::string_view body, std::optional<ByteOrder> order, const std::filesystem::path& path)
      : rest_(body), order_(order), path_(path), builder_(path) {}

  /// MeshLab's convention, which scanners and data sets follow: a line `comment TextureFile NAME` for each picture.
  void read_pictures(std::string_view header) {
    while (!header.empty()) {
      std::string_view rest = take_until(header, '\n');
      if (take_word(rest) != "comment" || lower_case(std::string(take_word(rest))) != "texturefile") continue;
      const std::uint32_t picture = builder_.add_picture({std::string(trimmed(rest)), path_});
      materials_.push_back(builder_.add_material({.picture = picture}, PlaceTransform::upwards()));
    }
  }

  void read(const PlyElement& element) {
    const PlyProperty* red = element.find(PlyRole::kRed);
    const bool coloured =
        red != nullptr && element.find(PlyRole::kGreen) != nullptr && element.find(PlyRole::kBlue) != nullptr;
    const bool is_vertex = element.name == "vertex";
    const bool is_face = element.name == "face";
    if (is_vertex) vertices_have_places_ = element.find(PlyRole::kU) != nullptr && element.find(PlyRole::kV) != nullptr;
    values_ = {};
    for (std::size_t item = 0; item < element.count; ++item) {
      if (!take_item(element)) {
        refuse_broken_off(path_, fmt::format("after {} of {} {} elements", item, element.count, excerpt(element.name)));
      }
      const MaybeColour colour = coloured ? MaybeColour(colour_of_item(red->type)) : std::nullopt;
      if (is_vertex) {
        builder_.add_vertex(Vec3(values_.data()), colour);
        if (vertices_have_places_)
          vertex_places_.push_back(builder_.add_place(value_of(PlyRole::kU), value_of(PlyRole::kV)));
      } else if (is_face) {
        corners_.clear();
        for (const double index : list_) corners_.push_back(vertex_index(index));
        builder_.add_face(corners_, colour, texture_of(corners_));
      } else if (element.has_faces()) {
        add_strips(colour);
      }
    }
  }

  ModelFile finish() && { return std::move(builder_).finish_with_textures(); }

 private:
  double value_of(PlyRole role) const { return values_[static_cast<std::size_t>(role)]; }

  /// Of the latest item: its own coordinates, or else those of its vertices.
  FaceTexture texture_of(std::span<const std::uint32_t> corners) {
    places_.clear();
    if (coordinates_.size() == 2 * corners.size()) {
      for (std::size_t i = 0; i < coordinates_.size(); i += 2)
        places_.push_back(builder_.add_place(coordinates_[i], coordinates_[i + 1]));
    } else {
      for (const std::uint32_t vertex : corners) {
        if (vertex < vertex_places_.size()) places_.push_back(vertex_places_[vertex]);
      }
    }
    const double picture = value_of(PlyRole::kPicture);
    const bool named = picture >= 0 && picture < static_cast<double>(materials_.size());
    return {named ? materials_[static_cast<std::size_t>(picture)] : kNoMaterial, places_};
  }

  /// Empty at the end of the body.
  std::optional<double> take_number(NumberType type) {
    if (order_) {
      if (rest_.size() < type.bytes) return std::nullopt;
      const double value = number_from(rest_, type, *order_);
      rest_.remove_prefix(type.bytes);
      return value;
    }
    const std::string_view word = take_word(rest_);
    if (word.empty()) return std::nullopt;
    if (const std::optional<double> value = parse_number(word)) return value;
    if (word.ends_with("nan")) return std::nan("");  // scanners write that for a normal that they do not know
    refuse("{}: has {} among its numbers; {}", path_.string(), excerpt(word), number_advice(word));
  }

  /// False where the body ends first.
  bool take_item(const PlyElement& element) {
    list_.clear();
    coordinates_.clear();
    for (const PlyProperty& property : element.properties) {
      const double count = property.count_type ? take_number(*property.count_type).value_or(-1) : 1;
      if (!(count >= 0 && count <= kMostMagnitude)) return false;
      if (property.role == PlyRole::kCorners) check_triangle_count(static_cast<std::size_t>(count / 4), path_);
      for (auto left = static_cast<std::size_t>(count); left > 0; --left) {
        const std::optional<double> value = take_number(property.type);
        if (!value) return false;
        if (property.role == PlyRole::kCorners) list_.push_back(*value);
        if (property.role == PlyRole::kPlaces && count <= 2 * kMostPolygonCorners) coordinates_.push_back(*value);
        if (property.role < PlyRole::kCorners) values_[static_cast<std::size_t>(property.role)] = *value;
      }
    }
    return !element.properties.empty();
  }

  VertexColour colour_of_item(NumberType type) const {
    const Vec3 colour(&values_[static_cast<std::size_t>(PlyRole::kRed)]);
    const bool fractions = type.kind == NumberType::Kind::kFloat && colour.maxCoeff() <= 1;
    return colour_from_srgb(colour / (fractions ? 1 : type.bytes == 2 ? 65535 : 255));
  }

  std::uint32_t vertex_index(double index) const {
    if (!(index >= 0 && index <= kMostMagnitude))
      refuse("{}: has a face with vertex {}; export it again", path_.string(), index);
    return static_cast<std::uint32_t>(index);
  }

  /// -1 starts another strip.
  void add_strips(MaybeColour colour) {
    std::size_t length = 0;
    for (std::size_t i = 0; i < list_.size(); ++i) {
      length = list_[i] == -1 ? 0 : length + 1;
      if (length < 3) continue;
      Triangle corners{vertex_index(list_[i - 2]), vertex_index(list_[i - 1]), vertex_index(list_[i])};
      if (length % 2 == 0) std::swap(corners[0], corners[1]);
      builder_.add_face(corners, colour, texture_of(corners));
    }
  }

  std::string_view rest_;
  std::optional<ByteOrder> order_;
  const std::filesystem::path& path_;
  MeshBuilder builder_;
  std::array<double, static_cast<std::size_t>(PlyRole::kCorners)> values_{};  ///< of the latest item
  std::vector<double> list_;                                                  ///< its corners
  std::vector<double> coordinates_;                                           ///< u and v of each of those
  std::vector<std::uint32_t> corners_;
  std::vector<std::uint32_t> places_;
  std::vector<std::uint32_t> materials_;  ///< one for each picture
  std::vector<std::uint32_t> vertex_places_;
  bool vertices_have_places_ = false;
};

}  // namespace

ModelFile parse_ply(std::string bytes, const std::filesystem::path& path) {
  const std::string_view start = std::string_view{bytes}.substr(0, 1024);
  std::optional<ByteOrder> order;
  if (holds(start, "format binary_little")) order = ByteOrder::kLittle;
  if (holds(start, "format binary_big")) order = ByteOrder::kBig;
  if (!order) bytes = decode_text(std::move(bytes), path);
  const std::size_t header_end = bytes.find('\n', bytes.find("end_header"));
  if (!lower_case(bytes.substr(0, 3)).starts_with("ply") || header_end == std::string::npos) {
    refuse("{}: has no whole PLY header; export it again", path.string());
  }
  PlyBody body(std::string_view{bytes}.substr(header_end + 1), order, path);
  const std::string header = decode_text(bytes.substr(0, header_end), path);
  body.read_pictures(header);
  for (const PlyElement& element : ply_elements(header, path)) body.read(element);
  return std::move(body).finish();
}

}  // namespace edgepose
