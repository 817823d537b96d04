#include <map>

#include "io/model/stoppable.hpp"
#include "io/robot/robot.hpp"
#include "io/scene/scene_file.hpp"

namespace edgepose {
namespace {

/// When each file was written, and its size.
using FileStamps = std::vector<std::pair<std::filesystem::file_time_type, std::uintmax_t>>;

FileStamps stamps_of(const std::vector<std::filesystem::path>& files) {
  FileStamps stamps;
  stamps.reserve(files.size());
  std::error_code ignored;  // a file that has gone gets a stamp that no file has
  for (const std::filesystem::path& file : files) {
    stamps.emplace_back(std::filesystem::last_write_time(file, ignored), std::filesystem::file_size(file, ignored));
  }
  return stamps;
}

std::shared_ptr<const Model> prepared_model(Mesh mesh, const std::filesystem::path& path) {
  constexpr std::size_t kQuickTriangles = 100'000;  // take a few tenths of a second
  if (mesh.triangles.size() <= kQuickTriangles) return std::make_shared<const Model>(mesh);
  return unless_stopped(path, [mesh = std::move(mesh)] { return std::make_shared<const Model>(mesh); });
}

}  // namespace

struct ModelCache::Entries {
  struct Shape {
    std::shared_ptr<const ModelFile> file;
    FileStamps stamps;
    std::map<double, std::shared_ptr<const Model>> by_scale;
  };
  struct Urdf {
    std::shared_ptr<const Robot> robot;
    FileStamps stamps;
  };

  Shape& shape(const std::filesystem::path& path) {
    Shape& entry = shapes[path];
    if (!entry.file || entry.stamps != stamps_of(entry.file->files)) {
      auto file = std::make_shared<const ModelFile>(read_model(path));
      entry = {file, stamps_of(file->files), {}};
    }
    return entry;
  }

  std::map<std::filesystem::path, Shape> shapes;
  std::map<std::filesystem::path, Urdf> urdfs;
};

ModelCache::ModelCache() : entries_(std::make_unique<Entries>()) {}
ModelCache::~ModelCache() = default;
ModelCache::ModelCache(ModelCache&& other) noexcept = default;
ModelCache& ModelCache::operator=(ModelCache&& other) noexcept = default;

std::shared_ptr<const ModelFile> ModelCache::file(const std::filesystem::path& path) {
  return entries_->shape(path).file;
}

std::shared_ptr<const Model> ModelCache::model(const std::filesystem::path& path, std::optional<Units> units) {
  Entries::Shape& shape = entries_->shape(path);
  const double scale = model_scale(*shape.file, units).metres_per_unit;
  std::shared_ptr<const Model>& model = shape.by_scale[scale];
  if (!model) model = prepared_model(scaled(shape.file->mesh, Vec3::Constant(scale)), path);
  return model;
}

std::shared_ptr<const Robot> ModelCache::robot(const std::filesystem::path& urdf) {
  Entries::Urdf& entry = entries_->urdfs[urdf];
  if (!entry.robot || entry.stamps != stamps_of(entry.robot->file.files)) {
    auto robot = std::make_shared<Robot>();
    robot->file = read_urdf(urdf, [this](const std::filesystem::path& mesh) { return file(mesh); });
    for (const RobotLink& link : robot->file.links) {
      heed_stop(urdf);
      robot->models.push_back(prepared_model(link.mesh, urdf));
    }
    entry = {robot, stamps_of(robot->file.files)};
  }
  return entry.robot;
}

}  // namespace edgepose
