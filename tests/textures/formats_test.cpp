// Each format holds the unit square, with quarters() upright on it as that format's own rules place it.
#include <gmock/gmock.h>
#include <zip.h>

#include "base/wording.hpp"
#include "io/robot/robot.hpp"
#include "textures/texture_files.hpp"

namespace edgepose::testing {
namespace {

using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

constexpr std::string_view kSquareObj =
    "mtllib a.mtl\nv 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 1 1\nvt 0 1\nvt 0 0\nvt 1 0\nusemtl print\nf 1/3 2/4 3/1/1 "
    "4/-3\n";

class TexturedFile : public ::testing::Test {
 protected:
  TexturedFile() { folder.write("print.png", png_of(quarters())); }

  ModelFile read(const std::string& name, std::string_view bytes) const {
    return read_model(folder.write(name, bytes));
  }
  ModelFile obj_with(const std::string& map) const {
    folder.write("a.mtl", "newmtl print\nKd 0 0 0\nmap_Kd " + map + "\n");
    return read("a.obj", kSquareObj);
  }

  ScratchFolder folder;
};

TEST_F(TexturedFile, ObjHasVUpwardsAndOptions) {
  const ModelFile model = obj_with("print.png");
  EXPECT_EQ(quarters_of(model.mesh), "rgby");
  EXPECT_THAT(model.files, ElementsAre(folder / "a.obj", folder / "a.mtl", folder / "print.png"));
  EXPECT_EQ(model.textures.at(0).width, 32);
  EXPECT_EQ(quarters_of(obj_with("-o 0.5 0 0 print.png").mesh), "gryb");
  EXPECT_EQ(quarters_of(obj_with("-bm 1 -o 0.5 -clamp on print.png").mesh), "ggyy");
  EXPECT_EQ(quarters_of(obj_with("-s 0.5 0.5 1 print.png").mesh), "bbbb");
  for (const std::string& text : saved_variants("newmtl print\nmap_Kd print.png\n")) {
    folder.write("a.mtl", text);
    EXPECT_EQ(quarters_of(read("a.obj", kSquareObj).mesh), "rgby");
  }
}

TEST_F(TexturedFile, EachMaterialKeepsItsOwnFaces) {
  folder.write("flat.png", png_of(cv::Mat3b(2, 2, cv::Vec3b(kGreen[2], kGreen[1], kGreen[0]))));
  folder.write("a.mtl",
               "newmtl print\nmap_Kd print.png\nnewmtl flat\nmap_Kd flat.png\nnewmtl red\nKd 200 40 20\n"
               "newmtl unused\nmap_Kd absent.png\nnewmtl lost\nmap_Kd lost.png\n");
  const ModelFile file = read("a.obj", std::string(kSquareObj) +
                                           "v 2 0 0\nv 2 1 0\nv 3 0 0\nv 4 0 0\nusemtl flat\nf 2/1 5/2 6/3 3/4\n"
                                           "usemtl red\nf 5 7 6\nusemtl lost\nf 7/1 8/2 6/3\n");
  const Model model(file.mesh);
  EXPECT_EQ(
      colour_from_above(model, 0.8, 0.3) + colour_from_above(model, 1.5, 0.4) + colour_from_above(model, 2.2, 0.2),
      "ygr");
  EXPECT_THAT(file.notices, ElementsAre(HasSubstr("lost.png")));
}

TEST_F(TexturedFile, ANameFromAnotherMachineIsResolvedWhereThatIsUnambiguous) {
  folder.write("Textures/My Label #2.PNG", png_of(quarters()));
  for (const char* name :
       {"Textures\\My Label #2.PNG", R"(C:\Users\Ann\Desktop\textures\my label #2.png)", "/home/ann/PRINT.png",
        "\"my label #2.png\"", "file:///D:/scans/My%20Label%20%232.png", "-s 1 1 1 ./textures/my_label_#2.png"}) {
    const ModelFile model = obj_with(name);
    EXPECT_EQ(quarters_of(model.mesh), "rgby") << name;
    EXPECT_TRUE(model.notices.empty()) << name;
  }
  folder.write("Print.png", png_of(quarters()));
  EXPECT_THAT(obj_with("PRINT.png").notices, ElementsAre(AllOf(HasSubstr("Print.png"), HasSubstr("print.png"))));
  EXPECT_EQ(quarters_of(obj_with("Print.png").mesh), "rgby");
}

TEST_F(TexturedFile, AMissingOrDamagedOneLeavesTheShapeAndANotice) {
  const ModelFile missing = obj_with("label.png");
  EXPECT_EQ(quarters_of(missing.mesh), "----");
  EXPECT_THAT(missing.notices, ElementsAre(AllOf(HasSubstr("a.obj"), HasSubstr("label.png"),
                                                 HasSubstr(folder.path().string() + ", nor"))));
  for (const std::string& bytes : {png_of(quarters()).substr(0, 70), std::string("not a picture"), std::string()}) {
    folder.write("label.png", bytes);
    const ModelFile damaged = obj_with("label.png");
    EXPECT_EQ(quarters_of(damaged.mesh), "----");
    EXPECT_THAT(damaged.notices, ElementsAre(HasSubstr("label.png")));
  }
  obj_with("print.png");
  EXPECT_THAT(read("b.obj", "mtllib a.mtl\nv 0 0 0\nv 1 0 0\nv 1 1 0\nusemtl print\nf 1/1 2/2 3/3\n").notices,
              ElementsAre(HasSubstr("texture coordinates")));
  std::filesystem::remove(folder / "a.mtl");
  EXPECT_THAT(read("a.obj", kSquareObj).notices, ElementsAre(HasSubstr("a.mtl")));
}

TEST_F(TexturedFile, PlyHasCoordinatesForVerticesOrForFaces) {
  const std::string vertices = "element vertex 4\nproperty float x\nproperty float y\nproperty float z\n";
  const std::string faces = "element face 1\nproperty list uchar int vertex_indices\n";
  const std::string head = "ply\nformat ascii 1.0\ncomment TextureFile print.png\n";
  EXPECT_EQ(quarters_of(read("a.ply", head + vertices + "property float texture_u\nproperty float texture_v\n" + faces +
                                          "end_header\n0 0 0 0 0\n1 0 0 1 0\n1 1 0 1 1\n0 1 0 0 1\n4 0 1 2 3\n")
                            .mesh),
            "rgby");
  cv::Mat3b mirrored;
  cv::flip(quarters(), mirrored, 1);
  folder.write("second one.jpg", jpeg_of(mirrored));
  EXPECT_EQ(quarters_of(read("a.ply", head + "comment TextureFile second one.jpg\n" + vertices + faces +
                                          "property list uchar float texcoord\nproperty int texnumber\nend_header\n"
                                          "0 0 0\n1 0 0\n1 1 0\n0 1 0\n4 0 1 2 3 8 0 0 1 0 1 1 0 1 1\n")
                            .mesh),
            "gryb");
}

std::string square_glb(std::string_view use, std::string_view image, std::string_view sampler) {
  std::string binary;
  for (const int value : {0, 0, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0, 0, 1, 1, 1, 1, 0, 0, 0}) {
    binary += little_endian(std::bit_cast<std::uint32_t>(static_cast<float>(value)));
  }
  const std::string png = png_of(quarters());
  binary += png;
  const std::string json = fmt::format(R"({{"asset": {{"version": "2.0"}}, "nodes": [{{"mesh": 0}}],
    "meshes": [{{"primitives": [{{"mode": 6, "material": 0, "attributes": {{"POSITION": 0, "TEXCOORD_1": 1}}}}]}}],
    "materials": [{{"pbrMetallicRoughness": {{"baseColorTexture": {{"texCoord": 1, {}}}}}}}],
    "textures": [{{"source": 0, "sampler": 0}}], "images": [{{{}}}], "samplers": [{{{}}}],
    "accessors": [{{"bufferView": 0, "componentType": 5126, "count": 4, "type": "VEC3"}},
                  {{"bufferView": 0, "byteOffset": 48, "componentType": 5126, "count": 4, "type": "VEC2"}}],
    "bufferViews": [{{"buffer": 0, "byteLength": 80}}, {{"buffer": 0, "byteOffset": 80, "byteLength": {}}}], "buffers": [{{}}]}})",
                                       use, image, sampler, png.size());
  return "glTF" + little_endian(2) + little_endian(28 + json.size() + binary.size()) + little_endian(json.size()) +
         "JSON" + json + little_endian(binary.size()) + std::string("BIN\0", 4) + binary;
}

TEST_F(TexturedFile, GltfHasVDownwardsSamplersAndTransforms) {
  const auto seen = [&](std::string_view transform, std::string_view image, std::string_view sampler) {
    const std::string use = fmt::format(R"("index": 0, "extensions": {{"KHR_texture_transform": {{{}}}}})", transform);
    return quarters_of(read("a.glb", square_glb(use, image, sampler)).mesh);
  };
  const std::string_view held = R"("bufferView": 1)";
  EXPECT_EQ(seen("", held, ""), "rgby");
  EXPECT_EQ(seen("", R"("uri": "pr%69nt.png")", ""), "rgby");
  EXPECT_EQ(seen(R"("offset": [1, 1])", held, R"("wrapS": 33648)"), "gryb");
  EXPECT_EQ(seen(R"("offset": [1, 1])", held, R"("wrapT": 33071)"), "byby");
  // (u, v) becomes (v, 1 - u).
  EXPECT_EQ(seen(R"("offset": [0, 1], "rotation": 1.5707963)", held, ""), "bryg");
  EXPECT_THAT(read("a.glb", square_glb(R"("index": 7)", held, "")).notices, ElementsAre(HasSubstr("material 0")));
  EXPECT_THAT(read("a.glb", square_glb(R"("index": 0)", R"("name": "label", "bufferView": 5)", "")).notices,
              ElementsAre(HasSubstr("label")));
}

TEST_F(TexturedFile, ColladaHasVUpwardsAndSamplers) {
  const auto seen = [&](std::string_view places, std::string_view wrap) {
    return quarters_of(
        read("a.dae", fmt::format(R"(<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
      <library_images><image id="i"><init_from>print.png</init_from></image></library_images>
      <library_effects><effect id="e"><profile_COMMON>
        <newparam sid="surface"><surface type="2D"><init_from>i</init_from></surface></newparam>
        <newparam sid="sampler"><sampler2D><source>surface</source>{}</sampler2D></newparam>
        <technique sid="t"><lambert><diffuse><texture texture="sampler" texcoord="UV"/></diffuse></lambert></technique>
      </profile_COMMON></effect></library_effects>
      <library_materials><material id="m" name="Label"><instance_effect url="#e"/></material></library_materials>
      <library_geometries><geometry id="g"><mesh>
        <source id="p"><float_array id="pa" count="12">0 0 0 1 0 0 1 1 0 0 1 0</float_array><technique_common>
          <accessor source="#pa" count="4" stride="3"><param name="X"/><param name="Y"/><param name="Z"/></accessor></technique_common></source>
        <source id="u"><float_array id="ua" count="8">{}</float_array><technique_common>
          <accessor source="#ua" count="4" stride="2"><param name="S"/><param name="T"/></accessor></technique_common></source>
        <vertices id="v"><input semantic="POSITION" source="#p"/></vertices>
        <triangles material="m" count="2"><input semantic="VERTEX" source="#v" offset="0"/>
          <input semantic="TEXCOORD" source="#u" offset="0" set="0"/><p>0 1 2 0 2 3</p></triangles>
      </mesh></geometry></library_geometries>
      <library_visual_scenes><visual_scene id="s"><node><instance_geometry url="#g"><bind_material><technique_common>
        <instance_material symbol="m" target="#m"/></technique_common></bind_material></instance_geometry></node></visual_scene>
      </library_visual_scenes><scene><instance_visual_scene url="#s"/></scene></COLLADA>)",
                                  wrap, places))
            .mesh);
  };
  EXPECT_EQ(seen("1 0 2 0 2 1 1 1", ""), "rgby");
  EXPECT_EQ(seen("1 0 2 0 2 1 1 1", "<wrap_s>CLAMP</wrap_s>"), "ggyy");
}

TEST_F(TexturedFile, ThreeMfHasVUpwardsTilesAndLayers) {
  const auto square = [&](std::string_view texture, int group) {
    const std::string model = fmt::format(R"(<model xmlns:m="m"><resources><m:texture2d id="1" {0}/>
      <m:texture2dgroup id="2" texid="1"><m:tex2coord u="1" v="0"/><m:tex2coord u="2" v="0"/><m:tex2coord u="2" v="1"/>
        <m:tex2coord u="1" v="1"/></m:texture2dgroup>
      <basematerials id="3"><base displaycolor="#FF0000"/></basematerials>
      <m:multiproperties id="4" pids="3 2"><m:multi pindices="0"/><m:multi pindices="0 1"/><m:multi pindices="0 2"/>
        <m:multi pindices="0 3"/></m:multiproperties>
      <object id="5"><mesh><vertices><vertex x="0" y="0" z="0"/><vertex x="1" y="0" z="0"/><vertex x="1" y="1" z="0"/>
        <vertex x="0" y="1" z="0"/></vertices><triangles><triangle v1="0" v2="1" v3="2" pid="{1}" p1="0" p2="1" p3="2"/>
        <triangle v1="0" v2="2" v3="3" pid="{1}" p1="0" p2="2" p3="3"/></triangles></mesh></object>
      </resources><build><item objectid="5"/></build></model>)",
                                          texture, group);
    const std::string png = png_of(quarters());
    zip_t* archive = zip_open((folder / "a.3mf").c_str(), ZIP_CREATE | ZIP_TRUNCATE, nullptr);
    zip_file_add(archive, "3D/3dmodel.model", zip_source_buffer(archive, model.data(), model.size(), 0), 0);
    zip_file_add(archive, "3D/Textures/t.png", zip_source_buffer(archive, png.data(), png.size(), 0), 0);
    zip_close(archive);
    return read_model(folder / "a.3mf");
  };
  EXPECT_EQ(quarters_of(square(R"(path="/3D/Textures/t.png")", 2).mesh), "rgby");
  EXPECT_EQ(quarters_of(square(R"(path="/3D/Textures/t.png" tilestyleu="mirror")", 4).mesh), "gryb");
  EXPECT_THAT(square(R"(path="/3D/absent.png")", 2).notices, ElementsAre(HasSubstr("absent.png")));
}

TEST_F(TexturedFile, AUrdfPaintsTheMeshesThatHaveNoPaintOfTheirOwn) {
  obj_with("-o 0.5 print.png");
  folder.write("bare.obj", kSquareObj.substr(kSquareObj.find('v')));
  const auto link = [&](std::string_view geometry, std::string_view material) {
    const std::string text = fmt::format(
        R"(<robot name="r"><link name="l"><visual><geometry>{}</geometry><material name="{}"/></visual></link>
      <material name="label"><texture filename="print.png"/></material><material name="red"><color rgba="0.784 0.157 0.078 1"/></material>
      <material name="grey"><color rgba="0.7 0.7 0.7 1"/></material></robot>)",
        geometry, material);
    return read_urdf(folder.write("r.urdf", text), [](const std::filesystem::path& mesh) {
      return std::make_shared<const ModelFile>(read_model(mesh));
    });
  };
  EXPECT_EQ(quarters_of(link(R"(<mesh filename="a.obj"/>)", "red").links[0].mesh), "gryb");
  EXPECT_EQ(quarters_of(link(R"(<mesh filename="bare.obj"/>)", "label").links[0].mesh), "rgby");
  EXPECT_EQ(quarters_of(link(R"(<mesh filename="bare.obj"/>)", "red").links[0].mesh), "rrrr");
  EXPECT_EQ(quarters_of(link(R"(<mesh filename="bare.obj"/>)", "grey").links[0].mesh), "----");
  EXPECT_THAT(link(R"(<box size="1 1 1"/>)", "label").notices, ElementsAre(HasSubstr("texture coordinates")));
}

}  // namespace
}  // namespace edgepose::testing
