#include <algorithm>
#include <cmath>
#include <edgepose/tracker.hpp>
#include <utility>

#include "base/wording.hpp"
#include "capture/source.hpp"
#include "io/results/result_writer.hpp"
#include "io/scene/scene_parts.hpp"
#include "library/frames.hpp"
#include "library/restart.hpp"
#include "library/results.hpp"
#include "library/robot_intake.hpp"
#include "library/scene_source.hpp"
#include "library/scene_values.hpp"
#include "session/looks.hpp"
#include "tracking/find/finder.hpp"
#include "tracking/state/diagnosis.hpp"

namespace edgepose::v1 {
namespace {

FindRequest checked_request(int instances, std::size_t camera, const std::optional<std::array<double, 4>>& region) {
  if (instances < 1) refuse("instances is {}; ask for 1 or more", instances);
  FindRequest request{.camera = camera, .most = static_cast<std::size_t>(instances)};
  if (region) {
    check_numbers(*region, "region");
    const auto [left, top, width, height] = *region;
    if (width <= 0 || height <= 0)
      refuse("region is {}; give the left, the top, the width and the height", exact_list(*region));
    request.box = Eigen::AlignedBox2d(Vec2(left, top), Vec2(left + width, top + height));
  }
  return request;
}

}  // namespace

class Tracker::State {
 public:
  State(SceneFile file, const Options& options)
      : options_(checked_options(options)),
        looks_(options.appearance.empty() ? "" : std::filesystem::absolute(options.appearance)),
        source_(std::move(file), looks_),
        first_(source_.scene()) {
    tell(source_.notices());
    if (source_.file().start_frame > 0) {
      tell({fmt::format("the scene's first poses are those of frame {} of its source", source_.file().start_frame)});
    }
    if (const SceneFile& given = source_.file();
        !given.placements.empty() || !given.joint_changes.empty() || !given.cleared.empty() || !given.refined.empty()) {
      tell({"what the scene says of later frames is passed over; run() follows it"});
    }
    options_.live = options_.live || source_.file().recorded_live;
    if (!options.relative_to.empty()) options_.relative_to = find_body(first_, options.relative_to);
    for (const CameraEntry& camera : source_.file().cameras) {
      depth_intakes_.emplace_back(camera.depth ? camera.depth->unit : std::nullopt);
    }
    imposed_.resize(first_.joints.size(), true);
  }

  ~State() {
    try {
      save_appearance();
    } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): whoever needs to know calls it
    }
  }
  State(const State&) = delete;
  State& operator=(const State&) = delete;

  std::vector<std::string> save_appearance() const {
    return tracker_ ? save_looks(looks_, *tracker_) : std::vector<std::string>();
  }

  Result track(std::span<const ImageView> images, std::optional<double> time, std::span<const DepthView> depths,
               const JointValues& readings, const LoggedPoses& logs) {
    std::vector<DepthIntake> intakes = depth_intakes_;  // a frame that is refused changes nothing
    FrameSet frames = source_.unmirrored(borrowed(images, depths, intakes));
    frames.index = frames_tracked_;
    frames.time = checked_time(time);
    if (tracker_) check_sizes(frames, first_.cameras);
    const bool reads_more = RobotIntake::admit(readings, logs, first_);
    robot_.take(readings, logs, first_, frames);
    if (!tracker_ || reads_more || !depths_fit(frames, first_.cameras)) prepare_for(frames, intakes);
    depth_intakes_ = std::move(intakes);
    last_ = tracker_->track(frames);
    ++frames_tracked_;
    may_repeat_ = false;
    if (!time) {
      tell({fmt::format("a frame has no time; assumed {:g} frames a second", rate())});
    }
    Result result = public_result(first_, *last_, options_.relative_to);
    result.notices = std::exchange(notices_, {});
    result.notices.insert(result.notices.end(), last_->notices.begin(), last_->notices.end());
    return result;
  }

  void hint_pose(const Pose& pose, std::string_view name) {
    if (!tracker_) {
      set_pose(pose, name);
      return;
    }
    tracker_->place(source_.body_named(name), checked_pose(pose, "the pose"));
    may_repeat_ = true;
  }

  void set_pose(const Pose& pose, std::string_view name) {
    core::Scene scene = present_scene();
    const core::Pose given = checked_pose(pose, "the pose");
    move_with_linkage(scene, source_.body_named(name), repeatable(given).value_or(given));
    first_ = std::move(scene);
    tracker_.reset();
    last_.reset();
    robot_ = {};
    frames_tracked_ = 0;
  }

  void impose(std::string_view name, bool imposed) {
    const auto joint = std::ranges::find(first_.joints, name, &core::Joint::name);
    if (joint == first_.joints.end()) refuse("there is no joint {}", excerpt(name));
    const auto index = static_cast<std::size_t>(joint - first_.joints.begin());
    imposed_[index] = imposed;
    if (tracker_) tracker_->impose(index, imposed);
  }

  /// Without a name, for all bodies.
  std::vector<Result> find(const ImageView& image, const DepthView& depth, FindRequest request,
                           std::optional<std::string_view> name) {
    request.body = source_.body_named(name.value_or(""));
    if (first_.bodies[request.body].occluder)
      refuse("{} is an occluder, which is not searched for", excerpt(name.value_or("")));
    std::vector<DepthIntake> intakes = depth_intakes_;
    const FrameSet frames = frames_of_one(request.camera, image, depth, intakes);
    std::vector<std::string> notices;
    if (!finder_ || !images_fit(frames, searched_.cameras) || !depths_fit(frames, searched_.cameras)) {
      core::Scene scene = source_.scene();
      scene.cameras = source_.cameras_for(frames, intakes, notices);
      TrackerOptions whole_search = options_;
      whole_search.live = false;
      whole_search.relative_to.reset();
      finder_ = Finder(scene, whole_search);
      searched_ = std::move(scene);
    }
    depth_intakes_ = std::move(intakes);
    tell(notices);
    std::vector<Result> results;
    for (const Sighting& sighting : name ? finder_->find(frames, request) : finder_->find_all(frames, request)) {
      results.push_back(public_result(searched_, sighting.result, std::nullopt));
      results.back().notices = std::exchange(notices_, {});
    }
    return results;
  }

  Image draw(const ImageView& image, const Result& result, std::size_t camera) const {
    std::vector<DepthIntake> unused = depth_intakes_;
    const FrameSet frames = frames_of_one(camera, image, {}, unused);
    return draw_camera(first_, drawable_result(first_, result), camera, frames.images[camera]);
  }

 private:
  FrameSet frames_of_one(std::size_t camera, const ImageView& image, const DepthView& depth,
                         std::span<DepthIntake> intakes) const {
    check_camera_index(camera, first_.cameras.size());
    std::vector<ImageView> images(first_.cameras.size());
    std::vector<DepthView> depths(images.size());
    images[camera] = image;
    depths[camera] = depth;
    return source_.unmirrored(borrowed(images, depths, intakes));
  }

  double rate() const { return source_.file().cameras.front().rate.value_or(kDefaultRate); }

  double checked_time(std::optional<double> time) const {
    if (!time) return last_ ? last_->time + 1 / rate() : 0;
    if (!std::isfinite(*time)) refuse("the time is {}; give the frame's time stamp in seconds", *time);
    if (last_ && (*time < last_->time || (*time == last_->time && !may_repeat_))) {
      refuse("the time is {}, and the last frame's was {}; give a later one, in seconds, or start over with set_pose()",
             *time, last_->time);
    }
    return *time;
  }

  core::Scene present_scene() const { return last_ ? starting_from(first_, *last_) : first_; }

  /// Makes the tracker at the first frame, and again from the present poses when a camera brings its first depth,
  /// or a joint its first reading.
  void prepare_for(const FrameSet& frames, std::span<const DepthIntake> intakes) {
    core::Scene scene = present_scene();
    start_at_frames(scene, frames);
    std::vector<std::string> notices;
    const std::vector<core::Camera> fitted = source_.cameras_for(frames, intakes, notices);
    for (std::size_t c = 0; c < fitted.size(); ++c) {
      core::Camera& camera = scene.cameras[c];
      if (!tracker_ && frames.images[c].empty() && !source_.has_size(c)) {
        refuse("{} has no calibration with a size, so give it an image in the first frame", excerpt(camera.name));
      }
      if (!tracker_) {
        const std::optional<core::Pose> world_from_camera = camera.world_from_camera;
        camera = fitted[c];
        camera.world_from_camera = world_from_camera;
      }
      if (!camera.depth) camera.depth = fitted[c].depth;
    }
    const core::Scene tracked = source_.unmirrored(scene);
    core::Tracker tracker(tracked, options_);
    for (std::size_t j = 0; j < imposed_.size(); ++j) {
      if (!imposed_[j]) tracker.impose(j, false);
    }
    tell(notices);
    if (!tracker.visibility_notice().empty()) tell({tracker.visibility_notice()});
    tell(diagnose(tracked, first_poses(tracked)));
    tracker_ = std::move(tracker);
    first_ = std::move(scene);
  }

  /// Queues those that are new for the next result.
  void tell(const std::vector<std::string>& notices) {
    for (const std::string& notice : notices) {
      if (std::ranges::find(told_, notice) != told_.end()) continue;
      told_.push_back(notice);
      notices_.push_back(notice);
    }
  }

  TrackerOptions options_;
  std::filesystem::path looks_;  ///< the folder of appearances, or empty
  SceneSource source_;
  core::Scene first_;                     ///< what tracker_ started from, or will
  std::optional<core::Tracker> tracker_;  ///< from the first frame on
  std::optional<FrameResult> last_;
  std::vector<DepthIntake> depth_intakes_;  ///< one for each camera
  RobotIntake robot_;
  std::vector<bool> imposed_;  ///< for each joint
  std::int64_t frames_tracked_ = 0;
  bool may_repeat_ = false;  ///< the next frame may have the last one's time
  std::optional<Finder> finder_;
  core::Scene searched_;  ///< finder_'s
  std::vector<std::string> notices_;
  std::vector<std::string> told_;
};

Tracker::Tracker(std::unique_ptr<State> state) : state_(std::move(state)) {}
Tracker::Tracker(const Body& body, const Camera& camera, const Options& options)
    : Tracker(from_scene(Scene{{camera}, {body}, {}}, options)) {}

Tracker Tracker::from_scene(const std::filesystem::path& path, const Options& options) {
  return with_public_errors(
      [&] { return Tracker(std::make_unique<State>(load_scene(path, SourceNeed::kOptional), options)); });
}

Tracker Tracker::from_scene(const Scene& scene, const Options& options) {
  return with_public_errors([&] { return Tracker(std::make_unique<State>(checked_scene(scene), options)); });
}

Tracker::~Tracker() = default;
Tracker::Tracker(Tracker&& other) noexcept = default;
Tracker& Tracker::operator=(Tracker&& other) noexcept = default;

Result Tracker::track(const ImageView& image, std::optional<double> time, const DepthView& depth,
                      const JointValues& readings, const LoggedPoses& logs) {
  return with_public_errors([&] { return state_->track({&image, 1}, time, {&depth, 1}, readings, logs); });
}

Result Tracker::track(const std::vector<ImageView>& images, std::optional<double> time,
                      const std::vector<DepthView>& depths, const JointValues& readings, const LoggedPoses& logs) {
  return with_public_errors([&] { return state_->track(images, time, depths, readings, logs); });
}

void Tracker::hint_pose(const Pose& world_from_body, std::string_view body) {
  with_public_errors([&] { state_->hint_pose(world_from_body, body); });
}

void Tracker::set_pose(const Pose& world_from_body, std::string_view body) {
  with_public_errors([&] { state_->set_pose(world_from_body, body); });
}

void Tracker::impose(std::string_view joint, bool imposed) {
  with_public_errors([&] { state_->impose(joint, imposed); });
}

std::vector<std::string> Tracker::save_appearance() const {
  return with_public_errors([&] { return state_->save_appearance(); });
}

std::vector<Result> Tracker::find(const ImageView& image, int instances, std::string_view body, const DepthView& depth,
                                  std::size_t camera, const std::optional<std::array<double, 4>>& region) {
  return with_public_errors(
      [&] { return state_->find(image, depth, checked_request(instances, camera, region), body); });
}

std::vector<Result> Tracker::find_all(const ImageView& image, int instances, const DepthView& depth, std::size_t camera,
                                      const std::optional<std::array<double, 4>>& region) {
  return with_public_errors(
      [&] { return state_->find(image, depth, checked_request(instances, camera, region), std::nullopt); });
}

Image Tracker::draw(const ImageView& image, const Result& result, std::size_t camera) const {
  return with_public_errors([&] { return state_->draw(image, result, camera); });
}

}  // namespace edgepose::v1
