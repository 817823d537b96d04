#include <fmt/core.h>

#include <cmath>
#include <map>
#include <set>

#include "base/wording.hpp"
#include "io/fixtures.hpp"
#include "io/model/model_file.hpp"
#include "io/model/shapes.hpp"
#include "support/studio.hpp"

namespace edgepose::testing {
namespace {

// angle.step and angle.igs hold an L of 120 x 80 mm with legs 30 and 40 mm thick, drawn 50 mm along z. Its outer
// corner at the origin and its inner corner are rounded with this radius.
constexpr double kFillet = 15;

/// The same part, worked out here, in millimetres.
Mesh angle_by_hand() {
  constexpr int kArcSteps = 32;
  std::vector<Vec2> outline{{120, 0}, {120, 30}};
  const auto add_arc = [&](const Vec2& centre, double from, double to) {
    for (int step = 0; step <= kArcSteps; ++step) {
      const double angle = std::lerp(from, to, static_cast<double>(step) / kArcSteps) * kDegree;
      outline.emplace_back(centre + kFillet * Vec2(std::cos(angle), std::sin(angle)));
    }
  };
  add_arc({40 + kFillet, 30 + kFillet}, 270, 180);
  outline.insert(outline.end(), {{40, 80}, {0, 80}});
  add_arc({kFillet, kFillet}, 180, 270);
  Mesh mesh;
  std::array<Ring, 2> rings;
  for (const Vec2& point : outline) {
    for (std::size_t end = 0; end < 2; ++end) {
      rings[end].push_back(static_cast<std::uint32_t>(mesh.vertices.size()));
      mesh.vertices.emplace_back(point.x(), point.y(), end == 0 ? 0 : 50);
    }
  }
  add_tube(mesh, rings[0], rings[1]);
  std::ranges::reverse(rings[0]);
  for (const Ring& ring : rings) add_polygon(mesh, ring);
  return mesh;
}

/// The length of the borders between triangles with different face numbers. Each side must have two triangles.
double length_of_true_edges(const Mesh& mesh) {
  using Place = std::array<std::int64_t, 3>;
  const auto place = [&](std::uint32_t vertex) {
    const Vec3 microns = mesh.vertices[vertex] * 1000;
    return Place{std::llround(microns.x()), std::llround(microns.y()), std::llround(microns.z())};
  };
  std::map<std::set<Place>, std::uint32_t> open_sides;
  double length = 0;
  for (std::size_t i = 0; i < mesh.triangles.size(); ++i) {
    for (std::size_t corner = 0; corner < 3; ++corner) {
      const std::uint32_t from = mesh.triangles[i][corner];
      const std::uint32_t to = mesh.triangles[i][(corner + 1) % 3];
      const auto [side, is_new] = open_sides.try_emplace({place(from), place(to)}, mesh.faces.at(i));
      if (is_new) continue;
      if (side->second != mesh.faces[i]) length += (mesh.vertices[from] - mesh.vertices[to]).norm();
      open_sides.erase(side);
    }
  }
  EXPECT_TRUE(open_sides.empty());
  return length;
}

TEST(SolidFile, StepAndIgesGiveAClosedPartWithItsTrueEdges) {
  const double outline = 2 * (120 + 80) - 4 * kFillet + kPi * kFillet;
  for (const auto& [name, units] :
       {std::pair("solid/angle.step", Units::kMillimetres), {"solid/angle.igs", Units::kCentimetres}}) {
    const ModelFile model = read_model(fixture(name));
    EXPECT_EQ(model_scale(model, {}).units, units);
    EXPECT_TRUE(model.notices.empty());
    const Mesh mesh = scaled(model.mesh, Vec3::Constant(1000 * metres_per(units)));
    EXPECT_LT(bounds_of(mesh).min().norm() + (bounds_of(mesh).max() - Vec3(120, 80, 50)).norm(), 1e-6) << name;
    EXPECT_NEAR(area_of(mesh) / area_of(angle_by_hand()), 1, 1e-4) << name;
    EXPECT_NEAR(length_of_true_edges(mesh), 2 * outline + 4 * 50, 0.1) << name;  // and none along the fillets
    EXPECT_EQ(mesh.colours, std::vector(units == Units::kCentimetres ? mesh.vertices.size() : 0, kRed)) << name;
  }
}

TEST(SolidFile, AnAssemblyPlacesAndColoursItsParts) {
  // A red block of 2 x 1 x 1 inches. One copy is painted blue; the other is moved along x in a sub-assembly, which is
  // turned about z.
  const ScratchFolder folder;
  const std::string text = read_text(fixture("solid/pair.step"));
  for (const std::string& bytes : {text, saved_variants(text).at(3)}) {
    const ModelFile model = read_model(folder.write("pièce 1.STP", bytes));
    EXPECT_EQ(model_scale(model, {}).units, Units::kInches);
    EXPECT_TRUE(bounds_of(model.mesh).isApprox({Vec3(-1, 0, 0), Vec3(2, 5, 1)}, 1e-9));
    EXPECT_NEAR(area_in_colour(model.mesh, kRed), 10, 1e-9);
    EXPECT_NEAR(area_in_colour(model.mesh, kBlue), 10, 1e-9);
  }
}

TEST(SolidFile, WhatIsMarkedInvisibleIsLeftOut) {
  const ScratchFolder folder;
  const auto with = [&](const std::string& entities) {
    return read_model(folder.write("a.step", edited("solid/pair.step", "#238 = ", entities + "\n#238 = ")));
  };
  const ModelFile one = with("#900 = INVISIBILITY((#246));");
  EXPECT_NEAR(area_of(one.mesh), 10, 1e-9);
  EXPECT_NEAR(area_in_colour(one.mesh, kRed), 10, 1e-9);
  EXPECT_TRUE(holds(one.notices.at(0), "invisible"));
  const std::string layer = "#900 = PRESENTATION_LAYER_ASSIGNMENT('stock','',(#15));\n#901 = INVISIBILITY((#900));\n";
  const ModelFile all = read_model(folder.write("a.step", edited("solid/angle.step", "#15 = ", layer + "#15 = ")));
  EXPECT_NEAR(bounds_of(all.mesh).sizes().x(), 120, 1e-6);
  EXPECT_TRUE(holds(all.notices.at(0), "all of its shapes"));
}

TEST(SolidFile, DamageIsNamed) {
  const ScratchFolder folder;
  for (const std::string name : {"angle.step", "angle.igs"}) {
    const std::string text = read_text(fixture("solid") / name);
    EXPECT_TRUE(refuses([&] { read_model(folder.write(name, text.substr(0, text.size() / 2))); }, "breaks off"));
    EXPECT_TRUE(refuses([&] { read_model(folder.write(name, "solid a")); }, name + ": is not a"));
  }
  const auto faulty = folder.write("a.step", edited("solid/angle.step", "= PLANE('',#", "= PLANE('',#9999"));
  EXPECT_FALSE(read_model(faulty).notices.empty());
}

TEST(SolidFile, APartIsTrackedFromStepAsPreciselyAsFromStl) {
  const Mesh part = angle_by_hand();
  std::string stl = "solid angle\n";
  for (const Triangle& triangle : part.triangles) {
    stl += "facet normal 0 0 0\n";
    for (const std::uint32_t i : triangle)
      stl += fmt::format("vertex {} {} {}\n", part.vertices[i].x(), part.vertices[i].y(), part.vertices[i].z());
    stl += "endfacet\n";
  }
  const ScratchFolder folder;
  const Vec3 to_metres = Vec3::Constant(0.001);
  const Vec3 middle(0.06, 0.04, 0.025);
  const Script script = [&](double time) { return Moment{{swaying(time, 0.4) * Pose{Mat3::Identity(), -middle}}}; };
  Studio studio;
  studio.add_camera(Lens::from_fov(640, 480, 60 * kDegree));
  studio.add_body(scaled(part, to_metres));
  const std::vector<FrameSet> frames = studio.film_all(script, 20);

  // The mean distance of the part's corners from their true places, in metres.
  const auto error_with = [&](const std::filesystem::path& model) {
    Scene scene = studio.scene(script);
    scene.bodies[0].model = std::make_shared<const Model>(scaled(read_model(model).mesh, to_metres));
    double sum = 0;
    for (const FrameResult& result : track_all(scene, frames)) {
      const Pose found = result.bodies[0].world.value().pose;
      const Pose truth = script(result.time).world_from_body[0];
      for (const Vec3& corner : {Vec3(0.12, 0, 0), Vec3(0, 0.08, 0.05)})
        sum += (found * corner - truth * corner).norm();
    }
    return sum / static_cast<double>(2 * frames.size());
  };
  const double from_stl = error_with(folder.write("angle.stl", stl + "endsolid angle\n"));
  const double from_step = error_with(fixture("solid/angle.step"));
  RecordProperty("errors_mm", fmt::format("STL {:.4f}, STEP {:.4f}", 1000 * from_stl, 1000 * from_step));
  EXPECT_LT(from_stl, 0.0005);
  EXPECT_LT(from_step, 1.25 * from_stl + 0.00002);
}

}  // namespace
}  // namespace edgepose::testing
