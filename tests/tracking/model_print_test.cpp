#include "cues/core/first_appearance.hpp"
#include "tracking/find/finder.hpp"
#include "tracking/scoring.hpp"

namespace edgepose::testing {
namespace {

constexpr double kCanRadius = 0.04;
constexpr double kCanLength = 0.11;
constexpr double kBlotch = 0.005;

void paint(Mesh& mesh, const Print& print) {
  for (const Vec3& vertex : mesh.vertices) {
    const auto bgr = print(vertex).cast<std::uint8_t>().eval();
    mesh.colours.push_back({bgr[2], bgr[1], bgr[0]});
  }
}

/// As a scanner gives it, with a vertex every two millimetres of its side.
Mesh scanned_can(const Print& print) {
  constexpr std::uint32_t kAround = 120;
  constexpr std::uint32_t kRings = 56;
  Mesh mesh;
  for (std::uint32_t ring = 0; ring < kRings; ++ring) {
    for (std::uint32_t i = 0; i < kAround; ++i) {
      const double angle = 2 * kPi * i / kAround;
      mesh.vertices.emplace_back(kCanRadius * std::cos(angle), kCanRadius * std::sin(angle),
                                 kCanLength * (ring / (kRings - 1.0) - 0.5));
    }
  }
  const std::uint32_t bottom = kRings * kAround;
  mesh.vertices.emplace_back(0, 0, -kCanLength / 2);
  mesh.vertices.emplace_back(0, 0, kCanLength / 2);
  for (std::uint32_t i = 0; i < kAround; ++i) {
    const std::uint32_t next = (i + 1) % kAround;
    mesh.triangles.push_back({bottom, next, i});
    mesh.triangles.push_back({bottom + 1, bottom - kAround + i, bottom - kAround + next});
    for (std::uint32_t row = 0; row + kAround < bottom; row += kAround) {
      mesh.triangles.push_back({row + i, row + next, row + kAround + next});
      mesh.triangles.push_back({row + i, row + kAround + next, row + kAround + i});
    }
  }
  paint(mesh, print);
  return mesh;
}

Studio can_studio(const Print& in_model, const Print& real) {
  Studio studio;
  studio.add_camera(small_lens());
  studio.add_body(scanned_can(in_model), real);
  return studio;
}

Pose spun(const Pose& pose, double angle) { return pose * Pose{rotation_exp({0, 0, angle})}; }

TEST(ModelPrint, MendsTheSpinOfAFirstPose) {
  const Studio studio = can_studio(mottled(kBlotch), mottled(kBlotch));
  Scene scene = studio.scene(swaying_body);
  scene.bodies[0].world_from_body = spun(swaying(0, kRange), 4 * kDegree);
  const std::vector<FrameResult> results = track_all(scene, studio.film_all(swaying_body, 15));
  EXPECT_TRUE(is_tracked(score_of(results, swaying_body), 0.7, 1));
  EXPECT_TRUE(results[0].bodies[0].unseen.empty());
}

TEST(ModelPrint, GivesTheSpinOfACanThatIsFound) {
  const Studio studio = can_studio(mottled(kBlotch), mottled(kBlotch));
  Scene scene = studio.scene(swaying_body);
  scene.bodies[0].world_from_body.reset();
  Finder finder(scene);
  for (const double spin : {25 * kDegree, 140 * kDegree, 263 * kDegree}) {
    const Script script = [&](double time) { return Moment{{spun(swaying(time, kRange), spin)}}; };
    const std::vector<FrameSet> frames = studio.film_all(script, 10);
    const std::vector<Sighting> sightings = finder.find(frames[0]);
    ASSERT_EQ(sightings.size(), 1U);
    EXPECT_EQ(score_of({&sightings[0].result, 1}, script).sure, 1) << spin / kDegree;
    const std::vector<FrameResult> results = track_all(scene, frames);
    EXPECT_EQ(score_of(results, script).wrong, 0) << spin / kDegree;
    EXPECT_TRUE(is_tracked(score_of(std::span(results).subspan(6), script), 1, 1)) << spin / kDegree;
  }
}

TEST(ModelPrint, GivesWayToTheRealOne) {
  const Studio studio = can_studio(mottled(1.4 * kBlotch), mottled(kBlotch));
  const Script script = [](double time) { return Moment{{spun(swaying(time / 2, kRange), time * 40 * kDegree)}}; };
  const Score score = score_of(track_all(studio.scene(script), studio.film_all(script, 40)), script);
  EXPECT_TRUE(is_tracked(score, 2, 1));
}

TEST(ModelPrint, IsNotReadIntoTheColoursOfFarCorners) {
  Mesh box = box_mesh({0.1, 0.08, 0.06});
  paint(box, mottled(kBlotch));
  EXPECT_TRUE(first_appearance(Model(box), small_lens().fx).patches.empty());
  EXPECT_FALSE(first_appearance(Model(scanned_can(mottled(kBlotch))), small_lens().fx).patches.empty());
}

}  // namespace
}  // namespace edgepose::testing
