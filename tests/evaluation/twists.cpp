// How a protocol changes a clip.
#include <algorithm>

#include "evaluation/trial.hpp"
#include "io/scene/scene_file.hpp"

namespace edgepose::evaluation {
namespace {

constexpr std::size_t kSettlingFrames = 15;  ///< for finding the body or learning the lens; they need not be held
constexpr std::size_t kFreezingFrame = 10;
/// A part has a handedness if a fifth of its mirror image's surface lies further from its own than this, in radii.
constexpr double kHanded = 0.1;

void excuse(Clip& clip, std::size_t first) {
  for (std::vector<Truth>& frame : std::span(clip.truth).subspan(first, kSettlingFrames)) {
    for (Truth& truth : frame) {
      if (truth.expectation == Expectation::kHeld) truth.expectation = Expectation::kAny;
    }
  }
}

void hide(Clip& clip) {
  for (std::vector<Truth>& frame : clip.truth) {
    for (Truth& truth : frame) truth.expectation = Expectation::kHidden;
  }
}

/// The first poses become those that clicks would give under the wrong lens.
void guess_lens(Scene& scene, bool unknown) {
  Camera& camera = scene.cameras[0];
  const Lens guess = Lens::from_fov(camera.lens.width, camera.lens.height, kDefaultFov * kDegree);
  for (Body& body : scene.bodies) {
    if (!body.world_from_body) continue;
    const Vec3 centre = *body.world_from_body * body.model->centre();
    const Vec3 seen =
        centre.z() * guess.fx / camera.lens.fx * unproject(guess, project(camera.lens, centre).value()).value();
    body.world_from_body->translation += seen - centre;
  }
  camera.lens = guess;
  camera.guessed_lens = true;
  camera.unknown_lens = unknown;
  camera.refine.focal = !unknown;
  if (camera.depth) camera.depth->lens = guess;
}

/// How far the surface's mirror image lies from it, in radii, at the 80th percentile.
double mirror_gap(const Model& model, int axis) {
  const std::span<const SurfacePoint> surface = model.surface();
  std::vector<float> gaps;
  for (const SurfacePoint& own : surface.first(std::min<std::size_t>(surface.size(), 200))) {
    Vec3f mirrored = own.point;
    mirrored[axis] *= -1;
    const auto gap = [&](const SurfacePoint& other) { return (other.point - mirrored).norm(); };
    gaps.push_back(gap(*std::ranges::min_element(surface, {}, gap)));
  }
  std::ranges::sort(gaps);
  return gaps[gaps.size() * 4 / 5] / model.radius();
}

/// In the plane that changes it least.
void mirror(Clip& clip) {
  const Model& model = *clip.scene.bodies[0].model;
  const int axis = std::ranges::min({0, 1, 2}, {}, [&](int one) { return mirror_gap(model, one); });
  if (mirror_gap(model, axis) < kHanded) clip.frames.clear();
  Mesh mesh = model.mesh();
  for (Vec3& vertex : mesh.vertices) vertex[axis] = 2 * model.centre()[axis] - vertex[axis];
  for (Triangle& triangle : mesh.triangles) std::swap(triangle[0], triangle[1]);
  clip.scene.bodies[0].model = std::make_shared<const Model>(mesh);
}

/// The first third of the clip, the last, and the middle one.
void cut(Clip& clip) {
  const std::ptrdiff_t third = std::ssize(clip.frames) / 3;
  std::rotate(clip.truth.begin() + third, clip.truth.end() - third, clip.truth.end());
  std::rotate(clip.frames.begin() + third, clip.frames.end() - third, clip.frames.end());
  for (std::size_t frame = 0; frame < clip.frames.size(); ++frame) {
    clip.frames[frame].index = static_cast<std::int64_t>(frame);
    clip.frames[frame].time = static_cast<double>(frame) / kFrameRate;
  }
  excuse(clip, third);
  excuse(clip, 2 * third);
}

void add_back_to_back(Clip& clip, Clip other) {
  const Pose world_from_camera{rotation_exp({0, kPi, 0})};
  Camera& camera = clip.scene.cameras.emplace_back(other.scene.cameras[0]);
  camera.name = "rear";
  camera.world_from_camera = world_from_camera;
  Body& body = clip.scene.bodies.emplace_back(other.scene.bodies[0]);
  body.name = "other";
  body.world_from_body = world_from_camera * body.world_from_body.value();
  for (std::size_t frame = 0; frame < clip.frames.size(); ++frame) {
    clip.frames[frame].images.push_back(other.frames[frame].images[0]);
    std::ranges::copy(other.frames[frame].depths, std::back_inserter(clip.frames[frame].depths));
    clip.truth[frame].emplace_back(other.truth[frame][0]).camera = 1;
  }
}

}  // namespace

Clip clip_for(const std::filesystem::path& cache, const Kind& kind, unsigned seed, const Protocol& protocol) {
  Clip clip = load_clip(cached_clip(cache, kind, seed));
  // Seeds 1 and 2 are each other's, as are 3 and 4: so an even count of clips needs no others.
  const auto other = [&] { return cached_clip(cache, kind, seed % 2 == 1 ? seed + 1 : seed - 1); };
  if (protocol.absent) {
    const FrameSize size{clip.scene.cameras[0].lens.width, clip.scene.cameras[0].lens.height};
    clip.scene.bodies = build_scene(load_scene(other() / "scene.yaml"), {&size, 1}).scene.bodies;
  }
  if (protocol.guessed || protocol.unknown) guess_lens(clip.scene, protocol.unknown);
  if (protocol.rig) add_back_to_back(clip, load_clip(other()));
  for (Body& body : clip.scene.bodies) {
    if (protocol.cold) body.world_from_body.reset();
  }
  for (std::size_t frame = kFreezingFrame; protocol.frozen && frame < clip.frames.size(); ++frame) {
    clip.frames[frame].depths = clip.frames[kFreezingFrame].depths;
  }
  if (protocol.cut) cut(clip);
  if ((protocol.cold || protocol.guessed || protocol.unknown) && !protocol.find) excuse(clip, 0);
  if (protocol.absent || protocol.mirrored) hide(clip);
  if (protocol.mirrored) mirror(clip);
  return clip;
}

}  // namespace edgepose::evaluation
