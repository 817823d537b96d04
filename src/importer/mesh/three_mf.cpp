#include <expat.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <exception>
#include <map>

#include "base/limits.hpp"
#include "base/text_file.hpp"
#include "base/wording.hpp"
#include "importer/mesh/formats.hpp"
#include "importer/mesh_builder.hpp"
#include "importer/zip_archive.hpp"

namespace edgepose {
namespace {

std::string_view without_prefix(std::string_view name) { return name.substr(name.find(':') + 1); }

/// The start of an XML element. Its refusals lack the place, which whoever reads the XML adds.
class XmlTag {
 public:
  XmlTag(const char* name, const char** attributes) : name_(without_prefix(name)), attributes_(attributes) {}

  std::string_view name() const { return name_; }

  /// Empty where there is none. A name without a prefix matches one with any.
  std::string_view text(std::string_view key) const {
    for (const char** pair = attributes_; *pair != nullptr; pair += 2) {
      if (pair[0] == key || without_prefix(pair[0]) == key) return trimmed(pair[1]);
    }
    return {};
  }

  double number(std::string_view key, std::string_view word) const {
    const std::optional<double> value = parse_number(word);
    if (!value) refuse("the {} of a <{}> is {}; {}", key, name_, excerpt(word), number_advice(word));
    return *value;
  }
  double number(std::string_view key) const { return number(key, text(key)); }

  std::uint32_t index(std::string_view key) const {
    const double value = number(key);
    if (value < 0 || value > INT32_MAX) refuse("the {} of a <{}> is {}; export it again", key, name_, value);
    return static_cast<std::uint32_t>(value);
  }
  std::optional<std::uint32_t> optional_index(std::string_view key) const {
    return text(key).empty() ? std::nullopt : std::optional(index(key));
  }

 private:
  std::string_view name_;
  const char** attributes_;
};

std::uint64_t current_xml_line(XML_Parser parser) {
#if XML_MAJOR_VERSION * 100 + XML_MINOR_VERSION >= 209
  return XML_GetCurrentLineNumber64(parser);
#else
  return XML_GetCurrentLineNumber(parser);
#endif
}

/// Streams one XML part of an archive, which may be far larger than the mesh in it, and hands over each tag.
void read_xml_part(ZipArchive& archive, const ZipArchive::Entry& entry, const std::filesystem::path& path,
                   const std::function<void(const XmlTag&)>& take) {
  const std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> parser(XML_ParserCreate(nullptr), XML_ParserFree);
  struct Context {
    XML_Parser parser;
    const std::function<void(const XmlTag&)>& take;
    std::exception_ptr error;  ///< since none may pass through Expat
  } context{parser.get(), take, {}};
  XML_SetUserData(parser.get(), &context);
  XML_SetStartElementHandler(parser.get(), [](void* data, const char* name, const char** attributes) {
    Context& caller = *static_cast<Context*>(data);
    try {
      if (!caller.error) caller.take({name, attributes});
    } catch (...) {
      caller.error = std::current_exception();
      XML_StopParser(caller.parser, XML_FALSE);
    }
  });
  const auto parse = [&](std::string_view piece) {
    if (XML_Parse(parser.get(), piece.data(), static_cast<int>(piece.size()), piece.empty() ? 1 : 0) == XML_STATUS_OK)
      return;
    try {
      if (context.error) std::rethrow_exception(context.error);
      refuse("is not valid XML ({}); export it again", XML_ErrorString(XML_GetErrorCode(parser.get())));
    } catch (const InputError& error) {
      refuse("{}: in {}, line {}: {}", path.string(), excerpt(entry.name), current_xml_line(parser.get()),
             error.what());
    }
  };
  archive.unpack(entry, parse);
  parse({});
}

/// A build item, or a component of an object.
struct ThreeMfPlacement {
  std::uint32_t object = 0;
  std::string part;  ///< empty for the one that holds this
  Eigen::Affine3d parent_from_object = Eigen::Affine3d::Identity();
};

struct ThreeMfTriangle {
  Triangle corners{};
  std::array<MaybeColour, 3> colours;
  std::optional<std::uint32_t> group;  ///< of texture coordinates
  Triangle places{};                   ///< in that group
};

struct ThreeMfTexture {
  std::string path;
  std::array<Wrap, 2> wrap{};
};

/// Texture coordinates in one picture.
struct ThreeMfGroup {
  std::uint32_t texture = 0;
  std::vector<Vec2> places;
};

/// Other groups, one on top of the other.
struct ThreeMfLayers {
  std::vector<std::uint32_t> groups;
  std::vector<std::vector<std::uint32_t>> items;  ///< each has an index into each of those groups
};

struct ThreeMfObject {
  bool is_shape = true;  ///< not a support, nor a slicer's modifier
  std::vector<Vec3> vertices;
  std::vector<ThreeMfTriangle> triangles;
  std::vector<ThreeMfPlacement> components;
};

/// One .model file of the archive.
struct ThreeMfPart {
  std::optional<double> metres_per_unit;
  std::map<std::uint32_t, ThreeMfObject> objects;
  std::vector<ThreeMfPlacement> build;
  std::map<std::uint32_t, ThreeMfTexture> textures;
  std::map<std::uint32_t, ThreeMfGroup> groups;
};

class ThreeMfPartReader {
 public:
  explicit ThreeMfPartReader(ThreeMfPart& part) : part_(part) {}

  void take(const XmlTag& tag) {
    const std::string_view name = tag.name();
    if (name == "vertex" && object_ != nullptr) {
      object_->vertices.emplace_back(tag.number("x"), tag.number("y"), tag.number("z"));
    } else if (name == "triangle" && object_ != nullptr) {
      add_triangle(tag);
    } else if (name == "model") {
      start_model(tag);
    } else if (name == "object") {
      object_ = &(part_.objects[tag.index("id")] = {});
      const std::string_view type = tag.text("type");
      object_->is_shape = type != "other" && !type.ends_with("support");
      object_palette_ = tag.optional_index("pid");
      object_colour_ = tag.optional_index("pindex");
    } else if (name == "component" && object_ != nullptr) {
      object_->components.push_back(placement(tag));
    } else if (name == "item") {
      part_.build.push_back(placement(tag));
    } else if (name == "basematerials" || name == "colorgroup") {
      palette_ = &palettes_[tag.index("id")];
    } else if ((name == "base" || name == "color") && palette_ != nullptr) {
      palette_->push_back(hex_colour(tag.text(name == "base" ? "displaycolor" : "color")));
    } else if (name == "slicestack") {  // has vertices of its own, in a plane
      object_ = nullptr;
    } else {
      take_texture(tag);
    }
  }

 private:
  /// A fault here only leaves faces without their texture.
  void take_texture(const XmlTag& tag) {
    const std::string_view name = tag.name();
    const auto number = [](std::string_view word) { return parse_number(word).value_or(std::nan("")); };
    const auto index = [&](std::string_view word) {
      return number(word) >= 0 && number(word) <= INT32_MAX ? static_cast<std::uint32_t>(number(word)) : ~0U;
    };
    const auto indices = [&](std::string_view words) {
      std::vector<std::uint32_t> list;
      while (!words.empty()) list.push_back(index(take_word(words)));
      return list;
    };
    const auto wrap = [](std::string_view style) {
      return style.empty() || style == "wrap" ? Wrap::kRepeat : style == "mirror" ? Wrap::kMirror : Wrap::kClamp;
    };
    if (name == "texture2d") {
      part_.textures[index(tag.text("id"))] = {std::string(tag.text("path")),
                                               {wrap(tag.text("tilestyleu")), wrap(tag.text("tilestylev"))}};
    } else if (name == "texture2dgroup") {
      group_ = &(part_.groups[index(tag.text("id"))] = {index(tag.text("texid")), {}});
    } else if (name == "tex2coord" && group_ != nullptr) {
      group_->places.emplace_back(number(tag.text("u")), number(tag.text("v")));
    } else if (name == "multiproperties") {
      last_layers_ = &(layers_[index(tag.text("id"))] = {indices(tag.text("pids")), {}});
    } else if (name == "multi" && last_layers_ != nullptr) {
      last_layers_->items.push_back(indices(tag.text("pindices")));
    }
  }

  /// Of several layers, the top texture shows, or else the top colour.
  void choose_layer(std::uint32_t& group, Triangle& indices) const {
    const auto found = layers_.find(group);
    if (found == layers_.end() || found->second.groups.empty()) return;
    const auto& [groups, items] = found->second;
    std::size_t layer = groups.size() - 1;
    for (std::size_t i = 0; i < groups.size(); ++i) {
      if (part_.groups.contains(groups[i])) layer = i;
    }
    group = groups[layer];
    for (std::uint32_t& index : indices)
      index = index < items.size() && layer < items[index].size() ? items[index][layer] : 0;
  }

  static MaybeColour hex_colour(std::string_view text) {
    std::uint32_t rgb = 0;
    if (text.size() < 7 || std::from_chars(text.data() + 1, text.data() + 7, rgb, 16).ptr != text.data() + 7)
      return std::nullopt;
    return VertexColour{static_cast<std::uint8_t>(rgb >> 16), static_cast<std::uint8_t>(rgb >> 8),
                        static_cast<std::uint8_t>(rgb)};
  }

  static ThreeMfPlacement placement(const XmlTag& tag) {
    ThreeMfPlacement placement{tag.index("objectid"), std::string(tag.text("path"))};
    std::string_view numbers = tag.text("transform");
    if (numbers.empty()) return placement;
    // 3MF's points are rows, so its four rows of three are the columns here.
    for (int i = 0; i < 12; ++i)
      placement.parent_from_object(i % 3, i / 3) = tag.number("transform", take_word(numbers));
    if (!numbers.empty()) refuse("the transform of a <{}> has more than 12 numbers; export it again", tag.name());
    return placement;
  }

  void start_model(const XmlTag& tag) {
    constexpr std::array<std::pair<std::string_view, double>, 6> kUnits{{{"micron", 1e-6},
                                                                         {"millimeter", 1e-3},
                                                                         {"centimeter", 1e-2},
                                                                         {"inch", 0.0254},
                                                                         {"foot", 0.3048},
                                                                         {"meter", 1}}};
    const std::string unit = lower_case(std::string(tag.text("unit")));
    for (const auto& [name, metres] : kUnits) {
      if (unit == name) part_.metres_per_unit = metres;
    }
    if (!unit.empty() && !part_.metres_per_unit) {
      refuse("the unit is {}; 3MF has micron, millimeter, centimeter, inch, foot and meter", excerpt(unit));
    }
    for (std::string_view prefixes = tag.text("requiredextensions"); !prefixes.empty();) {
      const std::string_view address = tag.text(fmt::format("xmlns:{}", take_word(prefixes)));
      for (const std::string_view shaping :
           {"beamlattice", "boolean", "displacement", "securecontent", "volumetric", "implicit"}) {
        if (holds(address, shaping))
          refuse("it needs 3MF's {} extension, which edgepose lacks; export it as a plain mesh", shaping);
      }
    }
  }

  void add_triangle(const XmlTag& tag) {
    ThreeMfTriangle& triangle = object_->triangles.emplace_back();
    triangle.corners = {tag.index("v1"), tag.index("v2"), tag.index("v3")};
    if (std::ranges::max(triangle.corners) >= object_->vertices.size()) {
      refuse("a triangle has vertex {} of only {}; export it again", std::ranges::max(triangle.corners),
             object_->vertices.size());
    }
    if (palettes_.empty() && part_.groups.empty()) return;
    const std::optional<std::uint32_t> own_colour = tag.optional_index("p1");
    const std::optional<std::uint32_t> own_palette = own_colour ? tag.optional_index("pid") : std::nullopt;
    std::uint32_t group = own_palette.value_or(object_palette_.value_or(0));
    const std::uint32_t first = own_colour.value_or(object_colour_.value_or(0));
    Triangle indices{first, tag.optional_index("p2").value_or(first), tag.optional_index("p3").value_or(first)};
    choose_layer(group, indices);
    if (part_.groups.contains(group)) {
      triangle.group = group;
      triangle.places = indices;
    }
    const auto palette = palettes_.find(group);
    if (palette == palettes_.end()) return;  // a texture, or a mixture
    for (std::size_t i = 0; i < 3; ++i) {
      if (indices[i] < palette->second.size()) triangle.colours[i] = palette->second[indices[i]];
    }
  }

  ThreeMfPart& part_;
  std::map<std::uint32_t, std::vector<MaybeColour>> palettes_;
  std::vector<MaybeColour>* palette_ = nullptr;
  ThreeMfGroup* group_ = nullptr;
  std::map<std::uint32_t, ThreeMfLayers> layers_;
  ThreeMfLayers* last_layers_ = nullptr;
  ThreeMfObject* object_ = nullptr;
  std::optional<std::uint32_t> object_palette_;
  std::optional<std::uint32_t> object_colour_;
};

class ThreeMfReader {
 public:
  ThreeMfReader(std::string_view bytes, const std::filesystem::path& path)
      : path_(path), archive_(bytes, path), builder_(path) {}

  ModelFile read() && {
    ThreeMfPart& root = part(root_name());
    drop_slicer_modifiers(root);
    unit_ = root.metres_per_unit.value_or(unit_);
    for (const ThreeMfPlacement& item : root.build) add_object(item, root, Eigen::Affine3d::Identity(), 0);
    ModelFile model = std::move(builder_).finish_with_textures();
    model.metres_per_unit = unit_;
    return model;
  }

 private:
  std::string root_name() {
    std::string name = "3D/3dmodel.model";
    if (const ZipArchive::Entry* relationships = archive_.find("_rels/.rels")) {
      read_xml_part(archive_, *relationships, path_, [&](const XmlTag& tag) {
        if (tag.text("Type").ends_with("/3dmodel")) name = tag.text("Target");
      });
    }
    return name;
  }

  ThreeMfPart& part(const std::string& name) {
    const auto [place, is_new] = parts_.try_emplace(name);
    if (!is_new) return place->second;
    const ZipArchive::Entry* entry = archive_.find(name);
    if (entry == nullptr) refuse("{}: lacks its part {}; export it again", path_.string(), excerpt(name));
    ThreeMfPartReader reader(place->second);
    read_xml_part(archive_, *entry, path_, [&](const XmlTag& tag) { reader.take(tag); });
    return place->second;
  }

  /// PrusaSlicer puts modifiers, and volumes that block or enforce supports, among an object's own triangles.
  void drop_slicer_modifiers(ThreeMfPart& root) {
    const ZipArchive::Entry* settings = archive_.find("Metadata/Slic3r_PE_model.config");
    if (settings == nullptr) return;
    std::map<std::uint32_t, std::map<std::uint32_t, std::uint32_t, std::greater<>>> unwanted;  // last ranges first
    std::uint32_t object = 0;
    std::pair<std::uint32_t, std::uint32_t> range;
    read_xml_part(archive_, *settings, path_, [&](const XmlTag& tag) {
      if (tag.name() == "object") object = tag.index("id");
      if (tag.name() == "volume") range = {tag.index("firstid"), tag.index("lastid")};
      if (tag.text("key") == "volume_type" && tag.text("value") != "ModelPart") unwanted[object].insert(range);
    });
    for (const auto& [id, ranges] : unwanted) {
      std::vector<ThreeMfTriangle>& triangles = root.objects[id].triangles;
      for (const auto& [first, last] : ranges) {
        if (first <= last && last < triangles.size())
          triangles.erase(triangles.begin() + first, triangles.begin() + last + 1);
      }
    }
  }

  /// It has no bytes where the archive lacks it, or has it damaged.
  TextureFile picture_at(const std::string& name) {
    TextureFile picture{name};
    const ZipArchive::Entry* entry = archive_.find(name);
    if (entry == nullptr) entry = archive_.find(percent_decoded(name));
    try {
      if (entry != nullptr) archive_.unpack(*entry, [&](std::string_view piece) { picture.bytes += piece; });
    } catch (const InputError&) {
      picture.bytes.clear();
    }
    return picture;
  }

  /// `places` holds the result's.
  FaceTexture texture_of(const ThreeMfPart& owner, const ThreeMfTriangle& triangle, Triangle& places) {
    if (!triangle.group) return {};
    const ThreeMfGroup& group = owner.groups.at(*triangle.group);
    const auto found = owner.textures.find(group.texture);
    const ThreeMfTexture texture =
        found == owner.textures.end() ? ThreeMfTexture{fmt::format("texture {}", group.texture)} : found->second;
    if (!pictures_.contains(texture.path)) pictures_[texture.path] = builder_.add_picture(picture_at(texture.path));
    if (!materials_.contains(&group)) {
      materials_[&group] =
          builder_.add_material({.picture = pictures_[texture.path], .wrap = texture.wrap}, PlaceTransform::upwards());
    }
    if (std::ranges::max(triangle.places) >= group.places.size()) return {materials_[&group]};
    for (std::size_t i = 0; i < 3; ++i) {
      places[i] = builder_.add_place(group.places[triangle.places[i]].x(), group.places[triangle.places[i]].y());
    }
    return {materials_[&group], places};
  }

  void add_object(const ThreeMfPlacement& placement, const ThreeMfPart& holder,
                  const Eigen::Affine3d& model_from_parent, std::size_t depth) {
    check_instances(++instances_, depth, path_);
    const ThreeMfPart& owner = placement.part.empty() ? holder : part(placement.part);
    const auto found = owner.objects.find(placement.object);
    if (found == owner.objects.end())
      refuse("{}: places object {}, which it does not have; export it again", path_.string(), placement.object);
    const ThreeMfObject& object = found->second;
    if (!object.is_shape) return;
    Eigen::Affine3d model_from_object = model_from_parent * placement.parent_from_object;
    model_from_object.linear() *= owner.metres_per_unit.value_or(unit_) / holder.metres_per_unit.value_or(unit_);

    const std::uint32_t first = builder_.vertex_count();
    for (const Vec3& vertex : object.vertices) builder_.add_vertex(model_from_object * vertex);
    for (const ThreeMfTriangle& triangle : object.triangles) {
      const Triangle& corners = triangle.corners;
      const std::array<MaybeColour, 3>& colours = triangle.colours;
      const bool plain = colours[0] == colours[1] && colours[0] == colours[2];
      Triangle placed{};
      for (std::size_t i = 0; i < 3; ++i) {
        placed[i] = plain ? first + corners[i]
                          : builder_.add_vertex(model_from_object * object.vertices[corners[i]], colours[i]);
      }
      Triangle places{};
      builder_.add_face(placed, colours[0], texture_of(owner, triangle, places));
    }
    for (const ThreeMfPlacement& component : object.components)
      add_object(component, owner, model_from_object, depth + 1);
  }

  const std::filesystem::path& path_;
  ZipArchive archive_;
  MeshBuilder builder_;
  std::map<std::string, ThreeMfPart> parts_;
  std::map<std::string, std::uint32_t> pictures_;
  std::map<const ThreeMfGroup*, std::uint32_t> materials_;
  double unit_ = 1e-3;  ///< metres; 3MF's default is the millimetre
  std::size_t instances_ = 0;
};

}  // namespace

ModelFile parse_3mf(std::string_view bytes, const std::filesystem::path& path) {
  return ThreeMfReader(bytes, path).read();
}

}  // namespace edgepose
