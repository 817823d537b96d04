#include "robot/cell.hpp"

#include <algorithm>

namespace edgepose::testing {

std::shared_ptr<const Samples> logged_rows(const std::function<std::vector<double>(double)>& row) {
  std::vector<double> stamps;
  std::vector<double> values;
  for (int i = -30; i < 400; ++i) {
    const std::vector<double> own = row(i / 100.0);
    if (!own.empty()) stamps.push_back(i / 100.0 + kLogDelay);
    values.insert(values.end(), own.begin(), own.end());
  }
  return std::make_shared<const Samples>(stamps, values.size() / stamps.size(), values);
}

std::vector<double> pose_row(const Pose& pose) {
  const Vec4 q = pose.quaternion_xyzw();
  return {pose.translation.x(), pose.translation.y(), pose.translation.z(), q.x(), q.y(), q.z(), q.w()};
}

void add_flange(Scene& scene, std::shared_ptr<const Samples> rows) {
  for (const char* name : {"base", "flange"})
    scene.bodies.push_back({.name = name, .model = std::make_shared<const Model>(Mesh()), .occluder = true});
  scene.logs.push_back({"flange", "base", "flange.csv", {}, std::move(rows)});
}

std::string all_notices(std::span<const FrameResult> results) {
  std::string all;
  for (const FrameResult& result : results) {
    for (const std::string& notice : result.notices) all += notice + '\n';
  }
  return all;
}

double eased(double time, double from, double to) {
  const double share = std::clamp((time - from) / (to - from), 0.0, 1.0);
  return share * share * (3 - 2 * share);
}

}  // namespace edgepose::testing
