#include "takes.hpp"

#include "support/shapes.hpp"

namespace edgepose::testing {
namespace {

ros::WireWriter with_header(ros::Stamp stamp) {
  ros::WireWriter wire(ros::Encoding::kCdr);
  return wire.u32(stamp / ros::kSecond).u32(stamp % ros::kSecond).text("eye_optical");
}

}  // namespace

std::filesystem::path take_path(const std::string& name) { return EDGEPOSE_SOURCE_DIR "/tests/ros/files/" + name; }

std::string image_bytes(ros::Stamp stamp, std::string_view encoding, int width, int height, std::string_view data) {
  return with_header(stamp).u32(height).u32(width).text(encoding).u8(0).u32(data.size() / height).blob(data).bytes();
}

std::string camera_info_bytes(double focal, int width, int height) {
  ros::WireWriter wire = with_header(0);
  wire.u32(height).u32(width).text("plumb_bob").u32(0);
  wire.f64s(std::array<double, 9>{focal, 0, width / 2.0, 0, focal, height / 2.0, 0, 0, 1});
  return wire.f64s(std::array<double, 9 + 12>{}).raw(std::string(6 * 4 + 1, '\0')).bytes();
}

Scene hinged_scene() {
  Scene scene;
  scene.cameras.emplace_back().name = "eye";
  for (const char* name : {"blue box", "lid"}) {
    Body& body = scene.bodies.emplace_back();
    body.name = name;
    body.model = std::make_shared<const Model>(box_mesh({0.1, 0.2, 0.3}));
  }
  Joint& hinge = scene.joints.emplace_back();
  hinge.name = "hinge";
  hinge.type = JointType::kHinge;
  hinge.child = 1;
  return scene;
}

FrameResult hinged_result(double time) {
  FrameResult result;
  result.time = time;
  result.cameras.emplace_back().world = Estimate{};
  for (const double x : {0.1, 0.3}) {
    BodyResult& body = result.bodies.emplace_back();
    body.status = Status::kTracking;
    body.world = Estimate{{Mat3::Identity(), {x, 0, 1}}};
  }
  JointResult& hinge = result.joints.emplace_back();
  hinge.known = true;
  hinge.values[0] = 0.25;
  return result;
}

}  // namespace edgepose::testing
