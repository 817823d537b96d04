#include "evaluation/generator/kinds.hpp"

#include <fmt/core.h>

#include <map>
#include <mutex>

#include "base/error.hpp"
#include "evaluation/generator/forms.hpp"
#include "evaluation/generator/parts.hpp"
#include "evaluation/generator/pictures.hpp"
#include "evaluation/generator/staging.hpp"

namespace edgepose::evaluation {
namespace {

constexpr Span kUsualSize{190, 240};  ///< pixels

/// The parts that stand about in many clips are made once, as each takes as long as a third of a clip.
Mesh draw_bystander(Random& random) {
  constexpr int kBystanders = 12;
  static std::mutex mutex;
  static std::map<int, Mesh> made;
  const int number = draw_whole(random, 1, kBystanders);
  const std::scoped_lock lock(mutex);
  if (!made.contains(number)) {
    Random own(number);
    made[number] = draw_printed_part(own);
  }
  return made[number];
}

Mesh with_diagonal(Mesh mesh, double diagonal) {
  const Eigen::AlignedBox3d box = bounds_of(mesh);
  for (Vec3& vertex : mesh.vertices) vertex = (vertex - box.center()) * diagonal / box.diagonal().norm();
  return mesh;
}

Stage draw_flying_part(Random& random, const Motion& motion) {
  Stage stage = draw_empty_stage(random);
  const Mesh part = draw_printed_part(random);
  add_target(stage, random, "part", {part, draw_plastic(random), draw_flight(random, stage.lens, part, motion)});
  return stage;
}

Stage draw_scan(Random& random, unsigned /*seed*/) {
  Stage stage = draw_empty_stage(random);
  const Mesh form = draw_scanned_form(random);
  Surface surface = draw_plastic(random);
  const Light second = draw_plastic(random).colour;
  const Eigen::Matrix3f patches = (7 / bounds_of(form).diagonal().norm() * draw_rotation(random)).cast<float>();
  surface.print = [=, first = surface.colour](const Vec3f& point) -> Light {
    const float wave = (patches * point).array().sin().sum();
    return (first + std::clamp(4 * (wave - 1), 0.0F, 1.0F) * (second - first)) * (0.9F + 0.04F * wave);
  };
  const Path flight = draw_flight(random, stage.lens, form, {{175, 215}, {6.5, 11}, {9, 14}});
  add_target(stage, random, "part", {form, surface, flight});
  const auto swing = draw_wander(random, Vec3::Constant(0.9), 0.05);
  stage.lighting.to_lamp = [=, first = stage.lighting.to_lamp(0)](double frame) -> Vec3 {
    return rotation_exp(swing(frame)) * first;
  };
  return stage;
}

Stage draw_held(Random& random, unsigned /*seed*/) {
  Stage stage = draw_flying_part(random, {kUsualSize, {2.8, 5}, {6, 11}});
  const Actor part = stage.actors[0];
  const Mat3 part_from_camera = part.world_from_actor(0).rotation.transpose();
  const Vec3 to_wrist = part_from_camera * draw_within(random, {-1, 0.3, -0.15}, {1, 1, 0.4}).normalized();
  const Light skin = from_srgb({135, 160, 215}) * static_cast<float>(random.uniform(0.35, 1.05));
  stage.actors.push_back(
      {draw_hand(random, part.mesh, to_wrist, -part_from_camera.col(2)), {skin, 0.06F}, part.world_from_actor});
  return stage;
}

Stage draw_metal(Random& random, unsigned seed) {
  Stage stage = draw_flying_part(random, {kUsualSize, {1.6, 3}, {3.5, 6}});
  const Light alloy = chance(random, 0.25) ? from_srgb({130, 200, 230}) : from_srgb({222, 218, 215});
  stage.actors[0].surface = {alloy, 1.5F, static_cast<float>(random.uniform(0.7, 0.95))};
  stage.sensor.grey = seed % 2 == 1;
  return stage;
}

Stage draw_rough(Random& random, unsigned /*seed*/) {
  constexpr double kWarp = 0.01;
  constexpr double kLensError = 0.02;
  Stage stage = draw_flying_part(random, {{210, 260}, {2.5, 4.2}, {5, 9}});
  Actor& part = stage.actors[0];
  part.mesh = draw_warped(random, part.mesh, kWarp);
  stage.actors.push_back({draw_cable(random, part.mesh), {Light::Constant(0.03F), 0.15F}, part.world_from_actor});
  Lens& lens = stage.stated_lens;
  lens.fx = lens.fy = lens.fx * (1 + kLensError * draw_sign(random));
  lens.cx += random.normal(3);
  lens.cy += random.normal(3);
  return stage;
}

Stage draw_webcam(Random& random, unsigned /*seed*/) {
  Stage stage = draw_flying_part(random, {kUsualSize, {3.7, 5.5}, {7, 12}});
  const double brightness = random.uniform(0.22, 0.42);
  const auto hunting = draw_wander(random, {0.55, 0.12, 0.12}, 0.04);  // log gain of all, of blue and of red
  const auto gain = [=](double frame) -> Light {
    const Eigen::Array3d factors = hunting(frame).array().exp();
    return (brightness * factors.x() * Eigen::Array4d(0.8 * factors.y(), 1, 1.1 * factors.z(), 1)).cast<float>();
  };
  stage.sensor = {.exposure = random.uniform(0.8, 1),
                  .readout = random.uniform(0.6, 0.95),
                  .gain = gain,
                  .softness = random.uniform(0.8, 1.2),
                  .noise = random.uniform(3.5, 6),
                  .sharpening = random.uniform(0.5, 1),
                  .crf = draw_whole(random, 27, 30)};
  return stage;
}

Stage draw_heap(Random& random, Span degrees) {
  Stage stage = draw_empty_stage(random);
  const Mesh part = draw_printed_part(random);
  const Eigen::AlignedBox3d box = bounds_of(part);
  const double size = box.diagonal().norm();
  set_table(stage, random, {0, 0, 0.15 * size}, range_for(stage.lens, part, draw(random, kUsualSize)), degrees);
  const Surface plastic = draw_plastic(random);
  const auto lying_at = [&](const Mesh& mesh, const Vec2& place) {
    const double heading = random.uniform(0, 2 * kPi);
    const Mat3 rotation = rotation_exp({0, 0, heading}) * rotation_exp({kPi / 2 * draw_whole(random, 0, 2), 0, 0});
    Eigen::AlignedBox3d turned_box;
    for (const Vec3& vertex : mesh.vertices) turned_box.extend(rotation * vertex);
    const Vec2 shift = place - turned_box.center().head<2>();
    return resting({rotation, {shift.x(), shift.y(), -turned_box.min().z()}});
  };
  add_target(stage, random, "part", {part, plastic, lying_at(part, Vec2::Zero())});
  const int others = draw_whole(random, 5, 7);
  for (int i = 0; i < others; ++i) {
    const double diagonal = size * random.uniform(0.8, 1.2);
    const Mesh other = with_diagonal(draw_bystander(random), diagonal);
    const double bearing = 2 * kPi * (i + random.uniform(-0.2, 0.2)) / others;
    const Vec2 place = size * random.uniform(0.55, 0.8) * Vec2(std::cos(bearing), std::sin(bearing));
    stage.actors.push_back({other, plastic, lying_at(other, place)});
  }
  return stage;
}

Stage draw_bench(Random& random, unsigned /*seed*/) { return draw_heap(random, {1.6, 2.8}); }

Stage draw_dark_bench(Random& random, unsigned /*seed*/) {
  Stage stage = draw_heap(random, {2.7, 3.4});
  stage.sensor.gain = [level = static_cast<float>(random.uniform(0.012, 0.024))](double) -> Light {
    return Light::Constant(level);
  };
  stage.sensor.noise = random.uniform(4, 6);
  stage.sensor.veil = 0.018F;
  stage.sensor.crf = 26;
  stage.sensor.depth = true;
  stage.backdrop.picture = stage.backdrop.picture / 3 + cv::Scalar::all(90);
  return stage;
}

Stage draw_small(Random& random, unsigned /*seed*/) {
  return draw_flying_part(random, {{66, 78}, {1.8, 3.8}, {4.5, 8}});
}

Stage draw_close(Random& random, unsigned /*seed*/) {
  return draw_flying_part(random, {{700, 900}, {1.2, 2.6}, {7, 14}});
}

Stage draw_label(Random& random, unsigned seed) {
  Stage stage = draw_empty_stage(random);
  const bool can = seed % 2 == 1;
  const double radius = random.uniform(0.028, 0.04);
  const double height = radius * (can ? random.uniform(2.8, 4.2) : random.uniform(4.5, 6));
  const Mesh mesh = can ? can_mesh(radius, height) : bottle_mesh(radius, height);
  const cv::Size size(512, 256);
  const cv::Mat3b print = chance(random, 0.6) ? draw_photograph(random, size) : draw_collage(random, size);
  const Mat3 standing = rotation_exp(random.normal3(0.3)) * rotation_exp({kPi / 2, 0, 0});
  const Path flight = draw_flight(random, stage.lens, mesh, {{240, 290}, {0.7, 1.8}, {3, 9}}, standing);
  const double spin = random.uniform(1.2, 3.5) * kDegree;
  const auto unevenness = draw_wander(random, {0.5, 0, 0}, 0.6 * spin);
  const auto spinning = [=, rate = spin * draw_sign(random)](double frame) {
    return flight(frame) * Pose{rotation_exp({0, 0, rate * frame + unevenness(frame).x()})};
  };
  add_target(stage, random, "part",
             {mesh, wrapped_label(print, -0.45 * height, (can ? 0.42 : 0.25) * height), spinning});
  return stage;
}

Stage draw_decoy(Random& random, unsigned /*seed*/) {
  // Frames: the part leaves, the other passes, and the part comes back.
  constexpr Span kLeaving{14, 34};
  constexpr Span kPassing{30, 66};
  constexpr Span kReturning{62, 82};
  const Motion motion{{165, 230}, {1.8, 3}, {3, 6}};
  Stage stage = draw_flying_part(random, motion);
  stage.frames = 120;
  const Actor part = stage.actors[0];
  const Eigen::AlignedBox3d box = bounds_of(part.mesh);
  const auto aside = [&](const Path& path) {
    const double range = (path(0) * box.center()).z();
    return Pose{.translation = {draw_sign(random) * 1.2 * range, 0, 0}};
  };
  const auto shifted = [](const Pose& full, double share) { return Pose{.translation = share * full.translation}; };
  const Path back = draw_flight(random, stage.lens, part.mesh, motion);
  const Pose exit = aside(part.world_from_actor);
  const Pose entry = aside(back);
  stage.actors[0].world_from_actor = [=, out = part.world_from_actor](double frame) {
    if (frame < (kLeaving.high + kReturning.low) / 2)
      return shifted(exit, ease(frame, kLeaving.low, kLeaving.high)) * out(frame);
    return shifted(entry, 1 - ease(frame, kReturning.low, kReturning.high)) * back(frame);
  };
  const Mesh other = with_diagonal(draw_bystander(random), box.diagonal().norm());
  const Path passing = draw_flight(random, stage.lens, other, motion);
  const auto decoy = [=](double frame) {
    const double along = std::clamp(2 * (frame - kPassing.low) / (kPassing.high - kPassing.low) - 1, -2.0, 2.0);
    return shifted(exit, -0.4 * along - 0.6 * along * along * along) * passing(frame);
  };
  stage.actors.push_back({other, part.surface, decoy});
  return stage;
}

Stage draw_robot(Random& random, unsigned seed) { return draw_arm(random, seed, 14000); }

constexpr std::array<Kind, 14> kKinds{{{"scan", Subject::kPart, draw_scan},
                                       {"hand", Subject::kPart, draw_held},
                                       {"metal", Subject::kPart, draw_metal},
                                       {"rough", Subject::kPart, draw_rough},
                                       {"webcam", Subject::kPart, draw_webcam},
                                       {"bench", Subject::kPart, draw_bench},
                                       {"small", Subject::kPart, draw_small},
                                       {"close", Subject::kPart, draw_close},
                                       {"label", Subject::kSymmetric, draw_label},
                                       {"decoy", Subject::kPart, draw_decoy},
                                       {"robot", Subject::kLinkage, draw_robot},
                                       {"depth", Subject::kPart, draw_dark_bench},
                                       {"rivals", Subject::kSymmetric, draw_rivals},
                                       {"shelf", Subject::kPart, draw_shelf}}};

}  // namespace

std::span<const Kind> all_kinds() { return kKinds; }

const Kind& kind_named(std::string_view name) {
  std::string names;
  for (const Kind& kind : kKinds) {
    if (kind.name == name) return kind;
    names += fmt::format("{}{}", names.empty() ? "" : ", ", kind.name);
  }
  throw InputError(fmt::format("there is no kind \"{}\"; use {}", name, names));
}

Stage draw_stage(const Kind& kind, unsigned seed) {
  unsigned mixed = seed;  // FNV-1a over the name, so that no two kinds share their parts
  for (const char letter : kind.name) mixed = (mixed ^ static_cast<unsigned>(letter)) * 16777619U;
  Random random(mixed);
  return kind.draw(random, seed);
}

}  // namespace edgepose::evaluation
