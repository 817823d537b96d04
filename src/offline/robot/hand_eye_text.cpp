#include <algorithm>
#include <cmath>

#include "base/wording.hpp"
#include "offline/hand_eye.hpp"

namespace edgepose {
namespace {

template <typename Item, typename Write>
std::string json_list(const std::vector<Item>& items, const Write& write) {
  std::string text;
  for (const Item& item : items) text += (text.empty() ? "" : ", ") + write(item);
  return "[" + text + "]";
}

/// As one word of a shell's command.
std::string shell_word(const std::string& name) {
  const auto plain = [](char c) { return std::isalnum(static_cast<unsigned char>(c)) != 0 || holds("_-./", {&c, 1}); };
  if (std::ranges::all_of(name, plain)) return name;
  std::string word;
  for (const char c : name) word += c == '\'' ? std::string("'\\''") : std::string(1, c);
  return "'" + word + "'";
}

std::string mount_text(const MountEstimate& mount) {
  const Vec3& p = mount.estimate.pose.translation;
  const Vec4 q = mount.estimate.pose.quaternion_xyzw();
  const Vec6 sigma = mount.estimate.covariance.diagonal().cwiseSqrt();
  std::string text = fmt::format(
      "{} on {}\n"
      "  position         {:.6f} {:.6f} {:.6f} m, within {:.2f} {:.2f} {:.2f} mm\n"
      "  quaternion_xyzw  {:.7f} {:.7f} {:.7f} {:.7f}, within {:.3f} {:.3f} {:.3f} degrees\n",
      mount.name, mount.mounted_on, p.x(), p.y(), p.z(), 1000 * sigma[0], 1000 * sigma[1], 1000 * sigma[2], q.x(),
      q.y(), q.z(), q.w(), sigma[3] / kDegree, sigma[4] / kDegree, sigma[5] / kDegree);
  text += fmt::format(
      "  ros2 run tf2_ros static_transform_publisher --x {:.6f} --y {:.6f} --z {:.6f} --qx {:.7f} --qy {:.7f} --qz "
      "{:.7f} "
      "--qw {:.7f} --frame-id {} --child-frame-id {}\n",
      p.x(), p.y(), p.z(), q.x(), q.y(), q.z(), q.w(), shell_word(mount.mounted_on), shell_word(mount.name));
  return text + (mount.is_camera ? "  (an optical frame: x right, y down, z forward)\n" : "");
}

}  // namespace

std::string hand_eye_json(const HandEye& result) {
  const auto mount = [](const MountEstimate& own) {
    const Vec4 quaternion = own.estimate.pose.quaternion_xyzw();
    const Mat6 covariance = (own.estimate.covariance + own.estimate.covariance.transpose()) / 2;
    return fmt::format(R"({{"name": {}, "mounted_on": {}, "position": {}, "quaternion_xyzw": {}, "covariance": {}}})",
                       json_string(own.name), json_string(own.mounted_on),
                       exact_list({own.estimate.pose.translation.data(), 3}), exact_list({quaternion.data(), 4}),
                       exact_list({covariance.data(), 36}));
  };
  const auto delay = [](const DelayEstimate& own) {
    return fmt::format(R"({{"name": {}, "seconds": {}, "sigma": {}}})", json_string(own.name),
                       exact_number(own.seconds), exact_number(own.sigma));
  };
  const auto offset = [](const OffsetEstimate& own) {
    return fmt::format(R"({{"name": {}, "value": {}, "sigma": {}}})", json_string(own.name), exact_number(own.value),
                       exact_number(own.sigma));
  };
  const auto or_null = [](const std::optional<double>& value) { return value ? exact_number(*value) : "null"; };
  return fmt::format(
      R"({{"mounts": {}, "delays": {}, "joint_offsets": {}, "frames": {}, "left_out_px": {}, "left_out_metres": {}}})",
      json_list(result.mounts, mount), json_list(result.delays, delay), json_list(result.joint_offsets, offset),
      result.frames, or_null(result.left_out_px), or_null(result.left_out_metres));
}

std::string hand_eye_text(const HandEye& result, const Scene& scene) {
  std::string text;
  for (const MountEstimate& mount : result.mounts) text += mount_text(mount);
  for (const DelayEstimate& delay : result.delays) {
    text +=
        fmt::format("delay of {}: {:.2f} ms, within {:.2f}\n", delay.name, 1000 * delay.seconds, 1000 * delay.sigma);
  }
  for (const OffsetEstimate& offset : result.joint_offsets) {
    const bool hinge = scene.joints[offset.joint].type == JointType::kHinge;
    const double unit = hinge ? kDegree : 1e-3;
    text += fmt::format("offset of {}: {:.3f} {}, within {:.3f}\n", offset.name, offset.value / unit,
                        hinge ? "degrees" : "mm", offset.sigma / unit);
  }
  text += fmt::format("From {} frame{}; \"within\" is one standard deviation. ", result.frames,
                      result.frames == 1 ? "" : "s");
  return text + (result.left_out_px
                     ? fmt::format("Frames that were left out of the fit miss it by {:.2f} px, or {:.2f} mm.\n",
                                   *result.left_out_px, 1000 * result.left_out_metres.value_or(0))
                     : "There are too few to check the fit on others.\n");
}

}  // namespace edgepose
