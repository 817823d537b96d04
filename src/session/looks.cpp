#include "session/looks.hpp"

#include "cues/texture/key_views.hpp"
#include "io/appearance/appearance_folder.hpp"

namespace edgepose {

std::vector<std::string> load_looks(const std::filesystem::path& folder, Scene& scene) {
  return folder.empty() ? std::vector<std::string>() : AppearanceFolder(folder).load(scene.bodies);
}

std::vector<std::string> save_look(const std::filesystem::path& folder, const Tracker& tracker, std::size_t body) {
  if (folder.empty()) return {};
  const std::size_t cameras = tracker.scene().cameras.size();
  return AppearanceFolder(folder).save(
      tracker.scene().bodies.at(body),
      merged_appearance(std::span(tracker.appearance()).subspan(body * cameras, cameras)));
}

std::vector<std::string> save_looks(const std::filesystem::path& folder, const Tracker& tracker) {
  std::vector<std::string> notices;
  const std::vector<Body>& bodies = tracker.scene().bodies;
  for (std::size_t b = 0; b < bodies.size(); ++b) {
    if (bodies[b].occluder || bodies[b].model->empty()) continue;
    for (std::string& notice : save_look(folder, tracker, b)) notices.push_back(std::move(notice));
  }
  return notices;
}

void delete_look(const std::filesystem::path& folder, const Body& body) {
  if (!folder.empty()) AppearanceFolder(folder).forget(body);
}

}  // namespace edgepose
