#include <algorithm>
#include <edgepose/run.hpp>
#include <utility>

#include "base/wording.hpp"
#include "io/scene/scene_file.hpp"
#include "library/frames.hpp"
#include "library/results.hpp"
#include "library/scene_values.hpp"
#include "session/environment.hpp"
#include "session/session.hpp"

namespace edgepose::v1 {
namespace {

core::RunOptions checked_run_options(const Options& options, const RunOptions& given) {
  if (given.frames && *given.frames < 1) refuse("frames is {}; ask for 1 or more", *given.frames);
  core::RunOptions checked;
  checked.tracker = checked_options(options);
  checked.relative_to = options.relative_to;
  checked.frames = given.frames;
  checked.csv = given.out;
  checked.jsonl = given.jsonl;
  checked.tum = given.tum;
  checked.joints = given.joints;
  checked.overlay = given.overlay;
  checked.record = given.record;
  checked.calibration = given.save_calibration;
  checked.bop = given.bop;
  checked.gltf = given.gltf;
  checked.report = given.report;
  checked.mcap = given.mcap;
  checked.ros2 = given.ros2;
  checked.offline = given.offline;
  checked.appearance = options.appearance;
  return checked;
}

}  // namespace

struct Run::State {
  State(SceneFile file, const Options& options, const RunOptions& run_options)
      : session(std::move(file), checked_run_options(options, run_options), SessionMode::kHeadless) {}

  ~State() {
    try {
      if (begun) finish();
    } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): whoever needs to know calls finish()
    }
  }
  State(const State&) = delete;
  State& operator=(const State&) = delete;

  void finish() {
    if (std::exchange(ended, true)) return;
    if (!session.capture().broke_off()) return session.finish();
    const std::vector<std::string> notices = session.take_notices();
    session.finish();
    throw std::runtime_error(notices.empty() ? "the footage broke off before its end" : notices.back());
  }

  const core::Image& image(std::size_t camera) const {
    check_camera_index(camera, session.scene().cameras.size());
    if (!begun) refuse("there is no frame yet; take a result first");
    return session.frames().images[camera];
  }

  Session session;
  bool begun = false;
  bool ended = false;
};

Run run(const std::filesystem::path& scene, const Options& options, const RunOptions& run_options) {
  return with_public_errors([&] {
    take_package_paths_from_environment();
    return Run(std::make_unique<Run::State>(load_scene(scene), options, run_options));
  });
}

Run run(const Scene& scene, const Options& options, const RunOptions& run_options) {
  return with_public_errors([&] {
    take_package_paths_from_environment();
    SceneFile file = checked_scene_with_sources(scene);
    if (!run_options.record.empty()) check_all_in_files(file, "to record");
    return Run(std::make_unique<Run::State>(std::move(file), options, run_options));
  });
}

Run::Run(std::unique_ptr<State> state) : state_(std::move(state)) {}
Run::~Run() = default;
Run::Run(Run&& other) noexcept = default;
Run& Run::operator=(Run&& other) noexcept = default;

std::optional<Result> Run::next() {
  while (!ended()) {
    if (std::optional<Result> result = next(std::chrono::seconds(1))) return result;
  }
  return std::nullopt;
}

std::optional<Result> Run::next(std::chrono::milliseconds patience) {
  return with_public_errors([&]() -> std::optional<Result> {
    if (ended()) return std::nullopt;
    Session& session = state_->session;
    const Step step = session.advance(patience);
    if (step == Step::kEnded) state_->finish();
    if (step != Step::kFrame) return std::nullopt;
    state_->begun = true;
    Result result = public_result(session.scene(), session.result(), session.options().tracker.relative_to);
    result.notices = session.take_notices();
    return result;
  });
}

std::vector<std::string> Run::finish() {
  return with_public_errors([&] {
    state_->finish();
    return state_->session.take_notices();
  });
}

bool Run::ended() const { return state_->ended; }

Image Run::image(std::size_t camera) const {
  return with_public_errors([&] { return copy_of(state_->image(camera)); });
}

Image Run::draw(std::size_t camera) const {
  return with_public_errors([&] {
    const core::Image& image = state_->image(camera);
    return draw_camera(state_->session.scene(), state_->session.result(), camera, image);
  });
}

}  // namespace edgepose::v1
