#include "session/demo.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <fstream>

#include "base/embedded.hpp"
#include "base/error.hpp"

namespace edgepose {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kDemoFolder = "data/demo/";
constexpr std::string_view kDemoScene = "scene.yaml";

Draft make_private_folder() {
  std::error_code error;
  const fs::path parent = fs::temp_directory_path(error);
  try {
    return draft_folder(error ? "/tmp" : parent, "edgepose-demo-");
  } catch (const std::system_error& failure) {
    throw std::system_error(failure.code(), "cannot unpack the demo; set TMPDIR to a writable folder");
  }
}

bool unpack(const EmbeddedFile& file, const fs::path& folder) {
  const fs::path path = folder / file.path;
  std::error_code error;
  fs::create_directories(path.parent_path(), error);
  std::ofstream stream(path, std::ios::binary);
  stream << file.bytes << std::flush;
  return stream.good();
}

}  // namespace

std::vector<std::string> demo_names() {
  std::vector<std::string> names;
  for (const EmbeddedFile& file : embedded_files()) {
    const fs::path path(file.path);
    if (file.path.starts_with(kDemoFolder) && path.filename() == kDemoScene)
      names.push_back(path.parent_path().filename());
  }
  std::ranges::sort(names, {}, [](const std::string& name) { return std::pair(name != kDefaultDemo, name); });
  return names;
}

Demo::Demo(std::string_view name) {
  const std::vector<std::string> names = demo_names();
  if (std::ranges::find(names, name) == names.end()) {
    std::string choices;
    for (const std::string& known : names)
      choices += (choices.empty() ? "" : known == names.back() ? " or " : ", ") + known;
    throw InputError(fmt::format("there is no demo \"{}\"; use {}", name, choices));
  }
  folder_ = make_private_folder();
  const std::string own_folder = fmt::format("{}{}/", kDemoFolder, name);
  scene_path_ = folder_.path() / own_folder / kDemoScene;
  // An approach is read as the aircraft's height and offset, not as the airfield's place in the camera.
  if (name == "runway") relative_to_ = "airfield";
  for (const EmbeddedFile& file : embedded_files()) {
    const bool needed = file.path.starts_with(own_folder) || file.path.starts_with("models/");
    if (needed && !unpack(file, folder_.path())) {
      throw std::runtime_error(
          fmt::format("cannot unpack the demo into {}; is the disk full?", folder_.path().string()));
    }
  }
}

}  // namespace edgepose
