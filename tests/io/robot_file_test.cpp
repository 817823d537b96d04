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

}  // namespace
}  // namespace edgepose::testing
