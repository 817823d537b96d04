#include <algorithm>
#include <cmath>
#include <fstream>
#include <opencv2/core.hpp>
#include <opencv2/imgproc.hpp>

#include "base/system.hpp"
#include "base/wording.hpp"
#include "io/results/draft.hpp"
#include "session/exports/bop_models.hpp"
#include "session/exports/encoding.hpp"
#include "session/exports/export.hpp"
#include "session/exports/pinhole_view.hpp"
#include "session/exports/silhouette.hpp"

namespace edgepose {
namespace {

/// Metres by which a measured surface must lie before a model to hide it; BOP's own tolerance.
constexpr float kMeasuredCover = 0.015F;
constexpr double kFinestDepthStep = 1e-4;  ///< metres
constexpr double kLargestDepthValue = 65535;

/// The members of a JSON object whose keys are numbers.
class NumberedJson {
 public:
  void add(std::int64_t key, std::string_view value) {
    members_ += fmt::format("{}\n  \"{}\": {}", members_.empty() ? "" : ",", key, value);
  }
  std::string text() const { return '{' + members_ + "\n}\n"; }

 private:
  std::string members_;
};

void add_json_item(std::string& items, const std::string& item) { items += (items.empty() ? "" : ", ") + item; }

/// Such as `"cam_R_m2c": [...], "cam_t_m2c": [...]`.
std::string bop_pose(const Pose& pose, std::string_view suffix) {
  const Mat3 by_rows = pose.rotation.transpose();
  const Vec3 shift = kBopUnitsPerMetre * pose.translation;
  return fmt::format(R"("cam_R_{0}": {1}, "cam_t_{0}": {2})", suffix, exact_list({by_rows.data(), 9}),
                     exact_list({shift.data(), 3}));
}

/// BOP's width and height run from the first pixel to the last, so they are one less than their count.
std::string bop_box(const cv::Rect& box) {
  return fmt::format("[{}, {}, {}, {}]", box.x, box.y, box.width - 1, box.height - 1);
}

/// One body in one picture.
struct Instance {
  std::size_t body = 0;
  Pose camera_from_body;
  Silhouette whole;
  cv::Mat_<float> depths;  ///< of `whole`, over the picture
};

/// One camera's share of the scene.
struct BopCamera {
  std::string suffix;  ///< of its folders and files
  PinholeView view{};
  NumberedJson cameras{};
  NumberedJson labels{};
  NumberedJson infos{};
  bool measured = false;
};

class BopExport final : public Export {
 public:
  BopExport(const std::filesystem::path& folder, const ExportSubject& subject)
      : folder_(real_path(folder)), bodies_(subject.scene.bodies), reference_(subject.reference) {
    if (!folder_.has_filename()) folder_ = folder_.parent_path();
    if (std::ranges::none_of(bodies_, is_labelled)) {
      refuse("{}: a BOP scene needs a body with a surface, and these have only lines", folder.string());
    }
    std::error_code error;
    if (std::filesystem::exists(folder_, error) &&
        !(std::filesystem::is_directory(folder_, error) && std::filesystem::is_empty(folder_, error))) {
      refuse("{}: is not an empty folder; give --bop a new one", folder.string());
    }
    try {
      const bool exists = std::filesystem::exists(folder_, error);
      draft_ = draft_folder(exists ? folder_ : folder_.parent_path(), ".edgepose-bop-");
    } catch (const std::system_error& failure) {
      refuse("{}: cannot be written: {}", folder.string(), failure.code().message());
    }
    for (std::size_t c = 0; c < subject.scene.cameras.size(); ++c) {
      cameras_.push_back({c == 0 ? "" : fmt::format("_cam{}", c + 1)});
      names_.push_back(subject.scene.cameras[c].name);
    }
    for (std::size_t b = 0; b < bodies_.size(); ++b) {
      const auto same = [&](std::size_t other) { return bodies_[other].model == bodies_[b].model; };
      object_ids_.push_back(std::ranges::find_if(objects_, same) - objects_.begin() + 1);
      if (is_labelled(bodies_[b]) && object_ids_.back() > std::ssize(objects_)) objects_.push_back(b);
    }
  }

  void write(const Scene& scene, const FrameSet& frames, const FrameResult& result) override {
    for (std::size_t b = 0; b < bodies_.size(); ++b) bodies_[b].model = scene.bodies[b].model;
    for (std::size_t c = 0; c < cameras_.size(); ++c) {
      if (!frames.images[c].empty() && result.cameras[c].world) write_view(c, scene.cameras[c], frames, result);
    }
  }

  void finish(std::vector<std::string>& notices) override {
    for (const BopCamera& camera : cameras_) {
      put(fmt::format("scene_camera{}.json", camera.suffix), camera.cameras.text());
      put(fmt::format("scene_gt{}.json", camera.suffix), camera.labels.text());
      put(fmt::format("scene_gt_info{}.json", camera.suffix), camera.infos.text());
    }
    NumberedJson infos;
    for (const std::size_t body : objects_) {
      put(fmt::format("models/obj_{:06}.ply", object_ids_[body]), bop_ply(bodies_[body].model->mesh()));
      infos.add(object_ids_[body], bop_model_info(*bodies_[body].model));
    }
    put("models/models_info.json", infos.text());
    put("dataset_info.md", description());
    std::filesystem::create_directory(folder_);
    const std::vector<std::filesystem::path> made(std::filesystem::directory_iterator(draft_.path()), {});
    for (const std::filesystem::path& path : made) std::filesystem::rename(path, folder_ / path.filename());
    draft_ = {};
    if (pictures_ == 0) notices.push_back(folder_.string() + ": has no pictures, since no body was ever `tracking`");
  }

 private:
  static bool is_labelled(const Body& body) { return !body.occluder && !body.model->mesh().triangles.empty(); }

  void put(const std::filesystem::path& name, std::string_view bytes) const {
    const std::filesystem::path path = draft_.path() / name;
    std::filesystem::create_directories(path.parent_path());
    if (!(std::ofstream(path, std::ios::binary) << bytes << std::flush)) {
      throw std::system_error(last_error(), (folder_ / name).string() + ": cannot be written");
    }
  }

  /// All that has a pose and shows in the picture, whatever its status.
  std::vector<Instance> instances_in(const Lens& lens, const Pose& camera_from_world, const FrameResult& result) const {
    const cv::Rect picture(0, 0, lens.width, lens.height);
    // As far as BOP counts what the picture's border cuts off.
    const cv::Rect canvas(-lens.width, -lens.height, 3 * lens.width, 3 * lens.height);
    std::vector<Instance> instances;
    for (std::size_t b = 0; b < bodies_.size(); ++b) {
      if (!result.bodies[b].world) continue;
      const Pose pose = camera_from_world * result.bodies[b].world->pose;
      Instance instance{b, pose, silhouette_of(bodies_[b].model->mesh(), pose, lens, canvas), {}};
      const cv::Rect shown = instance.whole.box & picture;
      if (shown.empty()) continue;
      instance.depths = cv::Mat_<float>(picture.size(), 0.0F);
      instance.whole.depths(shown - instance.whole.box.tl()).copyTo(instance.depths(shown));
      if (cv::countNonZero(instance.depths) > 0) instances.push_back(std::move(instance));
    }
    return instances;
  }

  void write_view(std::size_t index, const Camera& given, const FrameSet& frames, const FrameResult& result) {
    const auto is_sure = [&](std::size_t body) {
      return is_labelled(bodies_[body]) && result.bodies[body].status == Status::kTracking;
    };
    BopCamera& camera = cameras_[index];
    camera.view.set_lens(result.cameras[index].lens);
    const Lens& lens = camera.view.pinhole();
    const Pose camera_from_world = result.cameras[index].world->pose.inverse();
    const std::vector<Instance> instances = instances_in(lens, camera_from_world, result);
    if (std::ranges::none_of(instances, is_sure, &Instance::body)) return;

    cv::Mat_<float> models(lens.height, lens.width, 0.0F);
    for (const Instance& one : instances) {
      one.depths.copyTo(models, (one.depths > 0) & ((models == 0) | (one.depths < models)));
    }
    cv::Mat_<float> depths = models;
    double step = kFinestDepthStep;
    if (given.depth) {
      camera.measured = true;
      const bool has_depth = !frames.depths.empty() && !frames.depths[index].empty();
      depths =
          has_depth ? camera.view.depths(frames.depths[index], *given.depth) : cv::Mat_<float>(models.size(), 0.0F);
      step = given.depth->unit;
    }
    for (const double farthest = cv::norm(depths, cv::NORM_INF); farthest / step > kLargestDepthValue + 0.5;)
      step *= 10;

    std::string labels;
    std::string infos;
    int count = 0;
    for (const Instance& one : instances) {
      if (!is_sure(one.body)) continue;
      const cv::Mat mask = one.depths > 0;
      const cv::Mat seen = mask & (one.depths <= models) & ((depths == 0) | (one.depths <= depths + kMeasuredCover));
      put(fmt::format("mask{}/{:06}_{:06}.png", camera.suffix, frames.index, count), png_bytes(mask));
      put(fmt::format("mask_visib{}/{:06}_{:06}.png", camera.suffix, frames.index, count++), png_bytes(seen));
      add_json_item(
          labels, fmt::format(R"({{"obj_id": {}, {}}})", object_ids_[one.body], bop_pose(one.camera_from_body, "m2c")));
      add_json_item(infos, info_of(one.whole, seen, mask & (depths > 0)));
    }
    cv::Mat steps;
    depths.convertTo(steps, CV_16U, 1 / step);
    put(fmt::format("rgb{}/{:06}.png", camera.suffix, frames.index),
        png_bytes(camera.view.picture(frames.images[index])));
    put(fmt::format("depth{}/{:06}.png", camera.suffix, frames.index), png_bytes(steps));
    camera.labels.add(frames.index, '[' + labels + ']');
    camera.infos.add(frames.index, '[' + infos + ']');
    camera.cameras.add(frames.index, camera_entry(lens, step, camera_from_world, result));
    ++pictures_;
  }

  static std::string info_of(const Silhouette& whole, const cv::Mat& seen, const cv::Mat& with_depth) {
    const cv::Mat covered = whole.depths > 0;
    const int all = cv::countNonZero(covered);
    const int visible = cv::countNonZero(seen);
    const std::string none = "[-1, -1, -1, -1]";
    return fmt::format(
        R"({{"bbox_obj": {}, "bbox_visib": {}, "px_count_all": {}, "px_count_valid": {}, "px_count_visib": {}, "visib_fract": {}}})",
        visible > 0 ? bop_box(cv::boundingRect(covered) + whole.box.tl()) : none,
        visible > 0 ? bop_box(cv::boundingRect(seen)) : none, all, cv::countNonZero(with_depth), visible,
        exact_number(static_cast<double>(visible) / all));
  }

  std::string camera_entry(const Lens& lens, double step, const Pose& camera_from_world,
                           const FrameResult& result) const {
    std::string entry = fmt::format(R"({{"cam_K": {}, "depth_scale": {:.9g})",
                                    exact_list(std::array{lens.fx, 0., lens.cx, 0., lens.fy, lens.cy, 0., 0., 1.}),
                                    kBopUnitsPerMetre * step);
    const std::optional<Estimate> base = reference_ ? result.bodies[*reference_].world : Estimate{};
    if (base) entry += ", " + bop_pose(camera_from_world * base->pose, "w2c");
    return entry + '}';
  }

  std::string description() const {
    std::string text =
        "# A BOP scene labelled by a tracker\n\n"
        "The poses and masks here are estimates of edgepose " EDGEPOSE_VERSION
        ", a model-based tracker. They are not ground truth, and no person has checked them.\n\n"
        "- A body is labelled only where its status was `tracking`, so a picture may show a part that has no label.\n"
        "- A picture's number is its frame in the footage. Pictures are undistorted to fit `cam_K`.\n"
        "- Models keep their own origins and axes. Their symmetries are not stated.\n";
    for (std::size_t c = 0; c < cameras_.size(); ++c) {
      text += fmt::format("- `rgb{}` is of the camera {}. {}\n", cameras_[c].suffix, json_string(names_[c]),
                          cameras_[c].measured ? "Its depth is measured."
                                               : "Its depth is rendered from the models, so its visible masks know "
                                                 "nothing of hands or other things that have no model.");
    }
    for (std::size_t b = 0; b < bodies_.size(); ++b) {
      if (is_labelled(bodies_[b]))
        text += fmt::format("- {} is object {}.\n", json_string(bodies_[b].name), object_ids_[b]);
    }
    return text;
  }

  std::filesystem::path folder_;
  Draft draft_;
  std::vector<Body> bodies_;
  std::optional<std::size_t> reference_;
  std::vector<std::int64_t> object_ids_;  ///< for each body, from 1; bodies with one model share one
  std::vector<std::size_t> objects_;      ///< the first body of each
  std::vector<BopCamera> cameras_;
  std::vector<std::string> names_;  ///< of the cameras
  std::int64_t pictures_ = 0;
};

}  // namespace

std::unique_ptr<Export> bop_export(const std::filesystem::path& folder, const ExportSubject& subject) {
  return std::make_unique<BopExport>(folder, subject);
}

}  // namespace edgepose
