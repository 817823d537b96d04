#include "session/looks.hpp"

#include <cstdlib>

#include "cues/texture/key_views.hpp"
#include "io/appearance/appearance_folder.hpp"

namespace edgepose {

std::filesystem::path remembered_looks_path() {
  for (const auto& [variable, below] : {std::pair{"XDG_DATA_HOME", ""}, {"HOME", ".local/share"}}) {
    const char* folder = std::getenv(variable);
    if (folder != nullptr && *folder == '/') return std::filesystem::path(folder) / below / "edgepose/appearance";
  }
  return {};
}

std::vector<std::string> load_looks(const std::filesystem::path& folder, Scene& scene) {
  if (folder.empty()) return {};
  using Holds = AppearanceFolder::Holds;
  return AppearanceFolder(folder).load(scene.bodies,
                                       folder == remembered_looks_path() ? Holds::kAnyParts : Holds::kTheseParts);
}

std::vector<std::string> save_look(const std::filesystem::path& folder, const Scene& scene,
                                   std::span<const Appearance> learnt, std::size_t body) {
  if (folder.empty()) return {};
  const std::size_t cameras = scene.cameras.size();
  return AppearanceFolder(folder).save(scene.bodies.at(body),
                                       merged_appearance(learnt.subspan(body * cameras, cameras)));
}

std::vector<std::string> save_looks(const std::filesystem::path& folder, const Scene& scene,
                                    std::span<const Appearance> learnt) {
  std::vector<std::string> notices;
  const std::vector<Body>& bodies = scene.bodies;
  for (std::size_t b = 0; b < bodies.size(); ++b) {
    if (bodies[b].occluder || bodies[b].model->empty()) continue;
    for (std::string& notice : save_look(folder, scene, learnt, b)) notices.push_back(std::move(notice));
  }
  return notices;
}

std::vector<std::string> save_looks(const std::filesystem::path& folder, const Tracker& tracker) {
  return save_looks(folder, tracker.scene(), tracker.appearance());
}

void delete_look(const std::filesystem::path& folder, const Body& body) {
  if (!folder.empty()) AppearanceFolder(folder).forget(body);
}

}  // namespace edgepose
