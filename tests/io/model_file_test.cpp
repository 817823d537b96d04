#include "io/model/model_file.hpp"

#include <numeric>

#include "base/wording.hpp"
#include "io/fixtures.hpp"
#include "io/model/shapes.hpp"
#include "support/random.hpp"

namespace edgepose::testing {
namespace {

std::string binary_stl(std::uint32_t triangles) {
  std::string bytes = "solid, says this binary file's header";
  bytes.resize(80, ' ');
  bytes += little_endian(triangles);
  for (std::uint32_t i = 0; i < triangles; ++i) bytes += std::string(12, '\0') + wedge_corners() + std::string(2, '\0');
  return bytes;
}

TEST(ModelFile, ConcaveFacesKeepTheirAreaInEveryFormat) {
  for (const char* name : {"mesh/plate.obj", "mesh/plate.ply", "mesh/plate.off"}) {
    const Mesh mesh = read_model(fixture(name)).mesh;
    EXPECT_EQ(mesh.triangles.size(), 4U) << name;
    EXPECT_NEAR(area_of(mesh), 400, 1e-9) << name;
  }
  EXPECT_NEAR(area_of(read_model(fixture("cao/parts/plate.cao")).mesh), 0.04, 1e-12);
}

TEST(ModelFile, RandomStarsInAnyPlaneKeepTheirArea) {
  Random random(1);
  for (std::uint32_t corners = 4; corners < 60; ++corners) {
    Mesh flat;
    for (std::uint32_t i = 0; i < corners; ++i) {
      flat.vertices.emplace_back(rotation_exp({0, 0, 2 * kPi * i / corners}) * Vec3(random.uniform(0.1, 1), 0, 0));
      flat.triangles.push_back({i, (i + 1) % corners, corners});
    }
    flat.vertices.emplace_back(0, 0, 0);
    Mesh star;
    star.append({flat.vertices, {}, {}}, random.pose());
    std::vector<std::uint32_t> outline(corners);
    std::iota(outline.begin(), outline.end(), 0);
    add_polygon(star, outline);
    EXPECT_EQ(star.triangles.size(), corners - 2);
    EXPECT_NEAR(area_of(star), area_of(flat), 1e-12);
  }
}

TEST(ModelFile, AFaceWithASlitKeepsItsHole) {
  Mesh mesh{{{0, 0, 0}, {3, 0, 0}, {3, 3, 0}, {0, 3, 0}, {1, 1, 0}, {1, 2, 0}, {2, 2, 0}, {2, 1, 0}}, {}, {}};
  add_polygon(mesh, std::vector<std::uint32_t>{0, 1, 2, 3, 0, 4, 5, 6, 7, 4});
  EXPECT_NEAR(area_of(mesh), 8, 1e-12);
}

TEST(ModelFile, UnitsAreGivenStatedOrAssumedFromTheSize) {
  const ModelFile plate = read_model(fixture("mesh/plate.obj"));
  const ModelScale assumed = model_scale(plate, {});
  EXPECT_EQ(assumed.source, UnitsSource::kAssumed);
  EXPECT_EQ(describe_size(assumed.size), "30 x 20 x 5.5 mm");  // without the vertex that nothing uses
  EXPECT_NEAR(model_scale(plate, Units::kInches).size.x(), 0.762, 1e-12);
  EXPECT_EQ(model_scale({scaled(plate.mesh, Vec3::Constant(0.099)), {}, {}}, {}).units, Units::kMetres);
  EXPECT_EQ(model_scale({scaled(plate.mesh, Vec3::Constant(0.101)), {}, {}}, {}).units, Units::kMillimetres);
}

TEST(ModelFile, ColladaKeepsItsAxesAndStatesItsUnit) {
  const ModelFile model = read_model(fixture("mesh/wedge.dae"));
  EXPECT_TRUE(bounds_of(model.mesh).isApprox({Vec3(0, 0, 10), Vec3(4, 2, 11)}));
  EXPECT_EQ(model_scale(model, {}).units, Units::kInches);
  EXPECT_EQ(model_scale(model, {}).source, UnitsSource::kFile);
  EXPECT_NEAR(model_scale(model, Units::kCentimetres).size.x(), 0.04, 1e-12);
}

TEST(ModelFile, GltfIsInMetresWithNestedTransforms) {
  const ScratchFolder folder;
  const auto buffer = folder.write("the wedge.bin", wedge_corners());
  const auto path = folder.write("wedge.gltf", R"({"asset": {"version": "2.0"}, "scene": 0, "scenes": [{"nodes": [0]}],
    "nodes": [{"children": [1], "scale": [2, 2, 2]}, {"mesh": 0, "translation": [1, 0, 0]}],
    "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
    "accessors": [{"bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3"}],
    "bufferViews": [{"buffer": 0, "byteLength": 36}], "buffers": [{"uri": "the%20wedge.bin", "byteLength": 36}]})");
  const ModelFile model = read_model(path);
  EXPECT_TRUE(bounds_of(model.mesh).isApprox({Vec3(2, 0, 0), Vec3(10, 4, 2)}));
  EXPECT_EQ(model_scale(model, {}).units, Units::kMetres);
  EXPECT_EQ(model.files, (std::vector{path, buffer}));
  std::filesystem::remove(buffer);
  EXPECT_TRUE(refuses([&] { read_model(path); }, "wedge.bin"));
}

TEST(ModelFile, ObjMayHaveOnlyLines) {
  const ScratchFolder folder;
  const Mesh mesh = read_model(folder.write("wire.obj", "v 0 0 0\nv 1,5 0 0\nv 1.5 2 0\nl 1 2 3\n")).mesh;
  EXPECT_TRUE(mesh.triangles.empty());
  EXPECT_EQ(mesh.lines.size(), 2U);
  EXPECT_EQ(bounds_of(mesh).sizes(), Vec3(1.5, 2, 0));
}

TEST(ModelFile, TextStlMayBeOnOneLineInCapitals) {
  const ScratchFolder folder;
  const auto path = folder.write("a.stl",
                                 "SOLID vertex test FACET NORMAL 0 0 1 OUTER LOOP VERTEX 0 0 0 VERTEX 4 0 0 VERTEX 0 2 "
                                 "0 ENDLOOP ENDFACET ENDSOLID");
  EXPECT_EQ(area_of(read_model(path).mesh), 4);
}

TEST(ModelFile, BinaryFilesAreReadWholeOrNotAtAll) {
  const ScratchFolder folder;
  const std::string ply =
      "ply\nformat binary_little_endian 1.0\nelement vertex 3\nproperty float x\nproperty float y\nproperty float z\n"
      "element face 1\nproperty list uchar int vertex_indices\nend_header\n" +
      wedge_corners() + '\3' + little_endian(0) + little_endian(1) + little_endian(2);
  EXPECT_EQ(bounds_of(read_model(folder.write("a.ply", ply)).mesh).sizes(), Vec3(4, 2, 1));
  EXPECT_TRUE(refuses([&] { read_model(folder.write("a.ply", ply.substr(0, ply.size() - 2))); }, "breaks off"));
  EXPECT_EQ(read_model(folder.write("a.stl", binary_stl(3))).mesh.triangles.size(), 3U);
  EXPECT_EQ(read_model(folder.write("a.stl", binary_stl(3) + "\n")).mesh.triangles.size(), 3U);
  EXPECT_TRUE(
      refuses([&] { read_model(folder.write("a.stl", binary_stl(3).substr(0, 200))); }, "after 2 of 3 triangles"));
  const std::string not_a_number = binary_stl(1).replace(100, 4, little_endian(0x7FC00000));
  EXPECT_TRUE(refuses([&] { read_model(folder.write("a.stl", not_a_number)); }, "coordinates must be numbers"));
}

TEST(ModelFile, EveryWayOfSavingGivesTheSameMesh) {
  const ScratchFolder folder;
  for (const auto& [name, copy] : {std::pair("mesh/plate.obj", "pièce 1.OBJ"), std::pair("mesh/plate.ply", "a.Ply"),
                                   std::pair("mesh/wedge.stl", "a.STL"), std::pair("mesh/wedge.dae", "a.DAE"),
                                   std::pair("cao/everything.cao", "a.CAO"), std::pair("mesh/plate.off", "a.OFF")}) {
    const Mesh clean = read_model(fixture(name)).mesh;
    for (const std::string& bytes : saved_variants(read_text(fixture(name)))) {
      const Mesh mesh = read_model(folder.write(copy, bytes)).mesh;
      EXPECT_TRUE(mesh.vertices == clean.vertices && mesh.triangles == clean.triangles && mesh.lines == clean.lines)
          << name;
    }
  }
}

TEST(ModelFile, DamageIsNamed) {
  const ScratchFolder folder;
  const auto expect_refusals = [&](const std::filesystem::path& name, const std::vector<Damage>& damages) {
    for (const Damage& damage : damages) {
      const auto path = folder.write(name.filename(), edited(name, damage.from, damage.to));
      EXPECT_TRUE(refuses([&] { read_model(path); }, damage.message));
    }
  };
  expect_refusals("mesh/plate.obj", {{"v 30 10 0", "v 30 10", "plate.obj:5: has a vertex with 2"},
                                     {"v 30 10 0", "v 30 nan 0", "plate.obj:5: has the coordinate \"nan\""},
                                     {"l 6 7", "l 6 70", "plate.obj:16: names vertex 70"}});
  expect_refusals("mesh/wedge.stl",
                  {{"endsolid wedge", "", "breaks off"}, {"vertex 0 20 0", "vertex 1 0 0", "no face with an area"}});
  expect_refusals("mesh/plate.ply", {{"face 1", "face 0", "point cloud"},
                                     {"face 1", "face 900000000", "limit"},
                                     {"vertex 6", "vertex 900000000", "breaks off"},
                                     {"3 4 5", "3 4 77", "vertex 77"}});
  expect_refusals("mesh/plate.off", {{"6 1 6", "6 2 6", "after 1 of 2 faces"},
                                     {"3 4 5", "3 4", "plate.off:10: has nothing where"},
                                     {"3 4 5", "3 4 6", "vertex 6 of only 6"},
                                     {"COFF", "4OFF", "three dimensions"}});
  expect_refusals("mesh/wedge.dae", {{"</COLLADA>", "", "wedge.dae: "},
                                     {"<p>0 1 2", "<p>0 1 2000000000", "wedge.dae: "},
                                     {"<translate>", "<instance_node url=\"#wedge\"/><translate>", "wedge.dae: "}});
  expect_refusals("cao/everything.cao", {{"V1", "V2", "everything.cao:1: starts with \"V2\""},
                                         {"\n7\n", "\n6\n", "everything.cao:10: has too many numbers"},
                                         {"\n7\n", "\n999999999\n", "too few numbers"},
                                         {"0.1 0 0", "0,1 0 0", "everything.cao:5: has \"0,1\""},
                                         {"2 4 name", "2 7 name", "names point 7"},
                                         {"4 0 1 2 3", "3 0 1 4", "do not form a loop"},
                                         {"0 4 0.05", "0 0 0.05", "same place"},
                                         {"0.08 4 5 6", "0.08 4 5 5", "one line"},
                                         {"0.08 4 5 6", "", "the file ends"}});
  EXPECT_TRUE(refuses([&] { read_model(folder / "absent.stl"); }, "absent.stl: no such file"));
  EXPECT_TRUE(refuses([&] { read_model(folder.write("empty.stl", "")); }, "is empty"));
}

TEST(ModelFile, KnownKindsThatAreNotReadAreNamed) {
  for (const auto& [name, message] : {std::pair("a.WRL", "VRML"),
                                      {"a.init", "`clicks`"},
                                      {"a.bag", "ROS bag"},
                                      {"a.urdf.xacro", "xacro FILE"},
                                      {"a.SLDPRT", "SolidWorks"},
                                      {"a.prt.3", "Creo"},
                                      {"a.doc", "export it as .step"}}) {
    EXPECT_TRUE(refuses([path = name] { read_model(path); }, message));
  }
}

TEST(ModelFile, ColoursComeFromVerticesFacesAndMaterials) {
  const ScratchFolder folder;
  folder.write("my paints.mtl",
               "newmtl red\nKd 0.7843 0.1569 0.0784\nnewmtl blue\nKd 0.0784 0.1569 0.7843\nnewmtl print\nmap_Kd "
               "a.png\nKd 1 0 0");
  const std::string corners = "0 0 0\n1 0 0\n1 1 0\n0 3 0\n";
  const std::string obj = "mtllib my paints.mtl\nv 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 3 0\n";
  const std::string stl = binary_stl(1).substr(0, 132);
  const auto mesh_of = [&](const char* name, const std::string& bytes) {
    return read_model(folder.write(name, bytes)).mesh;
  };
  for (const Mesh& mesh :
       {mesh_of("a.obj", obj + "usemtl red\nf 1 2 3\nusemtl blue\nf 1 3 4"),
        mesh_of("a.off", "OFF4 2 0\n" + corners + "3 0 1 2 200 40 20\n3 0 2 3 0.0784 0.1569 0.7843 1"),
        mesh_of("a.ply",
                "ply\nformat ascii 1.0\nelement vertex 4\nproperty float x\nproperty float y\nproperty float "
                "z\nelement face 2\n"
                "property list uchar int vertex_index\nproperty uchar red\nproperty uchar green\nproperty uchar "
                "blue\nend_header\n" +
                    corners + "3 0 1 2 200 40 20\n3 0 2 3 20 40 200")}) {
    EXPECT_NEAR(area_in_colour(mesh, kRed), 0.5, 1e-12);
    EXPECT_NEAR(area_in_colour(mesh, kBlue), 1.5, 1e-12);
  }
  EXPECT_EQ(read_model(fixture("mesh/plate.off")).mesh.colours, (std::vector{kRed, kRed, kRed, kRed, kRed, kBlue}));
  EXPECT_EQ(mesh_of("a.obj", "v 9 9 9 1 1 1\nv 0 0 0 1 0 0\nv 1 0 0 200 40 20\nv 0 1 0 0 0 1\nf 2 3 4").colours,
            (std::vector<VertexColour>{{255, 0, 0}, kRed, {0, 0, 255}}));
  EXPECT_EQ(mesh_of("a.stl", stl + "\x1F\x80").colours.at(0), (VertexColour{0, 0, 255}));

  // One grey, a texture, and colours on only a small share say nothing of how the part looks.
  EXPECT_TRUE(mesh_of("a.off", "OFF\n4 1 0\n" + corners + "4 0 1 2 3 204 204 204").colours.empty());
  EXPECT_TRUE(mesh_of("a.obj", obj + "usemtl print\nf 1 2 3 4").colours.empty());
  EXPECT_TRUE(mesh_of("a.obj", obj + "f 1 3 4\nusemtl red\nf 1 2 3").colours.empty());
  for (const char* name : {"mesh/wedge.dae", "mesh/wedge.stl", "mesh/plate.ply"})
    EXPECT_TRUE(read_model(fixture(name)).mesh.colours.empty()) << name;
}

TEST(ModelFile, StrayVerticesAreLeftOutButAMastAndTheGroundAreNot) {
  const ScratchFolder folder;
  std::string ball;
  const Mesh sphere = sphere_mesh(1);
  for (const Vec3& vertex : sphere.vertices) ball += fmt::format("v {} {} {}\n", vertex.x(), vertex.y(), vertex.z());
  for (const auto& [a, b, c] : sphere.triangles) ball += fmt::format("f {} {} {}\n", a + 1, b + 1, c + 1);
  const auto with = [&](const char* more) { return read_model(folder.write("a.obj", ball + more)); };
  for (const char* stray :
       {"v 1e8 0 0\nf 1 2 -1", "v 0 -500 0\nf 1 2 -1", "v 0 0 900\nv .1 0 900\nv 0 .1 900\nf -1 -2 -3"}) {
    const ModelFile model = with(stray);
    EXPECT_NEAR(bounds_of(model.mesh).sizes().maxCoeff(), 2, 1e-9) << stray;
    EXPECT_TRUE(holds(model.notices.at(0), "stray"));
  }
  for (const char* part :
       {"v 0 0 200\nv .1 0 200\nf 1 -1 -2", "v 900 0 0\nv 0 900 0\nv -900 -900 0\nf -1 -2 -3", "v 0 0 300\nl 1 -1"}) {
    EXPECT_GT(bounds_of(with(part).mesh).sizes().maxCoeff(), 100) << part;
  }
}

TEST(ModelFile, MetresThatMayBeMillimetresAreDoubted) {
  const ScratchFolder folder;
  const std::string text = read_text(fixture("mesh/wedge.dae"));
  const std::size_t unit = text.find("<unit");
  const auto in_unit = [&](const std::string& metres) {
    return read_model(folder.write(
        "a.dae", std::string(text).replace(unit, text.find('>', unit) - unit, "<unit meter=\"" + metres + "\"/")));
  };
  EXPECT_TRUE(holds(in_unit("1").units_notice, "millimetres"));
  EXPECT_EQ(in_unit("0.001").units_notice, "");
}

TEST(ModelFile, PlyMayBeBigEndianWithStrips) {
  const ScratchFolder folder;
  std::string ply =
      "ply\nformat binary_big_endian 1.0\nelement vertex 4\nproperty short x\nproperty short y\nproperty short z\n"
      "element tristrips 1\nproperty list short short vertex_indices\nend_header\n";
  for (const int value : {0, 0, 0, -300, 0, 0, 0, 2, 0, -300, 2, 0, 5, 0, 1, 2, 3, -1})
    ply += {static_cast<char>(value >> 8), static_cast<char>(value)};
  const Mesh mesh = read_model(folder.write("a.ply", ply)).mesh;
  EXPECT_EQ(area_of(mesh), 600);
  EXPECT_EQ(bounds_of(mesh).min().x(), -300);
}

TEST(Cao, ReadsEverySection) {
  const Mesh mesh = read_model(fixture("cao/everything.cao")).mesh;
  const double square_tube_and_lid = 0.01 + 2 * kPi * 0.05 * 0.2 + kPi * 0.05 * 0.05;
  EXPECT_NEAR(area_of(mesh), square_tube_and_lid, 1e-4);
  double length = 0;
  for (const auto& [a, b] : mesh.lines) length += (mesh.vertices[a] - mesh.vertices[b]).norm();
  const double mast_and_ring = Vec3(0.1, 0.1, 0.2).norm() + 2 * kPi * 0.08;
  EXPECT_NEAR(length, mast_and_ring, 1e-3);
}

TEST(Cao, OnlyAShallowFoldBetweenFacesBecomesALine) {
  const ScratchFolder folder;
  for (const auto& [rise, lines] : {std::pair("0", 0U), std::pair("0.35", 1U), std::pair("2", 0U)}) {
    const std::string text = std::string("V1\n4\n0 0 0\n0 1 0\n-1 0 0\n1 0 ") + rise + "\n0\n0\n2\n3 0 1 2\n3 1 0 3\n";
    EXPECT_EQ(read_model(folder.write("roof.cao", text)).mesh.lines.size(), lines) << rise;
  }
}

TEST(Cao, LoadsComposeTheirTransforms) {
  const ScratchFolder folder;
  std::filesystem::copy(fixture("cao"), folder / "sub", std::filesystem::copy_options::recursive);
  const ModelFile model =
      read_model(folder.write("top.cao", "V1\nload(\"sub\\assembly.cao\", tu=[180 deg; 0; 0], t=[1; 0; 0])"));
  EXPECT_TRUE(bounds_of(model.mesh).isApprox({Vec3(0.8, -0.3, -0.5), Vec3(1.3, 0, 0)}, 1e-9));
  EXPECT_EQ(model.files.size(), 3U);
}

TEST(Cao, EndlessLoadsAreRefused) {
  const ScratchFolder folder;
  folder.write("b.cao", "V1\nload(\"./a.cao\")\n");
  EXPECT_TRUE(refuses([&] { read_model(folder.write("a.cao", "V1\nload(\"b.cao\")\n")); },
                      "b.cao:2: loads \"./a.cao\", which"));
  folder.write("20.cao", "V1\n");
  for (int level = 0; level < 20; ++level) {
    const std::string load = "load(\"" + std::to_string(level + 1) + ".cao\")\n";
    folder.write(std::to_string(level) + ".cao", std::string("V1\n").append(load).append(load));
  }
  EXPECT_TRUE(refuses([&] { read_model(folder / "0.cao"); }, "loads too much"));
}

}  // namespace
}  // namespace edgepose::testing
