#include "importer/mesh/gltf_file.hpp"

#include <draco/compression/decode.h>
#include <meshoptimizer.h>

#include <algorithm>
#include <cmath>

#include "base/binary.hpp"
#include "base/limits.hpp"
#include "base/system.hpp"
#include "base/text_file.hpp"
#include "base/wording.hpp"
#include "importer/mesh/formats.hpp"

namespace edgepose {
namespace {

using namespace std::string_view_literals;

/// A count, an offset or an index, small enough that two can be multiplied. 0 for null.
std::size_t gltf_size(const nlohmann::json& number, const GltfFile& file) {
  const double value = number.is_null() ? 0 : number.get<double>();
  if (!(value >= 0 && value <= kMostModelBytes)) file.refuse_damage(fmt::format("has the size or index {}", value));
  return static_cast<std::size_t>(value);
}

NumberType gltf_number_type(const nlohmann::json& code, const GltfFile& file) {
  using Kind = NumberType::Kind;
  // OpenGL's names for them.
  constexpr std::array<std::pair<std::size_t, NumberType>, 6> kTypes{{{5120, {Kind::kSigned, 1}},
                                                                      {5121, {Kind::kUnsigned, 1}},
                                                                      {5122, {Kind::kSigned, 2}},
                                                                      {5123, {Kind::kUnsigned, 2}},
                                                                      {5125, {Kind::kUnsigned, 4}},
                                                                      {5126, {Kind::kFloat, 4}}}};
  for (const auto& [known, type] : kTypes) {
    if (gltf_size(code, file) == known) return type;
  }
  file.refuse_damage("has an accessor with an unknown componentType");
}

/// Maps whole numbers to the range from 0 or -1 to 1, where the accessor asks for it.
void normalise(GltfArray& array, const nlohmann::json& accessor, const GltfFile& file) {
  const NumberType type = gltf_number_type(accessor.at("componentType"), file);
  if (!accessor.value("normalized", false) || type.kind == NumberType::Kind::kFloat) return;
  const double largest =
      std::ldexp(type.kind == NumberType::Kind::kSigned ? 0.5 : 1, static_cast<int>(8 * type.bytes)) - 1;
  for (double& value : array.values) value = std::max(value / largest, -1.0);
}

std::string base64_decoded(std::string_view text, const GltfFile& file) {
  constexpr std::string_view kDigits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string bytes;
  std::size_t bits = 0;
  int bit_count = 0;
  for (const char c : text) {
    if (c == '=' || c == '\n' || c == '\r') continue;
    const std::size_t digit = kDigits.find(c);
    if (digit == std::string_view::npos) file.refuse_damage("has a buffer that is not in base64");
    bits = bits << 6 | digit;
    bit_count += 6;
    if (bit_count >= 8) bytes += static_cast<char>(bits >> (bit_count -= 8));
  }
  return bytes;
}

/// Takes a chunk of a .glb off the front. Some writers do not pad it to four bytes, or do not count the padding.
std::string_view take_glb_chunk(std::string_view& rest, std::string_view type, const std::filesystem::path& path) {
  constexpr std::size_t kHeaderBytes = 8;
  for (std::size_t padding = 0; padding < 4 && padding + kHeaderBytes <= rest.size(); ++padding) {
    if (rest.substr(padding + 4, 4) != type) continue;
    const std::uint64_t length = unsigned_from(rest.substr(padding, 4));
    const std::string_view chunk = rest.substr(padding + kHeaderBytes, length);
    if (chunk.size() + 3 < length) refuse_broken_off(path, "inside a chunk");
    rest.remove_prefix(padding + kHeaderBytes + chunk.size());
    return chunk;
  }
  return {};
}

/// What `read` gives, or nothing: a fault in a model's looks must not stop its shape from loading.
template <typename Read>
auto unless_faulty(const Read& read) -> decltype(read()) {
  try {
    return read();
  } catch (const InputError&) {
    return {};
  } catch (const nlohmann::json::exception&) {
    return {};
  }
}

}  // namespace

std::filesystem::path file_beside(const std::filesystem::path& model, const std::string& name) {
  std::error_code ignored;
  return resolve_path(model,
                      std::filesystem::exists(model.parent_path() / name, ignored) ? name : percent_decoded(name));
}

const nlohmann::json& gltf_member(const nlohmann::json& object, const char* name) {
  static const nlohmann::json kNull;
  const auto found = object.find(name);
  return found == object.end() ? kNull : *found;
}

const nlohmann::json& gltf_extension(const nlohmann::json& object, const char* name) {
  return gltf_member(gltf_member(object, "extensions"), name);
}

GltfFile::GltfFile(std::string_view bytes, const std::filesystem::path& path) : files_{path} {
  constexpr std::size_t kGlbHeaderBytes = 12;
  std::string_view text = bytes;
  if (bytes.starts_with("glTF")) {
    bytes.remove_prefix(std::min(kGlbHeaderBytes, bytes.size()));
    text = take_glb_chunk(bytes, "JSON", path);
    if (text.empty()) refuse_broken_off(path, "before its JSON");
    binary_chunk_ = take_glb_chunk(bytes, "BIN\0"sv, path);
  }
  std::string decoded = decode_text(std::string(text), path);
  // Names in a legacy code page are no valid JSON, and are not needed.
  if (!is_utf8(decoded))
    std::ranges::replace_if(
        decoded, [](unsigned char c) { return c > 0x7F; }, '?');
  json_ = nlohmann::json::parse(decoded);
}

void GltfFile::refuse_damage(std::string_view what) const {
  refuse("{}: {}; export it again", files_.front().string(), what);
}

const nlohmann::json& GltfFile::item(const char* list, const nlohmann::json& index) const {
  const nlohmann::json& items = gltf_member(json_, list);
  const std::size_t number = gltf_size(index, *this);
  if (number >= items.size()) refuse_damage(fmt::format("names item {} of only {} {}", number, items.size(), list));
  return items.at(number);
}

std::string_view GltfFile::buffer(const nlohmann::json& index) {
  const nlohmann::json& address = gltf_member(item("buffers", index), "uri");
  if (address.is_null()) return binary_chunk_;
  std::string& bytes = buffers_[gltf_size(index, *this)];
  if (!bytes.empty()) return bytes;
  const auto& uri = address.get_ref<const std::string&>();
  if (std::string_view rest = uri; rest.starts_with("data:")) {
    take_until(rest, ',');
    bytes = base64_decoded(rest, *this);
  } else {
    files_.push_back(file_beside(files_.front(), uri));
    try {
      bytes = read_bytes(files_.back(), kMostModelBytes);
    } catch (const InputError& error) {
      refuse("{}: needs {}", files_.front().string(), error.what());
    }
  }
  return bytes;
}

std::string_view GltfFile::slice_of_buffer(const nlohmann::json& slice) {
  const std::string_view bytes = buffer(slice.at("buffer"));
  const std::size_t offset = gltf_size(gltf_member(slice, "byteOffset"), *this);
  const std::size_t length = gltf_size(slice.at("byteLength"), *this);
  // A view may count padding that the file lacks; each accessor is checked against what is there.
  if (offset > bytes.size() || offset + length > bytes.size() + 3) refuse_broken_off(files_.front(), "inside a buffer");
  return bytes.substr(offset, length);
}

std::string_view GltfFile::view(const nlohmann::json& index) {
  const nlohmann::json& slice = item("bufferViews", index);
  const nlohmann::json& compressed = gltf_extension(slice, "EXT_meshopt_compression");
  if (compressed.is_null()) return slice_of_buffer(slice);
  std::string& bytes = decoded_views_[gltf_size(index, *this)];
  if (bytes.empty()) bytes = decode_meshopt(compressed);
  return bytes;
}

std::string GltfFile::decode_meshopt(const nlohmann::json& compressed) {
  constexpr std::size_t kMostStride = 256;
  constexpr std::size_t kMostRatio = 100;  // the codecs cannot pack more tightly than 64 to 1
  const std::string_view source = slice_of_buffer(compressed);
  const auto* packed = reinterpret_cast<const unsigned char*>(source.data());
  const std::size_t count = gltf_size(compressed.at("count"), *this);
  const std::size_t stride = gltf_size(compressed.at("byteStride"), *this);
  const std::string mode = compressed.value("mode", "");
  const std::string filter = compressed.value("filter", "NONE");
  // The library asserts what it demands of the sizes.
  const bool fits = mode == "ATTRIBUTES" ? stride > 0 && stride <= kMostStride && stride % 4 == 0
                                         : (stride == 2 || stride == 4) && (mode != "TRIANGLES" || count % 3 == 0);
  if (!fits || count == 0 || count * stride > kMostRatio * source.size())
    refuse_damage("has impossible sizes in its meshopt compression");
  std::string bytes(count * stride, '\0');
  const auto decode = mode == "ATTRIBUTES" ? meshopt_decodeVertexBuffer
                      : mode == "TRIANGLES"
                          ? static_cast<decltype(&meshopt_decodeVertexBuffer)>(meshopt_decodeIndexBuffer)
                          : static_cast<decltype(&meshopt_decodeVertexBuffer)>(meshopt_decodeIndexSequence);
  if (decode(bytes.data(), count, stride, packed, source.size()) != 0)
    refuse_damage("has meshopt data that cannot be decoded");
  if (filter == "EXPONENTIAL" && stride % 4 == 0) {
    meshopt_decodeFilterExp(bytes.data(), count, stride);
  } else if (filter == "QUATERNION" && stride == 8) {
    meshopt_decodeFilterQuat(bytes.data(), count, stride);
  } else if (filter != "NONE") {  // the octahedral one is for normals, which are never read
    refuse_damage("has a shape under the meshopt filter " + excerpt(filter));
  }
  return bytes;
}

GltfArray GltfFile::read_items(const nlohmann::json& source, const nlohmann::json& component_type, std::size_t count,
                               std::size_t width) {
  const NumberType type = gltf_number_type(component_type, *this);
  const nlohmann::json& index = source.at("bufferView");
  const std::string_view bytes = view(index);
  const std::size_t offset = gltf_size(gltf_member(source, "byteOffset"), *this);
  const std::size_t stride =
      std::max(gltf_size(gltf_member(item("bufferViews", index), "byteStride"), *this), width * type.bytes);
  if (count > 0 && offset + (count - 1) * stride + width * type.bytes > bytes.size()) {
    refuse_damage("has an accessor that reaches past the end of its buffer view");
  }
  GltfArray array{width, std::vector<double>(count * width)};
  for (std::size_t i = 0; i < array.values.size(); ++i) {
    array.values[i] = number_from(bytes.substr(offset + i / width * stride + i % width * type.bytes), type);
  }
  return array;
}

GltfArray GltfFile::accessor(const nlohmann::json& index, std::size_t least_width) {
  const nlohmann::json& source = item("accessors", index);
  const std::string shape = source.value("type", "");
  const std::size_t width = shape == "SCALAR" ? 1 : shape == "VEC2" ? 2 : shape == "VEC3" ? 3 : shape == "VEC4" ? 4 : 0;
  if (width < least_width || width > (least_width == 3 ? 4 : least_width))
    refuse_damage(fmt::format("has an accessor of the type {} where another belongs", excerpt(shape)));
  const std::size_t count = gltf_size(source.at("count"), *this);
  check_triangle_count(count / 3, files_.front());
  GltfArray array = source.contains("bufferView") ? read_items(source, source.at("componentType"), count, width)
                                                  : GltfArray{width, std::vector<double>(count * width)};
  if (const nlohmann::json& sparse = gltf_member(source, "sparse"); !sparse.is_null()) {
    const std::size_t changes = gltf_size(sparse.at("count"), *this);
    const GltfArray places = read_items(sparse.at("indices"), sparse.at("indices").at("componentType"), changes, 1);
    const GltfArray values = read_items(sparse.at("values"), source.at("componentType"), changes, width);
    for (std::size_t i = 0; i < changes; ++i) {
      const double place = *places[i];
      if (!(place >= 0 && place < static_cast<double>(count)))
        refuse_damage("has a sparse accessor that reaches past its end");
      std::copy_n(values[i], width, &array.values[static_cast<std::size_t>(place) * width]);
    }
  }
  normalise(array, source, *this);
  return array;
}

GltfGeometry GltfFile::decode_draco(const nlohmann::json& compressed, const nlohmann::json& attributes,
                                    const std::string& places) {
  const std::string_view bytes = view(compressed.at("bufferView"));
  draco::DecoderBuffer source;
  source.Init(bytes.data(), bytes.size());
  const auto decoded = draco::Decoder().DecodeMeshFromBuffer(&source);
  if (!decoded.ok()) refuse_damage("has Draco data that cannot be decoded");
  const draco::Mesh& mesh = *decoded.value();
  check_triangle_count(std::max(mesh.num_faces(), mesh.num_points() / 3), files_.front());
  const auto read_attribute = [&](const char* name, std::size_t width) {
    GltfArray array{width, {}};
    const nlohmann::json& id = gltf_member(compressed.at("attributes"), name);
    if (id.is_null()) return attributes.contains(name) ? accessor(attributes.at(name), width) : array;
    const draco::PointAttribute* attribute =
        mesh.GetAttributeByUniqueId(static_cast<std::uint32_t>(gltf_size(id, *this)));
    if (attribute == nullptr) refuse_damage(fmt::format("has Draco data without its {}", name));
    array.values.resize(width * mesh.num_points());
    for (draco::PointIndex point(0); point < mesh.num_points(); ++point) {
      attribute->ConvertValue(attribute->mapped_index(point), static_cast<std::int8_t>(width),
                              &array.values[width * point.value()]);
    }
    if (!attribute->normalized()) normalise(array, item("accessors", attributes.at(name)), *this);
    return array;
  };
  GltfGeometry geometry{read_attribute("POSITION", 3), read_attribute("COLOR_0", 3), {}, unless_faulty([&] {
                          return read_attribute(places.c_str(), 2);
                        })};
  for (draco::FaceIndex face(0); face < mesh.num_faces(); ++face) {
    for (const draco::PointIndex& corner : mesh.face(face)) geometry.indices.values.push_back(corner.value());
  }
  return geometry;
}

GltfGeometry GltfFile::geometry(const nlohmann::json& primitive, const std::string& places) {
  const nlohmann::json& attributes = primitive.at("attributes");
  const nlohmann::json& compressed = gltf_extension(primitive, "KHR_draco_mesh_compression");
  if (!compressed.is_null()) return decode_draco(compressed, attributes, places);
  const auto read = [&](const nlohmann::json& object, const char* name, std::size_t width) {
    return object.contains(name) ? accessor(object.at(name), width) : GltfArray{};
  };
  return {read(attributes, "POSITION", 3), read(attributes, "COLOR_0", 3), read(primitive, "indices", 1),
          unless_faulty([&] { return read(attributes, places.c_str(), 2); })};
}

TextureFile GltfFile::picture(const nlohmann::json& index) {
  const nlohmann::json& image = item("images", index);
  const std::string uri = image.value("uri", "");
  if (!uri.empty() && !uri.starts_with("data:")) return {uri, files_.front()};
  TextureFile held{image.value("name", fmt::format("image {}", gltf_size(index, *this)))};
  held.bytes = unless_faulty([&] {
    return uri.empty() ? std::string(view(image.at("bufferView")))
                       : base64_decoded(std::string_view{uri}.substr(uri.find(',') + 1), *this);
  });
  return held;
}

}  // namespace edgepose
