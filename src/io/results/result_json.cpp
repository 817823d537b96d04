#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "base/text_file.hpp"
#include "io/results/result_rows.hpp"
#include "io/scene/scene_file.hpp"

namespace edgepose {
namespace {

using LineJson = nlohmann::ordered_json;

/// The number that the other formats write; null where they write none.
LineJson json_number(const std::string& digits) {
  const std::optional<double> value = parse_number(digits);
  return value ? LineJson(*value) : LineJson();
}

LineJson rounded(double value) { return json_number(nine_digits(value)); }

LineJson rounded(std::span<const double> values) {
  LineJson array = LineJson::array();
  for (const double value : values) array.push_back(rounded(value));
  return array;
}

void add_estimate(LineJson& object, const std::optional<Estimate>& estimate) {
  const Estimate known = estimate.value_or(Estimate{});
  const std::array<double, 7> pose = pose_numbers(known.pose);
  const Mat6 by_rows = known.covariance.transpose();
  const auto add = [&](const char* key, std::span<const double> values) {
    object[key] = estimate ? rounded(values) : LineJson();
  };
  add("position", std::span(pose).first(3));
  add("quaternion_xyzw", std::span(pose).last(4));
  add("covariance", {by_rows.data(), Mat6::SizeAtCompileTime});
}

LineJson velocity_of(const std::optional<Vec6>& velocity) {
  return velocity ? rounded({velocity->data(), Vec6::SizeAtCompileTime}) : LineJson();
}

LineJson body_object(const ResultRow& row) {
  const BodyResult& body = *row.evidence;
  LineJson object{{"name", row.subject->name}, {"status", to_string(row.status)}};
  object["reason"] = reason_of(row);
  add_estimate(object, row.estimate);
  object["quality"] = rounded(body.quality);
  object["rms_px"] = rounded(body.rms_px);
  object["inliers"] = body.inliers;
  object["unseen"] = body.unseen;
  for (const CueKind kind : kCueKinds) {
    const CueResult& cue = body.cues[index_of(kind)];
    object["cues"][std::string(to_string(kind))] = {
        {"measurements", cue.measurements}, {"support", rounded(cue.support)}, {"share", rounded(cue.share)}};
  }
  object["velocity"] = velocity_of(row.velocity);
  object["visible"] = rounded(body.visible);
  return object;
}

LineJson camera_object(const Camera& camera, const CameraResult& result, bool relative) {
  LineJson object{{"name", camera.name}};
  add_estimate(object, relative ? result.relative : result.world);
  object["fx"] = rounded(result.lens.fx);
  object["fy"] = rounded(result.lens.fy);
  object["cx"] = rounded(result.lens.cx);
  object["cy"] = rounded(result.lens.cy);
  object["k1"] = rounded(result.lens.distortion[0]);
  object["exposure"] = rounded(result.exposure);
  object["readout"] = rounded(result.readout);
  object["velocity"] = velocity_of(relative ? result.relative_velocity : result.velocity);
  return object;
}

LineJson joint_object(const Joint& joint, const JointResult& result) {
  const auto count = static_cast<std::size_t>(freedom_count(joint.type));
  const auto known = [&](const Vec3& values) {
    if (!result.known || count == 0) return LineJson();
    return count == 1 ? rounded(values[0]) : rounded({values.data(), count});
  };
  const auto gap = [&](double value) { return result.known ? rounded(value) : LineJson(); };
  return {{"name", joint.name},
          {"type", to_string(joint.type)},
          {"value", known(result.values)},
          {"sigma", known(result.sigmas)},
          {"imposed", result.imposed},
          {"strained", result.strained},
          {"gap_m", gap(result.gap.distance)},
          {"gap_rad", gap(result.gap.angle)}};
}

/// In every line, since a program that reads a pipe may join at any of them.
void add_conventions(LineJson& line, const Scene& scene, std::optional<std::size_t> reference) {
  line["units"] = {{"length", "m"}, {"angle", "rad"}, {"time", "s"}, {"image", "px"}, {"support", "nat"}};
  line["axes"] = {{"parent", parent_name(scene, reference)},
                  {"pose", "parent_from_thing"},
                  {"handedness", "right"},
                  {"camera", "x right, y down, z forward"},
                  {"covariance", "x y z rx ry rz, in the parent's axes"},
                  {"velocity", "vx vy vz wx wy wz, in the parent's axes"}};
}

}  // namespace

std::string json_line(const Scene& scene, const FrameResult& result, std::span<const ResultRow> rows,
                      std::optional<std::size_t> reference, std::optional<std::string_view> source) {
  LineJson line{{"frame", result.index}, {"time", json_number(time_digits(result.time))}};
  line["relative_to"] = reference ? LineJson(scene.bodies[*reference].name) : LineJson();
  for (const char* key : {"bodies", "joints", "cameras"}) line[key] = LineJson::array();
  for (const ResultRow& row : rows) {
    if (row.subject->kind == RowSubject::Kind::kBody) line["bodies"].push_back(body_object(row));
  }
  for (std::size_t j = 0; j < result.joints.size(); ++j) {
    line["joints"].push_back(joint_object(scene.joints.at(j), result.joints[j]));
  }
  for (std::size_t c = 0; c < result.cameras.size(); ++c) {
    line["cameras"].push_back(camera_object(scene.cameras.at(c), result.cameras[c], reference.has_value()));
  }
  line["track_ms"] = rounded(result.ms.total);
  if (source) line["source"] = *source;
  add_conventions(line, scene, reference);
  return line.dump(-1, ' ', /*ensure_ascii=*/false, LineJson::error_handler_t::replace) + '\n';
}

}  // namespace edgepose
