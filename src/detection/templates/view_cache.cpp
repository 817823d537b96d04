#include "detection/templates/view_cache.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <span>

#include "base/error.hpp"
#include "base/text_file.hpp"

namespace edgepose {
namespace {

/// Raise it with any change to the views or to their file.
constexpr int kViewsVersion = 3;
constexpr std::string_view kViewsExtension = ".views";
/// A file has about 10 MB.
constexpr std::uintmax_t kMostViewBytes = 64U << 20;
constexpr std::size_t kMostViewFiles = 40;

template <typename T>
std::string_view bytes_of(const T* values, std::size_t count) {
  return {reinterpret_cast<const char*>(values), count * sizeof(T)};
}

std::size_t digest(std::string_view bytes) { return std::hash<std::string_view>{}(bytes); }

/// Calls `visit` with each run of floats in a view, in the file's order.
template <typename SomeView, typename Visit>
void visit_floats(SomeView& view, const Visit& visit) {
  visit(view.camera_from_model.data(), 9);
  visit(&view.range, 1);
  visit(&view.cell, 1);
  for (auto& points : view.edges) {
    for (auto& edge : points) {
      for (auto* vector : {&edge.point, &edge.normal, &edge.turn, &edge.paint}) visit(vector->data(), 3);
      visit(&edge.outline, 1);
    }
  }
  for (auto& face : view.faces) {
    for (auto* vector : {&face.point, &face.normal, &face.colour}) visit(vector->data(), 3);
    visit(&face.clear, 1);
  }
}

/// What precedes each view: its sphere, whether it has edge points at each zoom, and whether it has any on faces.
using ViewHead = std::array<std::uint8_t, kZooms + 2>;

void remove_oldest(const std::filesystem::path& folder) {
  std::vector<std::pair<std::filesystem::file_time_type, std::filesystem::path>> files;
  for (const auto& entry : std::filesystem::directory_iterator(folder)) {
    if (entry.path().extension() == kViewsExtension) files.emplace_back(entry.last_write_time(), entry.path());
  }
  std::ranges::sort(files);
  for (std::size_t i = 0; i + kMostViewFiles < files.size(); ++i) std::filesystem::remove(files[i].second);
}

}  // namespace

std::string view_cache_name(const Mesh& mesh) {
  const auto of = [](const auto& values) { return digest(bytes_of(values.data(), values.size())); };
  const std::array parts{of(mesh.vertices), of(mesh.triangles), of(mesh.lines), of(mesh.colours)};
  return fmt::format("{:016x}-{}-{}{}", of(parts), EDGEPOSE_VERSION, kViewsVersion, kViewsExtension);
}

SphereViews read_views(const std::filesystem::path& path) {
  std::string file;
  try {
    file = read_bytes(path, kMostViewBytes);
  } catch (const InputError&) {
    return {};
  }
  std::string_view rest = file;
  bool whole = true;
  const auto take = [&](auto* values, std::size_t count) {
    const std::size_t size = count * sizeof(*values);
    whole = whole && size <= rest.size();
    if (!whole) return;
    rest.copy(reinterpret_cast<char*>(values), size);
    rest.remove_prefix(size);
  };
  std::size_t stored = 0;
  take(&stored, 1);
  if (stored != digest(rest)) return {};
  SphereViews views;
  while (whole && !rest.empty()) {
    ViewHead head{};
    take(head.data(), head.size());
    views.resize(std::max<std::size_t>(views.size(), head[0] + 1U));
    ModelView& view = views[head[0]].emplace_back();
    for (std::size_t zoom = 0; zoom < kZooms; ++zoom)
      view.edges[zoom].resize(head[zoom + 1] != 0 ? kEdgePoints[zoom] : 0);
    view.faces.resize(head.back() != 0 ? kFacePoints : 0);
    visit_floats(view, take);
  }
  if (!whole) views.clear();
  return views;
}

void write_views(const std::filesystem::path& path, const SphereViews& views) {
  std::string body;
  const auto put = [&](const auto* values, std::size_t count) { body += bytes_of(values, count); };
  for (std::size_t sphere = 0; sphere < views.size(); ++sphere) {
    for (const ModelView& view : views[sphere]) {
      ViewHead head{static_cast<std::uint8_t>(sphere)};
      for (std::size_t zoom = 0; zoom < kZooms; ++zoom) head[zoom + 1] = view.edges[zoom].empty() ? 0 : 1;
      head.back() = view.faces.empty() ? 0 : 1;
      put(head.data(), head.size());
      visit_floats(view, put);
    }
  }
  const std::size_t sum = digest(body);
  try {
    std::filesystem::create_directories(path.parent_path());
    write_atomically(path, std::string(bytes_of(&sum, 1)) + body);
    remove_oldest(path.parent_path());
  } catch (const std::runtime_error&) {
    return;
  }
}

}  // namespace edgepose
