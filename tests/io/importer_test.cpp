#include <gmock/gmock.h>
#include <zip.h>

#include <map>
#include <thread>

#include "io/fixtures.hpp"
#include "io/model/importer_process.hpp"
#include "io/model/model_file.hpp"

namespace edgepose::testing {
namespace {

std::filesystem::path write_zip(const std::filesystem::path& path, const std::map<std::string, std::string>& parts) {
  zip_t* archive = zip_open(path.c_str(), ZIP_CREATE | ZIP_TRUNCATE, nullptr);
  for (const auto& [name, bytes] : parts) {
    const zip_int64_t index =
        zip_file_add(archive, name.c_str(), zip_source_buffer(archive, bytes.data(), bytes.size(), 0), 0);
    zip_set_file_compression(archive, static_cast<zip_uint64_t>(index), ZIP_CM_DEFLATE, 1);
  }
  EXPECT_EQ(zip_close(archive), 0);
  return path;
}

/// Two triangles, of the areas 4 and 1.
constexpr std::string_view kTwoTriangles = R"(<mesh><vertices><vertex x="0" y="0" z="0"/><vertex x="4" y="0" z="0"/>
  <vertex x="0" y="2" z="0"/><vertex x="0" y="0" z="1"/></vertices>
  <triangles><triangle v1="0" v2="1" v3="2"/><triangle v1="0" v2="2" v3="3" p1="1"/></triangles></mesh>)";

std::string model_3mf(std::string_view attributes, std::string_view resources, std::string_view build) {
  return std::string("<model ")
      .append(attributes)
      .append("><resources>")
      .append(resources)
      .append("</resources><build>")
      .append(build)
      .append("</build></model>");
}

std::string object_3mf(std::string_view attributes) {
  return std::string("<object ").append(attributes).append(">").append(kTwoTriangles).append("</object>");
}

TEST(ThreeMf, HasAUnitPlacementsColoursAndOtherParts) {
  const ScratchFolder folder;
  const std::string colours =
      R"(<m:colorgroup id="9"><m:color color="#C82814"/><m:color color="#1428c8FF"/></m:colorgroup>)";
  const ModelFile model = read_model(write_zip(
      folder / "a.3mf",
      {{"3D/3dmodel.model", model_3mf(R"(unit="inch")", R"(<object id="1"><components>
          <component p:path="/3D/Objects/my%20part.model" objectid="1" transform="0 1 0 -1 0 0 0 0 1 10 0 0"/>
          <component p:path="/3D/Objects/my%20part.model" objectid="2"/></components></object>)",
                                      R"(<item objectid="1" transform="1 0 0 0 1 0 0 0 1 0 0 5"/>)")},
       {"3D/Objects/My Part.model",
        model_3mf(R"(unit="inch")",
                  colours + object_3mf(R"(id="1" pid="9" pindex="0")") + object_3mf(R"(id="2" type="other")"), "")}}));
  EXPECT_EQ(model_scale(model, {}).units, Units::kInches);
  EXPECT_TRUE(bounds_of(model.mesh).isApprox({Vec3(8, 0, 5), Vec3(10, 4, 6)}));
  EXPECT_EQ(area_in_colour(model.mesh, kRed), 4);
  EXPECT_EQ(area_in_colour(model.mesh, kBlue), 1);
}

TEST(ThreeMf, IsInMillimetresByDefaultAndHasNoModifiers) {
  const ScratchFolder folder;
  const ModelFile model = read_model(write_zip(
      folder / "a.3mf", {{"3D/3dmodel.model", model_3mf("", object_3mf(R"(id="1")"), R"(<item objectid="1"/>)")},
                         {"Metadata/Slic3r_PE_model.config", R"(<config><object id="1"><volume firstid="1" lastid="1">
          <metadata key="volume_type" value="SupportBlocker"/></volume></object></config>)"}}));
  EXPECT_EQ(model.metres_per_unit, 0.001);
  EXPECT_EQ(area_of(model.mesh), 4);
}

TEST(ThreeMf, DamageAndExcessAreNamed) {
  const ScratchFolder folder;
  const std::string item = R"(<item objectid="1"/>)";
  for (const auto& [text, message] : std::vector<std::pair<std::string, std::string>>{
           {model_3mf(R"(unit="yard")", "", ""), "line 1: the unit is \"yard\""},
           {model_3mf("", "", item), "places object 1, which it does not have"},
           {model_3mf("", R"(<object id="1"><component objectid="1"/></object>)", item), "holds itself"},
           {model_3mf("", object_3mf(R"(id="1")"), item).substr(0, 150), "line 2: is not valid XML"},
           {model_3mf(R"(requiredextensions="b" xmlns:b="http://example.org/beamlattice")", "", ""), "beamlattice"}}) {
    const auto path = write_zip(folder / "a.3mf", {{"3D/3dmodel.model", text}});
    EXPECT_TRUE(refuses([&] { read_model(path); }, message));
  }
  // The directory's word for the unpacked size is checked before unpacking, and held to while unpacking.
  const auto path = write_zip(folder / "a.3mf", {{"3D/3dmodel.model", std::string(200000, ' ')}});
  for (const auto& [size, message] :
       {std::pair(3'000'000'000U, "unpacks to more than 64 MiB"), {100U, "cannot be unpacked"}}) {
    std::string bytes = folder.read(path);
    folder.write("b.3mf", bytes.replace(bytes.rfind("PK\1\2") + 24, 4, little_endian(size)));
    EXPECT_TRUE(refuses([&] { read_model(folder / "b.3mf"); }, message));
  }
}

TEST(Importer, PackedFilesGiveTheirBox) {
  for (const char* name : {"3mf/zip64.3mf", "gltf/meshopt.glb", "gltf/draco.glb"}) {
    const ModelFile model = read_model(fixture(name));
    EXPECT_LT((model_scale(model, {}).size - Vec3(0.12, 0.08, 0.05)).norm(), 2e-5) << name;
    EXPECT_NEAR(area_of(model.mesh), 2 * (0.12 * 0.08 + 0.12 * 0.05 + 0.08 * 0.05), 2e-5) << name;
  }
}

TEST(Gltf, ReadsQuantisedInstancesFromAGlbWithoutPadding) {
  // Three corners as signed bytes, in steps of four, and then two translations.
  const std::string data = std::string("\0\0\0\0\x7F\0\0\0\0\x81\0\0", 12) + wedge_corners().substr(0, 24) + '!';
  std::string json =
      R"({"asset": {"version": "2.0"}, "extensionsRequired": ["KHR_mesh_quantization", "EXT_mesh_gpu_instancing"],
    "nodes": [{"mesh": 0, "scale": [2, 3, 1], "extensions": {"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": 1}}}}],
    "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "material": 0}]}],
    "materials": [{"pbrMetallicRoughness": {"baseColorFactor": [0.5776, 0.0212, 0.007, 1]}}],
    "accessors": [{"bufferView": 0, "componentType": 5120, "normalized": true, "count": 3, "type": "VEC3"},
                  {"bufferView": 1, "componentType": 5126, "count": 2, "type": "VEC3"}],
    "bufferViews": [{"buffer": 0, "byteLength": 12, "byteStride": 4}, {"buffer": 0, "byteOffset": 12, "byteLength": 24}],
    "buffers": [{"byteLength": 37}]})";
  json.resize(json.size() / 4 * 4 + 5, ' ');
  const auto chunk = [](const std::string& type, const std::string& bytes) {
    return little_endian(static_cast<std::uint32_t>(bytes.size())) + type + bytes;
  };
  const ScratchFolder folder;
  const auto read = [&](std::size_t padding, std::size_t missing) {
    const std::string body = chunk("JSON", json) + std::string(padding, ' ') + chunk(std::string("BIN\0", 4), data);
    return read_model(folder.write("a.glb", "glTF" + little_endian(2) +
                                                little_endian(static_cast<std::uint32_t>(body.size() + 12)) +
                                                body.substr(0, body.size() - missing)))
        .mesh;
  };
  for (const Mesh& mesh : {read(0, 0), read(3, 0)}) {
    EXPECT_TRUE(bounds_of(mesh).isApprox({Vec3(0, -3, 0), Vec3(10, 0, 0)}));
    EXPECT_NEAR(area_in_colour(mesh, kRed), 6, 1e-12);
  }
  EXPECT_TRUE(refuses([&] { read(0, 9); }, "breaks off"));
  json.replace(json.find("KHR_mesh_quantization"), 3, "ABC");
  EXPECT_TRUE(refuses([&] { read(0, 0); }, "needs the glTF extension \"ABC_mesh_quantization\""));
}

TEST(Importer, OneThatRunsOutOfMemoryHarmsNothing) {
  const ScratchFolder folder;
  const auto path = folder.write(
      "a.gltf", R"({"asset": {}, "nodes": [{"mesh": 0}], "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
    "accessors": [{"componentType": 5126, "count": 30000000, "type": "VEC3"}]})");
  EXPECT_TRUE(refuses([&] { import_model(mesh_importer(), path, {std::chrono::seconds(20), 1U << 26}); }, "gave up"));
}

TEST(Importer, OneThatCannotStartIsNotBlamedOnTheFile) {
  const auto path = fixture("mesh/wedge.dae");
  Importer importer = mesh_importer();
  importer.image = "not a program";
  EXPECT_EQ(import_model(importer, path).mesh.triangles.size(),
            read_model(path).mesh.triangles.size());  // by the copy on disk
  importer.name = "edgepose-import-absent";
  EXPECT_THAT([&] { import_model(importer, path); },
              ::testing::ThrowsMessage<std::runtime_error>(::testing::HasSubstr("cmake --install")));
}

TEST(Importer, ServesSeveralThreadsAtOnce) {
  std::array<std::size_t, 4> triangles{};
  {
    std::vector<std::jthread> threads;
    threads.reserve(triangles.size());
    for (std::size_t& count : triangles) {
      threads.emplace_back([&count] { count = read_model(fixture("3mf/zip64.3mf")).mesh.triangles.size(); });
    }
  }
  EXPECT_THAT(triangles, ::testing::Each(12));
}

}  // namespace
}  // namespace edgepose::testing
