#include "session/exports/gltf_document.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "base/wording.hpp"
#include "session/exports/encoding.hpp"

namespace edgepose {
namespace {

static_assert(std::endian::native == std::endian::little, "glTF's numbers are copied as they lie in memory");

// OpenGL's names, which glTF uses.
constexpr int kGltfFloat = 5126;
constexpr int kGltfUnsignedInt = 5125;
constexpr int kGltfLines = 1;
constexpr int kGltfTriangles = 4;

float linear_from_srgb(std::uint8_t level) {
  const float share = static_cast<float>(level) / 255;
  return share <= 0.04045F ? share / 12.92F : std::pow((share + 0.055F) / 1.055F, 2.4F);
}

std::string four_bytes(std::size_t number) {
  const auto bytes = std::bit_cast<std::array<char, 4>>(static_cast<std::uint32_t>(number));
  return {bytes.begin(), bytes.end()};
}

}  // namespace

std::string json_array(std::span<const std::string> items) {
  std::string text;
  for (const std::string& item : items) text += (text.empty() ? "" : ",") + item;
  return '[' + text + ']';
}

std::size_t GltfDocument::add(const std::string& array, std::string object) {
  arrays_[array].push_back(std::move(object));
  return arrays_[array].size() - 1;
}

std::size_t GltfDocument::add_view(std::span<const std::byte> bytes) {
  const std::size_t offset = buffer_.size();
  buffer_.append(reinterpret_cast<const char*>(bytes.data()), bytes.size());
  return add("bufferViews", fmt::format(R"({{"buffer":0,"byteOffset":{},"byteLength":{}}})", offset, bytes.size()));
}

std::size_t GltfDocument::add_indices(std::span<const std::byte> bytes) {
  return add("accessors", fmt::format(R"({{"bufferView":{},"componentType":{},"count":{},"type":"SCALAR"}})",
                                      add_view(bytes), kGltfUnsignedInt, bytes.size() / sizeof(std::uint32_t)));
}

std::size_t GltfDocument::add_floats(std::span<const float> values, std::size_t width) {
  std::vector<double> least(width, HUGE_VAL);
  std::vector<double> most(width, -HUGE_VAL);
  for (std::size_t i = 0; i < values.size(); ++i) {
    least[i % width] = std::min<double>(least[i % width], values[i]);
    most[i % width] = std::max<double>(most[i % width], values[i]);
  }
  return add("accessors",
             fmt::format(R"({{"bufferView":{},"componentType":{},"count":{},"type":"{}","min":{},"max":{}}})",
                         add_view(std::as_bytes(values)), kGltfFloat, values.size() / width,
                         width == 1 ? "SCALAR" : fmt::format("VEC{}", width), exact_list(least), exact_list(most)));
}

std::size_t GltfDocument::add_mesh(const std::string& name, const Mesh& mesh) {
  constexpr double kPlainGrey = 0.6;
  std::vector<float> numbers;
  for (const Vec3& vertex : mesh.vertices) {
    for (const double coordinate : vertex) numbers.push_back(static_cast<float>(coordinate));
  }
  std::string attributes = fmt::format(R"("POSITION":{})", add_floats(numbers, 3));
  numbers.clear();
  for (const VertexColour& colour : mesh.colours)
    std::ranges::transform(colour, std::back_inserter(numbers), linear_from_srgb);
  if (!numbers.empty()) attributes += fmt::format(R"(,"COLOR_0":{})", add_floats(numbers, 3));
  const std::size_t material = add(
      "materials",
      fmt::format(
          R"({{"name":{0},"doubleSided":true,"pbrMetallicRoughness":{{"baseColorFactor":[{1},{1},{1},1],"metallicFactor":0}}}})",
          json_string(name), mesh.colours.empty() ? kPlainGrey : 1));
  std::vector<std::string> primitives;
  for (const auto& [mode, indices] : {std::pair(kGltfTriangles, std::as_bytes(std::span(mesh.triangles))),
                                      std::pair(kGltfLines, std::as_bytes(std::span(mesh.lines)))}) {
    if (indices.empty()) continue;
    primitives.push_back(fmt::format(R"({{"attributes":{{{}}},"indices":{},"material":{},"mode":{}}})", attributes,
                                     add_indices(indices), material, mode));
  }
  return add("meshes", fmt::format(R"({{"name":{},"primitives":{}}})", json_string(name), json_array(primitives)));
}

void GltfDocument::animate(std::size_t node, std::string_view property, std::size_t times, std::size_t values,
                           std::string_view interpolation) {
  channels_.push_back(
      fmt::format(R"({{"sampler":{},"target":{{"node":{},"path":"{}"}}}})", samplers_.size(), node, property));
  samplers_.push_back(fmt::format(R"({{"input":{},"output":{},"interpolation":"{}"}})", times, values, interpolation));
}

std::string GltfDocument::json(std::size_t root, std::string_view buffer_uri) const {
  std::string text =
      fmt::format(R"({{"asset":{{"version":"2.0","generator":"edgepose {}"}},"scene":0,"scenes":[{{"nodes":[{}]}}],)",
                  EDGEPOSE_VERSION, root);
  for (const auto& [name, items] : arrays_) text += fmt::format("\n\"{}\":{},", name, json_array(items));
  if (!channels_.empty()) {
    text += fmt::format(R"("animations":[{{"name":"track","samplers":{},"channels":{}}}],)", json_array(samplers_),
                        json_array(channels_));
  }
  const std::string uri = buffer_uri.empty() ? "" : fmt::format(R"(,"uri":"{}")", buffer_uri);
  return text + fmt::format("\n\"buffers\":[{{\"byteLength\":{}{}}}]}}\n", buffer_.size(), uri);
}

std::string GltfDocument::as_text(std::size_t root) const {
  return json(root, "data:application/octet-stream;base64," + base64(buffer_));
}

std::string GltfDocument::as_binary(std::size_t root) const {
  constexpr std::size_t kHeaderBytes = 12;
  std::string text = json(root, "");
  text.append(3 - (text.size() + 3) % 4, ' ');  // a chunk's length is a multiple of four
  const std::string chunks =
      four_bytes(text.size()) + "JSON" + text + four_bytes(buffer_.size()) + std::string("BIN\0", 4) + buffer_;
  return "glTF" + four_bytes(2) + four_bytes(kHeaderBytes + chunks.size()) + chunks;
}

}  // namespace edgepose
