#include <algorithm>

#include "app/cli/commands.hpp"
#include "app/cli/console.hpp"
#include "base/limits.hpp"
#include "base/stop.hpp"
#include "base/wording.hpp"
#include "session/looks.hpp"
#include "session/outputs.hpp"
#include "session/sources.hpp"
#include "tracking/find/finder.hpp"

namespace edgepose {
namespace {

constexpr std::chrono::milliseconds kImagePatience(100);

/// The scene with its bodies and joints once for each instance; those of the second are called NAME#2.
Scene with_instances(const Scene& one, std::size_t count) {
  if (count * one.bodies.size() > kMostBodies) {
    refuse("--instances is {}, which makes more than {} bodies; ask for fewer", count, kMostBodies);
  }
  Scene all = one;
  for (std::size_t instance = 1; instance < count; ++instance) {
    const std::string mark = fmt::format("#{}", instance + 1);
    for (const Body& body : one.bodies) all.bodies.emplace_back(body).name += mark;
    for (const Joint& original : one.joints) {
      Joint& joint = all.joints.emplace_back(original);
      joint.name += mark;
      joint.parent += instance * one.bodies.size();
      joint.child += instance * one.bodies.size();
      if (joint.mimic) joint.mimic->leader += instance * one.joints.size();
    }
  }
  return all;
}

BuiltScene with_looks(BuiltScene built, const std::filesystem::path& folder) {
  for (std::string& notice : load_looks(folder, built.scene)) built.notices.push_back(std::move(notice));
  return built;
}

/// One result for with_instances(); the instances that were not seen are lost.
FrameResult result_of(const std::vector<Sighting>& sightings, const Scene& one, std::size_t count) {
  FrameResult all;
  BodyResult unseen;
  unseen.reason = Reason::kSearching;
  all.bodies.resize(count * one.bodies.size(), unseen);
  all.joints.resize(count * one.joints.size());
  std::vector<std::size_t> instances(one.bodies.size(), 0);
  for (const Sighting& sighting : sightings) {
    const FrameResult& seen = sighting.result;
    const std::size_t instance = instances[sighting.body]++;
    for (const SiteResult& site : seen.sites) all.sites.emplace_back(site).body += instance * one.bodies.size();
    for (const std::size_t body : sighting.bodies) all.bodies[instance * one.bodies.size() + body] = seen.bodies[body];
    for (const std::size_t joint : sighting.joints)
      all.joints[instance * one.joints.size() + joint] = seen.joints[joint];
  }
  if (!sightings.empty()) {
    all.cameras = sightings.front().result.cameras;
    all.ms = sightings.front().result.ms;
    return all;
  }
  for (const Camera& camera : one.cameras) {
    all.cameras.push_back(
        {.world = Estimate{camera.world_from_camera.value_or(Pose())}, .relative = {}, .lens = camera.lens});
  }
  return all;
}

/// Counts the images by the status of their best sighting.
class Tally {
 public:
  void add(const std::vector<Sighting>& sightings) {
    ++images_;
    if (std::ranges::any_of(sightings, &Sighting::sure)) {
      ++sure_;
    } else if (!sightings.empty()) {
      ++guessed_;
    }
  }

  std::int64_t images() const { return images_; }
  std::string in_words() const {
    return fmt::format("found in {}, guessed in {}, not seen in {}", sure_, guessed_, images_ - sure_ - guessed_);
  }

 private:
  std::int64_t images_ = 0;
  std::int64_t sure_ = 0;
  std::int64_t guessed_ = 0;
};

class Search {
 public:
  Search(const SceneFile& file, RunOptions options, std::size_t instances,
         const std::optional<Eigen::AlignedBox2d>& region)
      : options_(std::move(options)),
        capture_(open_images(file)),
        built_(with_looks(build_scene(file, sizes_of(*capture_)), options_.appearance)),
        one_(built_.scene),
        finder_(one_, options_.tracker, [this](double share) { console_.progress(share, "preparing the model"); }) {
    request_.most = instances;
    request_.box = region;
    built_.scene = with_instances(one_, instances);
    console_.make_way_for(options_);
    for (const std::string& notice : built_.notices) console_.notice(notice);
  }

  ExitStatus run() {
    Outputs outputs(built_, options_, capture_->sources());
    const auto start = std::chrono::steady_clock::now();
    while (!capture_->ended() && tally_.images() != options_.frames && !stop_requested()) {
      const std::optional<FrameSet> frames = capture_->next(kImagePatience);
      for (const std::string& notice : capture_->take_notices()) console_.notice(notice);
      if (!frames) continue;
      const FrameResult result = search(*frames);
      if (stop_requested()) break;
      outputs.write(built_.scene, *frames, result);
      show_progress();
    }
    if (stop_requested() && outputs.last_index() < 0) {
      console_.notice(std::string(kStoppedEarly));
      return ExitStatus::kDone;
    }
    for (const std::string& notice : outputs.finish()) console_.notice(notice);
    if (stop_requested()) console_.notice("stopped by a signal; the output files are complete up to here");
    const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
    console_.print(fmt::format("{} image{} in {:.1f} s: {}", tally_.images(), tally_.images() == 1 ? "" : "s",
                               elapsed.count(), tally_.in_words()));
    return capture_->broke_off() ? ExitStatus::kFailed : ExitStatus::kDone;
  }

 private:
  static std::unique_ptr<Capture> open_images(const SceneFile& file) {
    if (file.cameras.size() > 1) return open_cameras(file);
    SourceSpec spec = source_spec(file.cameras.front());
    spec.keep_strays = true;
    return open_capture({spec});
  }

  FrameResult search(const FrameSet& frames) {
    const auto start = std::chrono::steady_clock::now();
    const std::vector<Sighting> sightings = finder_.find_all(frames, request_);
    const std::chrono::duration<double, std::milli> elapsed = std::chrono::steady_clock::now() - start;
    tally_.add(sightings);
    for (const Sighting& sighting : sightings) {
      for (const std::string& notice : sighting.result.notices) {
        if (std::ranges::count(said_, notice) == 0) console_.notice(said_.emplace_back(notice));
      }
    }
    FrameResult result = result_of(sightings, one_, request_.most);
    result.index = frames.index;
    result.time = frames.time;
    if (sightings.empty()) result.ms.total = elapsed.count();
    return result;
  }

  void show_progress() {
    std::optional<std::int64_t> total = options_.frames;
    if (const auto count = capture_->frame_count()) total = std::min(*count, total.value_or(*count));
    console_.progress(tally_.images(), total, "image", tally_.in_words());
  }

  Console console_;
  RunOptions options_;
  std::unique_ptr<Capture> capture_;
  BuiltScene built_;  ///< with all instances
  Scene one_;
  Finder finder_;
  FindRequest request_;
  Tally tally_;
  std::vector<std::string> said_;
};

}  // namespace

ExitStatus run_find(const SceneFile& file, RunOptions options, std::size_t instances,
                    const std::optional<Eigen::AlignedBox2d>& region) {
  options.name_sources = true;
  if (options.csv.empty() && options.jsonl.empty() && options.tum.empty()) options.csv = "-";
  return Search(file, std::move(options), instances, region).run();
}

}  // namespace edgepose
