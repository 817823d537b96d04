#include <gtest/gtest.h>
#include <hwy/targets.h>

#include "capture/capture.hpp"
#include "cues/core/profiles.hpp"
#include "io/scene/scene_file.hpp"
#include "tracking/tracker.hpp"

namespace edgepose::testing {
namespace {

/// Highway has two targets without vector instructions, and the compiler decides which one is built.
constexpr std::int64_t kScalarCode = HWY_SCALAR | HWY_EMU128;

enum class Start { kGivenPose, kSearch };

/// The first frames of a demo, decoded once, so that only the tracker's own code differs between runs.
class DemoStart {
 public:
  DemoStart(const std::string& name, std::size_t frames, Start start) {
    const SceneFile file = load_scene(EDGEPOSE_SOURCE_DIR "/data/demo/" + name + "/scene.yaml");
    const std::unique_ptr<Capture> capture = open_capture({{.path = file.cameras[0].source}});
    const SourceInfo& source = capture->sources()[0];
    scene_ = build_scene(file, std::array{FrameSize{source.width, source.height}}).scene;
    if (start == Start::kSearch) {
      scene_.bodies[0].world_from_body.reset();
      scene_.bodies[0].range = RangeLimits{0.25, 0.35};
    }
    while (frames_.size() < frames && !capture->ended()) {
      if (auto next = capture->next(std::chrono::seconds(1))) frames_.push_back(std::move(*next));
    }
  }

  BodyResult last_result(std::int64_t targets) const {
    hwy::SetSupportedTargetsForTest(targets);
    Tracker tracker(scene_, {.visibility = VisibilityMethod::kCpu});
    FrameResult result;
    for (const FrameSet& frames : frames_) result = tracker.track(frames);
    hwy::SetSupportedTargetsForTest(0);
    return result.bodies.at(0);
  }

 private:
  Scene scene_;
  std::vector<FrameSet> frames_;
};

std::string instruction_set_of(std::int64_t targets) {
  hwy::SetSupportedTargetsForTest(targets);
  std::string name = search_instruction_set();
  hwy::SetSupportedTargetsForTest(0);
  return name;
}

/// Sums are rounded in another order, so a site now and then takes another edge. The limits are about a quarter of a
/// pixel at the demos' outlines.
void expect_the_scalar_pose(const DemoStart& demo) {
  constexpr double kMostShift = 5e-4;
  constexpr double kMostTurn = 0.25 * kDegree;
  const std::string scalar_name = instruction_set_of(kScalarCode);
  if (scalar_name != "SCALAR" && scalar_name != "EMU128") GTEST_SKIP() << "this build has no scalar code";
  const BodyResult scalar = demo.last_result(kScalarCode);
  ASSERT_EQ(scalar.status, Status::kTracking);
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    if (instruction_set_of(target) != hwy::TargetName(target) || (target & kScalarCode) != 0) continue;
    SCOPED_TRACE(hwy::TargetName(target));
    const BodyResult vectors = demo.last_result(target);
    ASSERT_EQ(vectors.status, Status::kTracking);
    const Vec6 error = pose_error(scalar.world->pose, vectors.world->pose);
    std::printf("%s differs from %s by %.2g m and %.2g degrees\n", hwy::TargetName(target), scalar_name.c_str(),
                error.head<3>().norm(), error.tail<3>().norm() / kDegree);
    EXPECT_LT(error.head<3>().norm(), kMostShift);
    EXPECT_LT(error.tail<3>().norm(), kMostTurn);
  }
}

TEST(InstructionSets, TrackAsTheScalarCodeDoes) {
  expect_the_scalar_pose(DemoStart("part", 20, Start::kGivenPose));
  expect_the_scalar_pose(DemoStart("can", 10, Start::kGivenPose));
}

TEST(InstructionSets, FindAsTheScalarCodeDoes) { expect_the_scalar_pose(DemoStart("part", 8, Start::kSearch)); }

}  // namespace
}  // namespace edgepose::testing
