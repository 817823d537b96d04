#include <edgepose/run.hpp>

#include "base/wording.hpp"
#include "io/scene/scene_file.hpp"
#include "library/frames.hpp"
#include "library/results.hpp"
#include "library/scene_values.hpp"
#include "session/environment.hpp"
#include "session/session.hpp"

namespace edgepose::v1 {

struct Run::State {
  State(const std::filesystem::path& scene, const RunOptions& options)
      : session(load_scene(scene), options, SessionMode::kHeadless) {}

  void finish() {
    ended = true;
    session.finish();
    if (!session.capture().broke_off()) return;
    const std::vector<std::string> notices = session.take_notices();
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

Run run(const std::filesystem::path& scene, const Options& options) {
  return with_public_errors([&] {
    take_package_paths_from_environment();
    RunOptions run_options;
    run_options.tracker = checked_options(options);
    return Run(std::make_unique<Run::State>(scene, run_options));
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
    Result result = public_result(session.scene(), session.result());
    result.notices = session.take_notices();
    return result;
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
