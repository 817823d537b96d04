#include "ros/messages.hpp"

#include <algorithm>

namespace edgepose::ros {
namespace {

constexpr std::size_t kLengthBytes = 4;
/// A recorder's time of less than this is a simulation's, in which a stamp of zero is a true one.
constexpr Stamp kSimulationStart = 10 * kSecond;
constexpr Stamp kLastStamp = (Stamp{1} << 32) * kSecond;  ///< that a header can hold

std::string frame_name(std::string_view text) { return std::string(text.substr(text.starts_with('/') ? 1 : 0)); }

Header read_header(WireReader& wire, Stamp received) {
  const bool ros1 = wire.encoding() == Encoding::kPacked;
  if (ros1) wire.u32();  // the sequence number
  const std::uint32_t seconds = wire.u32();
  const Stamp stamp = (ros1 ? Stamp{seconds} : Stamp{static_cast<std::int32_t>(seconds)}) * kSecond + wire.u32();
  return {stamp == 0 && received > kSimulationStart ? std::min(received, kLastStamp) : stamp, frame_name(wire.text())};
}

std::vector<double> read_numbers(WireReader& wire) {
  std::vector<double> values(wire.count(sizeof(double)));
  wire.f64s(values);
  return values;
}

WireWriter& write_header(WireWriter& wire, const Header& header) {
  const auto stamp = static_cast<std::uint64_t>(header.stamp);
  return wire.u32(stamp / kSecond).u32(stamp % kSecond).text(header.frame_id);
}

void write_colour(WireWriter& wire, const std::array<float, 4>& rgba) {
  for (const float value : rgba) wire.f32(value);
}

void write_marker(WireWriter& wire, const Marker& marker) {
  constexpr PoseNumbers kIdentity{0, 0, 0, 0, 0, 0, 1};
  constexpr std::uint32_t kAdd = 0;
  const auto shape = static_cast<std::uint32_t>(marker.shape);
  const double scale = marker.shape == Marker::Shape::kLines ? marker.line_width : 1;
  write_header(wire, marker.header).text(marker.name).u32(shape).u32(shape).u32(kAdd);  // the shape is also its id
  wire.f64s(kIdentity).f64s(std::array{scale, scale, scale});
  write_colour(wire, marker.rgba);
  wire.u32(0).u32(0).u8(1);  // it lasts for ever, and moves with its frame
  wire.u32(marker.corners.size());
  for (const auto& corner : marker.corners) wire.f64s(corner);
  wire.u32(marker.corner_colours.size());
  for (const auto& colour : marker.corner_colours) write_colour(wire, colour);
  write_header(wire.text(""), {}).text("").blob("").u32(0);  // no texture
  wire.text("").text("").text("").blob("").u8(0);            // no text, and no mesh file
}

}  // namespace

Header decode_header(const Message& message) {
  WireReader wire(message.bytes, message.encoding);
  return read_header(wire, message.received);
}

ImageMessage decode_image(const Message& message, std::string_view type) {
  WireReader wire(message.bytes, message.encoding);
  ImageMessage image;
  image.header = read_header(wire, message.received);
  image.compressed = type == kCompressedImageType;
  if (image.compressed) {
    image.encoding = wire.text();
  } else {
    image.height = wire.u32();
    image.width = wire.u32();
    image.encoding = wire.text();
    image.big_endian = wire.u8() != 0;
    image.step = wire.u32();
  }
  image.data = wire.blob();
  return image;
}

CameraInfo decode_camera_info(const Message& message) {
  WireReader wire(message.bytes, message.encoding);
  CameraInfo info;
  info.header = read_header(wire, message.received);
  info.size[1] = wire.u32();
  info.size[0] = wire.u32();
  info.distortion_model = wire.text();
  info.d = read_numbers(wire);
  wire.f64s(info.k);
  wire.f64s(info.r);
  wire.f64s(info.p);
  info.binning = {wire.u32(), wire.u32()};
  info.region_offset = {wire.u32(), wire.u32()};
  info.region_size[1] = wire.u32();
  info.region_size[0] = wire.u32();
  return info;
}

JointState decode_joint_state(const Message& message) {
  WireReader wire(message.bytes, message.encoding);
  JointState state;
  state.header = read_header(wire, message.received);
  for (std::size_t left = wire.count(kLengthBytes); left > 0; --left) state.names.emplace_back(wire.text());
  state.positions = read_numbers(wire);
  return state;
}

std::vector<Transform> decode_transforms(const Message& message) {
  WireReader wire(message.bytes, message.encoding);
  std::vector<Transform> transforms(wire.count(sizeof(PoseNumbers)));
  for (Transform& transform : transforms) {
    transform.header = read_header(wire, message.received);
    transform.child = frame_name(wire.text());
    wire.f64s(transform.pose);
  }
  return transforms;
}

PoseStamped decode_pose(const Message& message) {
  WireReader wire(message.bytes, message.encoding);
  PoseStamped pose{read_header(wire, message.received)};
  wire.f64s(pose.pose);
  return pose;
}

std::string encode_pose_with_covariance(const PoseStamped& pose, const std::array<double, 36>& covariance) {
  WireWriter wire(Encoding::kCdr);
  return write_header(wire, pose.header).f64s(pose.pose).f64s(covariance).bytes();
}

std::string encode_transforms(std::span<const Transform> transforms) {
  WireWriter wire(Encoding::kCdr);
  wire.u32(transforms.size());
  for (const Transform& transform : transforms) {
    write_header(wire, transform.header).text(transform.child).f64s(transform.pose);
  }
  return wire.bytes();
}

std::string encode_joint_state(const JointState& state) {
  WireWriter wire(Encoding::kCdr);
  write_header(wire, state.header).u32(state.names.size());
  for (const std::string& name : state.names) wire.text(name);
  return wire.u32(state.positions.size()).f64s(state.positions).u32(0).u32(0).bytes();  // no velocities or efforts
}

std::string encode_diagnostics(const Header& header, std::span<const Diagnostic> diagnostics) {
  WireWriter wire(Encoding::kCdr);
  write_header(wire, header).u32(diagnostics.size());
  for (const Diagnostic& diagnostic : diagnostics) {
    wire.u8(static_cast<std::uint8_t>(diagnostic.level)).text(diagnostic.name).text(diagnostic.message);
    wire.text("edgepose").u32(diagnostic.values.size());
    for (const auto& [key, value] : diagnostic.values) wire.text(key).text(value);
  }
  return wire.bytes();
}

std::string encode_markers(std::span<const Marker> markers) {
  WireWriter wire(Encoding::kCdr);
  wire.u32(markers.size());
  for (const Marker& marker : markers) write_marker(wire, marker);
  return wire.bytes();
}

}  // namespace edgepose::ros
