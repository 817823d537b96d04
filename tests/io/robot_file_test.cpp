#include <fmt/core.h>
#include <gmock/gmock.h>

#include "io/fixtures.hpp"
#include "io/robot/robot.hpp"
#include "io/robot/ros_packages.hpp"

namespace edgepose::testing {
namespace {

RobotFile robot_with_mesh(const ScratchFolder& folder, const std::string& attributes) {
  const std::string text = R"(<robot name="r"><link name="tool"><visual><geometry><mesh )" + attributes +
                           "/></geometry></visual></link></robot>";
  return parse_urdf(text, folder.write("robots/urdf/r.urdf", text), [](const std::filesystem::path& mesh) {
    return std::make_shared<const ModelFile>(read_model(mesh));
  });
}

TEST(RobotFile, PackagesAreFoundAsRosFindsThem) {
  const ScratchFolder folder;
  const auto add_package = [&](const std::filesystem::path& place) {
    folder.write(place / "package.xml", "<package><!-- <name>old</name> --><name> parts </name></package>");
    return folder.write(place / "meshes/a.stl", read_text(fixture("mesh/wedge.stl")));
  };
  const auto found = [&] { return robot_with_mesh(folder, R"(filename="package://parts/meshes/a.stl")").files.back(); };
  const auto in_source = add_package("ws/src/vendor/deep/parts-main");
  const auto installed = add_package("install/share/parts");
  add_package("ws/src/.hidden/parts");
  add_package("ws/src/ignored/parts");
  folder.write("ws/src/ignored/CATKIN_IGNORE", "");
  std::filesystem::create_directory_symlink(folder / "ws", folder / "ws/src/circle");

  set_package_search_paths((folder / "absent::").concat((folder / "ws/src").string()).c_str(),
                           (folder / "install").c_str());
  EXPECT_EQ(found(), in_source);
  set_package_search_paths(nullptr, (folder / "install").c_str());
  EXPECT_EQ(found(), installed);
  set_package_search_paths(nullptr, nullptr);
  EXPECT_TRUE(refuses(found, "ROS_PACKAGE_PATH"));
}

TEST(RobotFile, AnEmptyMeshIsANoticeAndADamagedOneIsRefused) {
  const ScratchFolder folder;
  for (const std::string& bytes :
       {std::string(), std::string(80, '\0'), std::string(84, '\0'), std::string("solid a\nendsolid a\n")}) {
    folder.write("robots/urdf/frame.STL", bytes);
    EXPECT_THAT(robot_with_mesh(folder, R"(filename="frame.STL")").notices,
                ::testing::ElementsAre(::testing::HasSubstr("frame.STL")));
  }
  folder.write("robots/urdf/frame.STL", "solid a\nfacet normal 0 0 1\n");
  EXPECT_TRUE(refuses([&] { robot_with_mesh(folder, R"(filename="frame.STL")"); }, "breaks off"));
}

TEST(RobotFile, AScaleThatOnlyConvertsTheMeshsUnitCountsOnce) {
  const ScratchFolder folder;
  const std::string mesh = "filename=\"" + fixture("solid/angle.step").string() + '"';
  for (const auto& [scale, length] :
       {std::pair("", 0.12), {R"( scale="0.001 0.001 0.001")", 0.12}, {R"( scale="2 2 2")", 0.24}}) {
    EXPECT_NEAR(bounds_of(robot_with_mesh(folder, mesh + scale).links.at(0).mesh).sizes().x(), length, 1e-9) << scale;
  }
}

RobotFile robot_of(const ScratchFolder& folder, const std::string& links) {
  return read_urdf(folder.write("r.urdf", R"(<robot name="r" version="1.1">)" + links + "</robot>"), {});
}

std::string bar_link(const std::string& kind, const std::string& origin) {
  return R"(<link name="bar"><)" + kind + "><origin " + origin + R"(/><geometry><box size="1 2 3"/></geometry></)" +
         kind + "></link>";
}

TEST(RobotFile, AnOriginMayHaveAQuaternionAndAnythingElseInItIsNamed) {
  const ScratchFolder folder;
  const Mesh unturned = robot_of(folder, bar_link("visual", "")).links.at(0).mesh;
  for (const Vec4& xyzw : {Vec4(0, 0, 1, 1), Vec4(0, 1, 0, 1), Vec4(1, 1, -1, 1), Vec4(0.3, -0.5, 0.7, 0.2)}) {
    const RobotFile robot = robot_of(
        folder, bar_link("visual", fmt::format(R"(quat_xyzw="{} {} {} {}")", xyzw[0], xyzw[1], xyzw[2], xyzw[3])));
    for (std::size_t i = 0; i < unturned.vertices.size(); ++i) {
      EXPECT_LT(
          (robot.links.at(0).mesh.vertices[i] - Eigen::Quaterniond(xyzw).normalized() * unturned.vertices[i]).norm(),
          1e-9);
    }
  }
  EXPECT_TRUE(refuses([&] { robot_of(folder, bar_link("visual", R"(quat_xyzw="0 0 1")")); }, "four numbers"));
  EXPECT_TRUE(refuses([&] { robot_of(folder, bar_link("visual", R"(rpy="0 0 0" quat_xyzw="0 0 0 1")")); }, "both"));
  EXPECT_THAT(robot_of(folder, bar_link("visual", R"(quat_wxyz="1 0 0 1")")).notices,
              ::testing::ElementsAre(::testing::HasSubstr("quat_wxyz")));
}

TEST(RobotFile, CollisionShapesServeOnlyWhereThereAreNoVisuals) {
  const ScratchFolder folder;
  const RobotFile bare = robot_of(folder, bar_link("collision", R"(xyz="1 0 0")"));
  EXPECT_TRUE(bounds_of(bare.links.at(0).mesh).isApprox({Vec3(0.5, -1, -1.5), Vec3(1.5, 1, 1.5)}));
  EXPECT_THAT(bare.notices, ::testing::ElementsAre(::testing::HasSubstr("<collision>")));
  const RobotFile padded =
      robot_of(folder, bar_link("visual", "") + R"(<link name="pad"><collision><geometry><sphere radius="1"/>
    </geometry></collision></link><joint name="j" type="fixed"><parent link="bar"/><child link="pad"/></joint>)");
  EXPECT_TRUE(padded.links.at(1).mesh.vertices.empty());
}

TEST(RobotFile, XacroIsExpandedByTheProgramOnThePath) {
  const ScratchFolder folder;
  const SearchPath path(folder.path());
  const auto read = [&] { return robot_of(folder, R"(<xacro:include filename="my bar.xacro"/>)"); };
  EXPECT_TRUE(refuses(read, "install `xacro`"));
  const auto install = [&](const std::string& script) {
    std::filesystem::permissions(folder.write("xacro", "#!/bin/sh\n" + script), std::filesystem::perms::owner_all);
  };
  const std::filesystem::path included = folder.write("my bar.xacro", "");
  install("if [ $1 = --deps ]; then echo " + included.string() + "; else echo '<robot>" + bar_link("visual", "") +
          "</robot>'; fi");
  EXPECT_EQ(read().links.at(0).name, "bar");
  EXPECT_EQ(read().files.back(), included);
  install("echo 'undefined argument ur_type' >&2; exit 2");
  EXPECT_TRUE(refuses(read, "ur_type"));
}

}  // namespace
}  // namespace edgepose::testing
