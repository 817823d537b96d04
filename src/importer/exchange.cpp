#include "importer/exchange.hpp"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/resource.h>

#include <algorithm>
#include <csignal>
#include <cstdio>
#include <fstream>

#include "base/system.hpp"
#include "base/text_file.hpp"
#include "base/wording.hpp"
#include "model/texture_map.hpp"

namespace edgepose {
namespace {

// An answer is its kind, then arrays of plain numbers, each after its length, and then an end mark.
enum class AnswerKind : char { kModel = 'M', kRefusal = 'R', kEmptyModel = 'E' };
constexpr std::string_view kAnswerEnd = "end";

template <typename Array>
void pack(std::string& bytes, const Array& array) {
  const std::size_t size = array.size();
  bytes.append(reinterpret_cast<const char*>(&size), sizeof size);
  if (size > 0) bytes.append(reinterpret_cast<const char*>(array.data()), size * sizeof array[0]);
}

/// Where the bytes are too few it takes them all, and so the end mark is missed.
template <typename Array>
void unpack(std::string_view& bytes, Array& array) {
  std::size_t size = 0;
  bytes.remove_prefix(bytes.copy(reinterpret_cast<char*>(&size), sizeof size));
  if (size > bytes.size() / sizeof array[0]) bytes = {};
  array.resize(bytes.empty() ? 0 : size);
  bytes.remove_prefix(bytes.copy(reinterpret_cast<char*>(array.data()), array.size() * sizeof array[0]));
}

/// Texts that hold no zero byte, as one.
template <typename Text>
std::string zero_joined(const std::vector<Text>& texts) {
  std::string joined;
  for (const Text& text : texts) joined.append(std::string(text)).push_back('\0');
  return joined;
}

template <typename Text>
void unpack_texts(std::string_view& bytes, std::vector<Text>& texts) {
  std::string joined;
  unpack(bytes, joined);
  for (std::string_view rest = joined; !rest.empty();) texts.emplace_back(take_until(rest, '\0'));
}

void pack_textures(std::string& bytes, const ModelFile& model) {
  const TextureMap none;
  const TextureMap& map = model.mesh.texture_map ? *model.mesh.texture_map : none;
  pack(bytes, map.materials);
  pack(bytes, map.triangles);
  std::vector<std::string> names;
  names.reserve(model.textures.size());
  for (const TextureFile& texture : model.textures) names.emplace_back(texture.name.c_str());
  pack(bytes, zero_joined(names));
  for (const TextureFile& texture : model.textures) {
    pack(bytes, texture.file.string());
    pack(bytes, texture.bytes);
  }
}

void unpack_textures(std::string_view& bytes, ModelFile& model) {
  TextureMap map;
  unpack(bytes, map.materials);
  unpack(bytes, map.triangles);
  std::vector<std::string> names;
  unpack_texts(bytes, names);
  for (const std::string& name : names) {
    std::string file;
    unpack(bytes, file);
    unpack(bytes, model.textures.emplace_back(TextureFile{name, file}).bytes);
  }
  map.pictures.resize(names.size());
  if (!map.triangles.empty()) model.mesh.texture_map = std::make_shared<const TextureMap>(std::move(map));
}

std::string pack_model(const ModelFile& model) {
  std::string bytes(1, static_cast<char>(AnswerKind::kModel));
  pack(bytes, model.metres_per_unit ? std::vector{*model.metres_per_unit} : std::vector<double>{});
  pack(bytes, model.mesh.vertices);
  pack(bytes, model.mesh.triangles);
  pack(bytes, model.mesh.lines);
  pack(bytes, model.mesh.colours);
  pack(bytes, model.mesh.faces);
  pack(bytes, zero_joined(model.files));
  pack(bytes, zero_joined(model.notices));
  pack_textures(bytes, model);
  return bytes;
}

std::string pack_refusal(AnswerKind kind, std::string_view message) {
  std::string bytes(1, static_cast<char>(kind));
  pack(bytes, message);
  return bytes;
}

bool is_consistent(const TextureMap& map, std::size_t triangles) {
  const auto has_picture = [&](const Material& material) { return material.picture < map.pictures.size(); };
  const auto has_material = [&](const MappedTriangle& mapped) {
    return mapped.material == kNoMaterial || mapped.material < map.materials.size();
  };
  return map.triangles.size() == triangles && std::ranges::all_of(map.materials, has_picture) &&
         std::ranges::all_of(map.triangles, has_material);
}

/// A library that has overwritten its own memory may answer anything.
bool is_consistent(const Mesh& mesh) {
  const auto in_range = [&](const auto& corners) { return std::ranges::max(corners) < mesh.vertices.size(); };
  return std::ranges::all_of(mesh.triangles, in_range) && std::ranges::all_of(mesh.lines, in_range) &&
         (mesh.colours.empty() || mesh.colours.size() == mesh.vertices.size()) &&
         (mesh.faces.empty() || mesh.faces.size() == mesh.triangles.size()) &&
         (!mesh.texture_map || is_consistent(*mesh.texture_map, mesh.triangles.size()));
}

void limit_this_process(const Allowance& allowance) {
  const auto limit = [](auto resource, rlim_t value) {
    const rlimit both{value, value};
    setrlimit(resource, &both);  // fails only where a tighter limit holds already
  };
  limit(RLIMIT_CORE, 0);
  limit(RLIMIT_CPU, static_cast<rlim_t>(allowance.cpu_time.count()));
  if (rlim_t pages = 0; std::ifstream("/proc/self/statm") >> pages) {
    limit(RLIMIT_AS, pages * static_cast<rlim_t>(sysconf(_SC_PAGESIZE)) + allowance.bytes);
  }
  prctl(PR_SET_PDEATHSIG, SIGKILL);
}

}  // namespace

std::string_view importer_greeting() { return "edgepose importer " EDGEPOSE_VERSION "\n"; }

std::optional<ModelFile> unpack_answer(std::string_view bytes) {
  if (bytes.empty()) return std::nullopt;
  const auto kind = static_cast<AnswerKind>(bytes.front());
  bytes.remove_prefix(1);
  if (kind != AnswerKind::kModel) {
    std::string message;
    unpack(bytes, message);
    if (bytes != kAnswerEnd) return std::nullopt;
    if (kind == AnswerKind::kEmptyModel) throw EmptyModel(message);
    throw InputError(message);
  }
  ModelFile model;
  std::vector<double> unit;
  unpack(bytes, unit);
  if (!unit.empty()) model.metres_per_unit = unit.front();
  unpack(bytes, model.mesh.vertices);
  unpack(bytes, model.mesh.triangles);
  unpack(bytes, model.mesh.lines);
  unpack(bytes, model.mesh.colours);
  unpack(bytes, model.mesh.faces);
  unpack_texts(bytes, model.files);
  unpack_texts(bytes, model.notices);
  unpack_textures(bytes, model);
  if (bytes != kAnswerEnd || model.files.empty() || !is_consistent(model.mesh)) return std::nullopt;
  return model;
}

int serve_import(std::span<char*> arguments, ModelFile (*read)(const std::filesystem::path& path)) {
  const double seconds = arguments.size() == 4 ? parse_number(arguments[2]).value_or(0) : 0;
  const double bytes = arguments.size() == 4 ? parse_number(arguments[3]).value_or(0) : 0;
  if (seconds < 1 || bytes < 1) {
    std::fputs("This program is a part of edgepose; use `edgepose inspect FILE`.\n", stderr);
    return 2;
  }
  limit_this_process({std::chrono::seconds(static_cast<std::int64_t>(seconds)), static_cast<std::uintmax_t>(bytes)});
  // What the libraries print must not mix with the answer.
  const Descriptor out(dup(STDOUT_FILENO));
  const Descriptor nowhere(open("/dev/null", O_WRONLY | O_CLOEXEC));
  for (const int stream : {STDOUT_FILENO, STDERR_FILENO}) dup2(nowhere.get(), stream);
  if (write_all(out, importer_greeting())) return 1;

  std::string answer;
  try {
    answer = pack_model(read(arguments[1]));
  } catch (const EmptyModel& error) {
    answer = pack_refusal(AnswerKind::kEmptyModel, error.what());
  } catch (const InputError& error) {
    answer = pack_refusal(AnswerKind::kRefusal, error.what());
  } catch (...) {
    _exit(1);
  }
  // The libraries' destructors would only take time.
  _exit(write_all(out, answer) || write_all(out, kAnswerEnd) ? 1 : 0);
}

}  // namespace edgepose
