#include <gmock/gmock.h>

#include "cues/core/first_appearance.hpp"
#include "cues/keypoints/keypoint_poses.hpp"
#include "cues/texture/look_check.hpp"
#include "io/appearance/appearance_file.hpp"
#include "io/appearance/appearance_folder.hpp"
#include "io/fixtures.hpp"
#include "support/shapes.hpp"
#include "support/studio.hpp"
#include "textures/printed_parts.hpp"

namespace edgepose::testing {
namespace {

const Lens kLearningLens = Lens::from_fov(320, 240, 40 * kDegree);
const Vec3 kCubeSize = Vec3::Constant(0.08);

PrintedPart printed_cube() { return printed_box(kCubeSize, doodle(7, {600, 400})); }

Pose cube_from(double degrees, double range = 0.3) {
  return look_at(range * Vec3(std::cos(degrees * kDegree), std::sin(degrees * kDegree), 0.5), Vec3::Zero());
}

Body body_of(const Mesh& mesh, const std::string& name) {
  return {.name = name, .model = std::make_shared<const Model>(mesh)};
}

/// Of the cube's bare shape, while the camera goes a sixth of the way round it.
const Appearance& learnt_of_cube() {
  static const Appearance learnt = [] {
    const Script script = [](double time) { return Moment{{cube_from(15 + 60 * time)}}; };
    Studio studio;
    studio.add_camera(kLearningLens);
    studio.add_body(printed_cube().bare(), printed_cube().print);
    Tracker tracker(studio.scene(script));
    for (int frame = 0; frame < 30; ++frame) tracker.track(studio.film(script, frame));
    return tracker.appearance()[0];
  }();
  return learnt;
}

/// In another room, light and lens, and from another range.
void expect_known(const Body& body) {
  ASSERT_NE(body.appearance, nullptr);
  const Lens lens = Lens::from_fov(400, 300, 50 * kDegree);
  const Appearance appearance = first_appearance(*body.model, lens.fx, body.appearance.get());
  Random random(2);
  const Pose truth = Pose{rotation_exp({0, 0, 1})} * cube_from(40, 0.24);
  const Image image = OtherLight::draw(random).render(Renderer(lens, {.seed = 9}), printed_cube(), truth);
  for (const Pose& symmetry : body.model->symmetries()) {
    EXPECT_LT(degrees_between(turn_to_known_look(image, lens, {body.model.get(), truth * symmetry}, appearance).value(),
                              truth),
              1);
  }
  EXPECT_LT(degrees_between(poses_from_keypoints(image, lens, *body.model, appearance).at(0), truth), 10);
}

TEST(StoredAppearance, BelongsToTheMeshAndTellsItsSidesApartElsewhere) {
  const ScratchFolder scratch;
  const AppearanceFolder folder(scratch / "new/looks");
  std::array bodies{body_of(box_mesh(kCubeSize), "cube")};
  EXPECT_TRUE(folder.load(bodies).empty());
  EXPECT_TRUE(folder.save(bodies[0], learnt_of_cube()).empty());

  Mesh exported = box_mesh(kCubeSize);
  std::ranges::reverse(exported.triangles);
  for (Vec3& vertex : exported.vertices) vertex = vertex.cast<float>().cast<double>();
  bodies = {body_of(exported, "renamed")};
  EXPECT_TRUE(folder.load(bodies).empty());
  expect_known(bodies[0]);
  folder.forget(bodies[0]);
  EXPECT_FALSE(folder.holds(bodies[0]));
  EXPECT_TRUE(std::filesystem::is_empty(scratch / "new/looks"));
}

TEST(StoredAppearance, OfVersion1StillOpens) {
  std::array bodies{body_of(box_mesh(kCubeSize), "cube")};
  EXPECT_TRUE(AppearanceFolder(fixture("appearance")).load(bodies).empty());
  expect_known(bodies[0]);
}

TEST(StoredAppearance, ThatIsDamagedOrAnotherMeshsIsNamedAndLeftAlone) {
  const std::string sound = read_bytes(fixture("appearance/cube.appearance"), kMostTextBytes);
  std::string flipped = sound;
  flipped[sound.size() / 2] ^= 1;
  std::string later = sound;
  later.replace(26, 2, std::string("\0\x40", 2));  // the version, from 1.0 to 2.0
  for (const auto& [bytes, scale, complaint] : {std::tuple(sound, 1.02, "another mesh"),
                                                {flipped, 1, "damaged"},
                                                {sound.substr(0, 900), 1, "damaged"},
                                                {sound.substr(0, 30), 1, "damaged"},
                                                {"", 1, "empty"},
                                                {later, 1, "version 2"}}) {
    const ScratchFolder scratch;
    scratch.write("cube.appearance", bytes);
    const AppearanceFolder folder(scratch.path());
    std::array bodies{body_of(box_mesh(scale * kCubeSize), "cube")};
    EXPECT_THAT(folder.load(bodies), ::testing::ElementsAre(::testing::AllOf(::testing::HasSubstr("cube.appearance"),
                                                                             ::testing::HasSubstr(complaint))));
    EXPECT_EQ(bodies[0].appearance, nullptr);
    folder.save(bodies[0], learnt_of_cube());
    EXPECT_EQ(scratch.read("cube.appearance"), bytes);
    EXPECT_TRUE(folder.holds(bodies[0]));
  }
}

TEST(StoredAppearance, GrowsOnlyFromConfirmedFrames) {
  const ScratchFolder scratch;
  const Script absent = [](double /*time*/) { return Moment{{{Mat3::Identity(), {0, 0, -1}}}}; };
  Studio studio;
  studio.add_camera(kLearningLens);
  studio.add_body(printed_cube().bare());
  Scene scene = studio.scene(absent);
  scene.bodies[0].world_from_body = cube_from(30);
  Tracker tracker(scene);
  for (int frame = 0; frame < 4; ++frame) tracker.track(studio.film(absent, frame));
  AppearanceFolder(scratch.path()).save(scene.bodies[0], tracker.appearance()[0]);
  EXPECT_TRUE(std::filesystem::is_empty(scratch.path()));
  EXPECT_TRUE(refuses([&] { const AppearanceFolder folder(scratch.write("file", "x") / "looks"); }, "not a folder"));
}

TEST(ShapeSignature, TellsAMirrorImageAndAMovedOrigin) {
  const ShapeSignature own = signature_of(Model(blob_mesh(0.05, 500)));
  for (const auto& [scale, shift] : {std::pair(Vec3(-1, 1, 1), Vec3(0, 0, 0)), {Vec3(1, 1, 1), Vec3(0.001, 0, 0)}}) {
    Mesh mesh = blob_mesh(0.05, 500);
    for (Vec3& vertex : mesh.vertices) vertex = vertex.cwiseProduct(scale) + shift;
    EXPECT_FALSE(same_shape(own, signature_of(Model(mesh))));
  }
}

}  // namespace
}  // namespace edgepose::testing
