#include <algorithm>
#include <cmath>

#include "base/text_file.hpp"
#include "base/wording.hpp"
#include "io/calibration/calibration_file.hpp"
#include "io/results/result_rows.hpp"
#include "session/exports/encoding.hpp"
#include "session/exports/export.hpp"
#include "session/exports/gltf_camera.hpp"
#include "session/exports/gltf_document.hpp"

namespace edgepose {
namespace {

/// From a camera's axes here (y down, z forward) to those of glTF (y up, z back), and back.
const Pose kOverTheTop{Vec3(1, -1, -1).asDiagonal(), Vec3::Zero()};
constexpr std::size_t kMostFittedFrames = 200;
constexpr std::size_t kFittedVertices = 32;  ///< of each model
constexpr double kClippingMargin = 100;      ///< times nearer, and further, than any model comes

/// One for each frame; empty where there is none.
using Trajectory = std::vector<std::optional<Pose>>;

std::string node_pose(const Pose& pose) {
  const Vec4 turn = pose.quaternion_xyzw();
  return fmt::format(R"("translation":{},"rotation":{})", exact_list({pose.translation.data(), 3}),
                     exact_list({turn.data(), 4}));
}

class GltfExport final : public Export {
 public:
  GltfExport(std::filesystem::path path, const ExportSubject& subject)
      : path_(std::move(path)),
        scene_(subject.scene),
        reference_(subject.reference),
        period_(1 / (subject.sources.front().rate > 0 ? subject.sources.front().rate : kDefaultRate)),
        bodies_(scene_.bodies.size()),
        cameras_(scene_.cameras.size()),
        focal_lengths_(cameras_.size()) {
    if (extension_of(path_) != ".gltf" && extension_of(path_) != ".glb") {
      refuse("{}: the name of a glTF file must end in .glb or .gltf", path_.string());
    }
  }

  void write(const Scene& scene, const FrameSet& /*frames*/, const FrameResult& result) override {
    add_time(result);
    const std::optional<Estimate> base = reference_ ? result.bodies[*reference_].world : Estimate{};
    const auto in_base = [&](const std::optional<Estimate>& world) {
      return base && world ? std::optional(base->pose.inverse() * world->pose) : std::nullopt;
    };
    for (std::size_t b = 0; b < bodies_.size(); ++b) {
      scene_.bodies[b].model = scene.bodies[b].model;
      bodies_[b].push_back(in_base(result.bodies[b].world));
    }
    for (std::size_t c = 0; c < cameras_.size(); ++c) {
      scene_.cameras[c].lens = result.cameras[c].lens;
      cameras_[c].push_back(in_base(result.cameras[c].world));
      focal_lengths_[c].push_back(result.cameras[c].lens.fx);
    }
  }

  void finish(std::vector<std::string>& notices) override {
    times_accessor_ = file_.add_floats(times_, 1);
    std::vector<std::string> nodes;
    std::map<const Model*, std::size_t> meshes;
    for (std::size_t b = 0; b < bodies_.size(); ++b) {
      const Body& body = scene_.bodies[b];
      std::string members;
      if (!body.model->empty()) {
        const auto [mesh, is_new] = meshes.try_emplace(body.model.get());
        if (is_new) mesh->second = file_.add_mesh(body.name, body.model->mesh());
        members = fmt::format(R"(,"mesh":{})", mesh->second);
      }
      const std::size_t node = add_moving_node(body.name, bodies_[b], members);
      hide_while_lost(node, bodies_[b]);
      nodes.push_back(std::to_string(node));
    }
    for (std::size_t c = 0; c < cameras_.size(); ++c) nodes.push_back(std::to_string(add_camera(c, notices)));

    // glTF has y up. A world that is a camera's frame has y down, and any other is taken to have z up.
    const std::string parent = parent_name(scene_, reference_);
    const bool in_camera = !reference_ && !scene_.cameras.front().world_from_camera;
    const std::size_t root = file_.add(
        "nodes", fmt::format(R"({{"name":{},{},"children":{}}})", json_string(reference_ ? parent + " frame" : "world"),
                             node_pose(in_camera ? kOverTheTop : Pose{rotation_exp({-kPi / 2, 0, 0}), Vec3::Zero()}),
                             json_array(nodes)));
    write_export(path_, extension_of(path_) == ".glb" ? file_.as_binary(root) : file_.as_text(root));
  }

 private:
  /// From 0 at the footage's first frame. glTF's times must rise, where a source's may stand still or step back.
  void add_time(const FrameResult& result) {
    clock_ = times_.empty() ? static_cast<double>(result.index) * period_
                            : clock_ + (result.time > last_time_ ? result.time - last_time_ : period_);
    last_time_ = result.time;
    const float earliest = times_.empty() ? 0 : std::nextafter(times_.back(), HUGE_VALF);
    times_.push_back(std::max(static_cast<float>(clock_), earliest));
  }

  /// Where it has no pose, it stays at the last one.
  std::size_t add_moving_node(const std::string& name, const Trajectory& poses, const std::string& members) {
    const auto first = std::ranges::find_if(poses, [](const std::optional<Pose>& pose) { return pose.has_value(); });
    Pose pose = first == poses.end() ? Pose() : **first;
    const std::size_t node =
        file_.add("nodes", fmt::format(R"({{"name":{},{}{}}})", json_string(name), node_pose(pose), members));
    std::vector<float> shifts;
    std::vector<float> turns;
    Vec4 turn = pose.quaternion_xyzw();
    for (const std::optional<Pose>& known : poses) {
      pose = known.value_or(pose);
      const Vec4 next = pose.quaternion_xyzw();
      turn = next.dot(turn) < 0 ? Vec4(-next) : next;
      for (const double value : pose.translation) shifts.push_back(static_cast<float>(value));
      for (const double value : turn) turns.push_back(static_cast<float>(value));
    }
    file_.animate(node, "translation", times_accessor_, file_.add_floats(shifts, 3), "LINEAR");
    file_.animate(node, "rotation", times_accessor_, file_.add_floats(turns, 4), "LINEAR");
    return node;
  }

  /// By a scale of 0, which changes half way between frames, so that no rounding of their times matters.
  void hide_while_lost(std::size_t node, const Trajectory& poses) {
    std::vector<float> times;
    std::vector<float> scales;
    for (std::size_t i = 0; i < poses.size(); ++i) {
      if (i > 0 && poses[i].has_value() == poses[i - 1].has_value()) continue;
      const float between = i == 0 ? times_[0] : (times_[i - 1] + times_[i]) / 2;
      times.push_back(times.empty() || between > times.back() ? between : times_[i]);
      scales.insert(scales.end(), 3, poses[i] ? 1.0F : 0.0F);
    }
    if (times.size() == 1 && poses.front()) return;
    const std::size_t input = file_.add_floats(times, 1);
    file_.animate(node, "scale", input, file_.add_floats(scales, 3), "STEP");
  }

  /// Some vertices of each tracked model, in the camera's frame.
  std::vector<Vec3> points_seen(const Pose& base_from_camera, std::size_t frame) const {
    std::vector<Vec3> points;
    for (std::size_t b = 0; b < bodies_.size(); ++b) {
      if (!bodies_[b][frame] || scene_.bodies[b].occluder) continue;
      const Pose camera_from_body = base_from_camera.inverse() * *bodies_[b][frame];
      const std::vector<Vec3>& vertices = scene_.bodies[b].model->mesh().vertices;
      for (std::size_t v = 0; v < vertices.size(); v += vertices.size() / kFittedVertices + 1) {
        if (const Vec3 point = camera_from_body * vertices[v]; point.z() > 0) points.push_back(point);
      }
    }
    return points;
  }

  /// glTF cannot animate a focal length. So where it was not the last one, the camera moves along its axis until the
  /// models look as large. Returns whether it had to by a pixel's worth or more.
  bool keep_one_focal_length(std::size_t camera) {
    const Lens& lens = scene_.cameras[camera].lens;
    bool moved = false;
    for (std::size_t frame = 0; frame < times_.size(); ++frame) {
      std::optional<Pose>& pose = cameras_[camera][frame];
      const double growth = lens.fx / focal_lengths_[camera][frame];
      if (!pose || growth == 1) continue;
      const std::vector<Vec3> points = points_seen(*pose, frame);
      double depth = 0;
      for (const Vec3& point : points) depth += point.z() / static_cast<double>(points.size());
      pose->translation -= (growth - 1) * depth * pose->rotation.col(2);
      moved = moved || std::abs(growth - 1) * lens.width >= 2;
    }
    return moved;
  }

  std::size_t add_camera(std::size_t index, std::vector<std::string>& notices) {
    const Camera& camera = scene_.cameras[index];
    const Lens& lens = camera.lens;
    if (keep_one_focal_length(index)) {
      notices.push_back(fmt::format(
          "{}: glTF has one focal length for {}, so that camera moves to and fro where the estimate changed; a "
          "calibration or --offline avoids that",
          path_.string(), excerpt(camera.name)));
    }
    Trajectory& poses = cameras_[index];
    std::vector<Vec3> points;
    for (std::size_t frame = 0; frame < poses.size(); frame += poses.size() / kMostFittedFrames + 1) {
      if (poses[frame]) std::ranges::copy(points_seen(*poses[frame], frame), std::back_inserter(points));
    }
    const CentredCamera centred = centred_camera(lens, points);
    if (centred.worst_error > 1) {
      notices.push_back(fmt::format(
          "{}: glTF has neither distortion nor an off-centre lens, so through {} the models lie up to {:.1f} pixels "
          "from the footage; the camera's `extras` hold the true lens",
          path_.string(), excerpt(camera.name), centred.worst_error));
    }
    double nearest = points.empty() ? 1 : HUGE_VAL;
    double farthest = points.empty() ? 1 : 0;
    for (const Vec3& point : points) {
      nearest = std::min(nearest, point.norm());
      farthest = std::max(farthest, point.norm());
    }
    const Vec4 turn = Pose{centred.lens_from_centred, Vec3::Zero()}.quaternion_xyzw();
    const std::string extras = fmt::format(
        R"({{"width":{},"height":{},"fx":{},"fy":{},"cx":{},"cy":{},"distortion":{},"fisheye":{},"turn_xyzw":{}}})",
        lens.width, lens.height, lens.fx, lens.fy, lens.cx, lens.cy, exact_list(distortion_coefficients(lens)),
        lens.model == LensModel::kFisheye, exact_list({turn.data(), 4}));
    const std::size_t projection = file_.add(
        "cameras",
        fmt::format(
            R"({{"name":{},"type":"perspective","perspective":{{"yfov":{},"aspectRatio":{},"znear":{},"zfar":{}}},"extras":{}}})",
            json_string(camera.name), centred.vertical_fov, centred.aspect, nearest / kClippingMargin,
            farthest * kClippingMargin, extras));
    for (std::optional<Pose>& pose : poses) {
      if (pose) pose = *pose * Pose{centred.lens_from_centred, Vec3::Zero()} * kOverTheTop;
    }
    return add_moving_node(camera.name, poses, fmt::format(R"(,"camera":{})", projection));
  }

  std::filesystem::path path_;
  Scene scene_;  ///< with the latest models and lenses
  std::optional<std::size_t> reference_;
  double period_;  ///< seconds
  double clock_ = 0;
  double last_time_ = 0;
  std::vector<float> times_;
  std::vector<Trajectory> bodies_;
  std::vector<Trajectory> cameras_;
  std::vector<std::vector<double>> focal_lengths_;  ///< of each camera at each frame
  GltfDocument file_;
  std::size_t times_accessor_ = 0;
};

}  // namespace

std::unique_ptr<Export> gltf_export(const std::filesystem::path& path, const ExportSubject& subject) {
  return std::make_unique<GltfExport>(path, subject);
}

}  // namespace edgepose
