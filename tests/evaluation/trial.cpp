#include "evaluation/trial.hpp"

#include <Eigen/Cholesky>
#include <cstdio>

#include "capture/replay/reader.hpp"
#include "io/scene/scene_file.hpp"
#include "tracking/find/finder.hpp"

namespace edgepose::evaluation {
namespace {

constexpr std::size_t kSearchedEvery = 10;      ///< frames; nearer ones show much the same view
constexpr std::size_t kComparedVertices = 200;  ///< of a model, for the error in pixels

void add_depth(Clip& clip, const std::filesystem::path& folder) {
  Camera& camera = clip.scene.cameras[0];
  camera.depth = DepthCamera{.lens = camera.lens};
  const std::string command = "ffmpeg -v error -i '" + folder.string() + "/%04d.png' -f rawvideo -pix_fmt gray16le -";
  // NOLINTNEXTLINE(bugprone-command-processor): the only variable part is the clips' own folder
  std::FILE* pipe = popen(command.c_str(), "re");
  for (FrameSet& frames : clip.frames) {
    const auto values = std::make_shared<std::vector<std::uint16_t>>(camera.lens.width * camera.lens.height);
    if (std::fread(values->data(), 2, values->size(), pipe) != values->size()) break;
    frames.depths = {{{values, values->data()}, camera.lens.width, camera.lens.height, camera.lens.width}};
  }
  pclose(pipe);
}

double pixel_error(const Mesh& mesh, const Lens& lens, const Pose& pose, const Lens& true_lens, const Pose& truth) {
  double sum = 0;
  int count = 0;
  for (std::size_t i = 0; i < mesh.vertices.size(); i += 1 + mesh.vertices.size() / kComparedVertices) {
    const std::optional<Vec2> found = project(lens, pose * mesh.vertices[i]);
    const std::optional<Vec2> right = project(true_lens, truth * mesh.vertices[i]);
    if (!found || !right) continue;
    sum += (*found - *right).norm();
    ++count;
  }
  return sum / std::max(count, 1);
}

}  // namespace

Clip load_clip(const std::filesystem::path& folder) {
  const SceneFile file = load_scene(folder / "scene.yaml");
  const std::unique_ptr<Reader> reader = open_reader({.path = file.cameras[0].source});
  const FrameSize size{reader->info().width, reader->info().height};
  Clip clip{.scene = build_scene(file, {&size, 1}).scene, .truth = read_truth(folder)};
  while (const std::optional<Reading> reading = reader->read()) {
    clip.frames.push_back({std::ssize(clip.frames), reading->time, {reading->picture.image}});
  }
  if (std::filesystem::exists(folder / "depth")) add_depth(clip, folder / "depth");
  if (clip.frames.size() != clip.truth.size()) throw damaged_clip(folder);
  return clip;
}

Observation observe(const Scene& scene, const FrameResult& result, std::size_t body, const Truth& truth) {
  Observation observation{.expectation = truth.expectation};
  if (body >= result.bodies.size() || !result.bodies[body].world) return observation;
  const BodyResult& found = result.bodies[body];
  observation.status = found.status;
  observation.quality = found.quality;

  const Pose world_from_camera = scene.cameras[truth.camera].world_from_camera.value_or(Pose());
  const Vec6 error = pose_error(found.world->pose, world_from_camera * truth.camera_from_body);
  const Lens& lens = result.cameras[truth.camera].lens;
  observation.error = {
      .degrees = error.tail<3>().norm() / kDegree,
      .percent = 100 * error.head<3>().norm() / truth.camera_from_body.translation.norm(),
      .pixels = pixel_error(scene.bodies[body].model->mesh(), lens, world_from_camera.inverse() * found.world->pose,
                            truth.lens, truth.camera_from_body)};
  if (truth.exact) observation.error->nees = error.dot(found.world->covariance.ldlt().solve(error));
  return observation;
}

Trial run_trial(const Clip& clip, const Protocol& protocol) {
  Trial trial;
  const auto note = [&](std::size_t frame, const FrameResult& result) {
    for (std::size_t body = 0; body < clip.scene.bodies.size(); ++body) {
      trial.observations.push_back(observe(clip.scene, result, body, clip.truth[frame].at(body)));
    }
    if (frame == 0) trial.first_ms = result.ms.total;
    if (frame > 0) trial.times.push_back(result.ms);
  };
  if (!protocol.find) {
    Tracker tracker(clip.scene, protocol.options);
    for (std::size_t frame = 0; frame < clip.frames.size(); ++frame) note(frame, tracker.track(clip.frames[frame]));
    return trial;
  }
  Finder finder(clip.scene, protocol.options);
  for (std::size_t frame = 0; frame < clip.frames.size(); frame += kSearchedEvery) {
    // Timed here, since a search that finds nothing has no result to carry its time.
    const auto start = std::chrono::steady_clock::now();
    const std::vector<Sighting> sightings = finder.find(clip.frames[frame]);
    FrameResult result = sightings.empty() ? FrameResult() : sightings[0].result;
    result.ms.total = std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - start).count();
    note(frame, result);
  }
  return trial;
}

}  // namespace edgepose::evaluation
