#include <fmt/core.h>

#include <cmath>
#include <fstream>

#include "demos/footage.hpp"
#include "support/shapes.hpp"

// A small arm on a table, a fixed camera, and the log of the arm's encoders.
namespace edgepose::testing {
namespace {

constexpr int kCellFrames = 150;
constexpr int kCellRate = 30;
constexpr int kEncoderRate = 50;
/// Seconds by which the encoders' stamps are late.
constexpr double kEncoderDelay = 0.042;

struct Block {
  Vec3 size;
  Vec3 centre;
};

struct ArmLink {
  std::string name;
  std::vector<Block> blocks;
  Colour colour;
  std::string joint{};  ///< to the link before
  Vec3 origin = Vec3::Zero();
  Vec3 axis = Vec3::UnitY();
  Vec4 swing = Vec4::Zero();  ///< the joint's middle, reach, rad/s and phase
  double offset = 0;          ///< its true value minus its reading

  double angle(double time) const { return swing[0] + swing[1] * std::sin(swing[2] * time + swing[3]); }
};

std::vector<ArmLink> arm_links() {
  const Colour orange(40, 125, 240);
  const Colour pale(225, 222, 218);
  const Colour dark(95, 85, 80);
  return {{"base_link",
           {{{0.2, 0.16, 0.02}, {-0.02, 0, 0.01}},
            {{0.11, 0.11, 0.05}, {0, 0, 0.045}},
            {{0.05, 0.07, 0.03}, {-0.08, 0, 0.035}}},
           dark},
          {"turret",
           {{{0.1, 0.1, 0.025}, {0, 0, 0.0125}},
            {{0.07, 0.045, 0.09}, {0, 0.0275, 0.07}},
            {{0.04, 0.035, 0.04}, {0, 0.0675, 0.08}}},
           orange,
           "pan",
           {0, 0, 0.074},
           Vec3::UnitZ(),
           {0, 0.7, 1.3, 0.2},
           0.4 * kDegree},
          {"upper_arm",
           {{{0.045, 0.035, 0.2}, {0, -0.02, 0.11}},
            {{0.062, 0.045, 0.062}, {0, -0.022, 0}},
            {{0.056, 0.045, 0.056}, {0, -0.022, 0.22}}},
           pale,
           "shoulder",
           {0, 0, 0.085},
           Vec3::UnitY(),
           {0.25, 0.35, 1.7, 1},
           -0.8 * kDegree},
          {"forearm",
           {{{0.17, 0.032, 0.036}, {0.1, 0.022, 0}}, {{0.09, 0.04, 0.055}, {-0.015, 0.024, 0}}},
           orange,
           "elbow",
           {0, 0, 0.22},
           Vec3::UnitY(),
           {-0.15, 0.45, 2.1, 2.5},
           1.1 * kDegree},
          {"hand",
           {{{0.06, 0.034, 0.045}, {0.01, -0.014, 0}},
            {{0.02, 0.04, 0.1}, {0.05, -0.014, 0}},
            {{0.055, 0.022, 0.014}, {0.0875, -0.014, 0.036}},
            {{0.055, 0.022, 0.014}, {0.0875, -0.014, -0.036}}},
           pale,
           "wrist",
           {0.18, 0, 0},
           Vec3::UnitY(),
           {0.5, 0.6, 2.6, 0.5},
           -0.5 * kDegree}};
}

std::string spaced(const Vec3& v) { return fmt::format("{:g} {:g} {:g}", v.x(), v.y(), v.z()); }

void write_urdf(const std::vector<ArmLink>& links, const std::filesystem::path& path) {
  std::ofstream out(path);
  out << "<?xml version=\"1.0\"?>\n<robot name=\"arm\">\n";
  for (std::size_t k = 0; k < links.size(); ++k) {
    const ArmLink& link = links[k];
    out << fmt::format("  <link name=\"{}\">\n", link.name);
    for (const auto& [size, centre] : link.blocks) {
      out << fmt::format(R"(    <visual><origin xyz="{}"/><geometry><box size="{}"/></geometry></visual>)",
                         spaced(centre), spaced(size))
          << '\n';
    }
    out << "  </link>\n";
    if (k == 0) continue;
    out << fmt::format(R"(  <joint name="{}" type="revolute">
    <parent link="{}"/><child link="{}"/><origin xyz="{}"/><axis xyz="{}"/>
    <limit lower="-2" upper="2" effort="10" velocity="3"/>
  </joint>
)",
                       link.joint, links[k - 1].name, link.name, spaced(link.origin), spaced(link.axis));
  }
  out << "</robot>\n";
}

void write_readings(std::span<const ArmLink> jointed, const std::filesystem::path& path) {
  std::ofstream out(path);
  out << "time";
  for (const ArmLink& link : jointed) out << ',' << link.joint;
  for (int row = -10; row < kCellFrames * kEncoderRate / kCellRate + 10; ++row) {
    const double stamp = static_cast<double>(row) / kEncoderRate;
    out << fmt::format("\n{:.2f}", stamp);
    for (const ArmLink& link : jointed) out << fmt::format(",{:.4f}", link.angle(stamp - kEncoderDelay) - link.offset);
  }
  out << '\n';
}

void write_cell_scene(const Pose& camera_from_base, const std::filesystem::path& path) {
  const Vec3& p = camera_from_base.translation;
  const Vec4 q = camera_from_base.quaternion_xyzw();
  std::ofstream(path) << fmt::format(
      R"(# A small arm with the log of its encoders. `edgepose hand-eye` finds where the camera stands.
version: 1
cameras:
  - name: camera
    source: video.mp4
    calibration: calibration.yml
    mounted_on: base_link
bodies:
  - urdf: arm.urdf
    readings: joints.csv
    # Rough, and only for a quick start: without it, the arm is searched for.
    pose: {{position: [{:.2f}, {:.2f}, {:.2f}], quaternion_xyzw: [{:.2f}, {:.2f}, {:.2f}, {:.2f}]}}
)",
      p.x(), p.y(), p.z(), q.x(), q.y(), q.z(), q.w());
}

/// A perforated table before a panelled wall.
Colour room_colour(const Vec3& point) {
  const auto shade = static_cast<float>(1 + 0.05 * value_noise({5 * point.x(), 5 * (point.y() + point.z())}));
  if (point.z() > 1e-3)
    return shade * (std::abs(std::remainder(point.x(), 0.3)) < 0.004 ? Colour(105, 88, 70) : Colour(150, 125, 100));
  const bool hole = std::hypot(std::remainder(point.x(), 0.05), std::remainder(point.y(), 0.05)) < 0.004;
  return shade * (hole ? Colour(90, 90, 90) : Colour(160, 165, 165));
}

}  // namespace

void make_cell_demo(const std::filesystem::path& root) {
  const std::vector<ArmLink> links = arm_links();
  std::vector<Mesh> meshes(links.size());
  for (std::size_t k = 0; k < links.size(); ++k) {
    for (const auto& [size, centre] : links[k].blocks) meshes[k].append(box_mesh(size), {Mat3::Identity(), centre});
  }
  Mesh room;
  room.append(box_mesh({4, 3, 0.02}), {Mat3::Identity(), {0, 0, -0.01}});
  room.append(box_mesh({4, 0.02, 2}), {Mat3::Identity(), {0, 0.55, 1}});
  Pose camera_from_base = look_at({0.5, -0.72, 0.55}, {0.1, 0, 0.22});
  const Footage footage{.name = "cell",
                        .lens = {640, 480, 720, 720, 319.5, 239.5},
                        .frames = kCellFrames,
                        .rate = kCellRate,
                        .crf = 25,
                        .camera_from_world = [&](double) { return camera_from_base; }};
  const Renderer renderer(footage.lens, {.backdrop = Backdrop::kPlain, .noise = 0.7});
  const Vec3 to_light = camera_from_base.rotation * Vec3(0.25, -0.6, 0.75).normalized();
  const auto film = [&](int frame) {
    std::vector<Prop> props{{&room, camera_from_base}};
    for (std::size_t k = 0; k < links.size(); ++k) {
      const Pose motion{rotation_exp(links[k].angle(static_cast<double>(frame) / kCellRate) * links[k].axis),
                        links[k].origin};
      props.push_back({&meshes[k], props.back().camera_from_body * motion, links[k].colour});
    }
    return renderer.render(props, frame, [&](std::size_t index, const Vec3& point, const Vec3& normal) -> Colour {
      if (index == 0) return room_colour(point);
      const double lit = 0.62 + 0.4 * to_light.dot(props[index].camera_from_body.rotation * normal);
      return static_cast<float>(lit) * props[index].colour;
    });
  };
  write_footage(footage, film, root);
  const std::filesystem::path folder = root / "data/demo/cell";
  write_cell_scene(camera_from_base, folder / "scene.yaml");
  write_urdf(links, folder / "arm.urdf");
  write_readings(std::span(links).subspan(1), folder / "joints.csv");
}

}  // namespace edgepose::testing
