#include <gtest/gtest.h>

#include "base/error.hpp"
#include "io/scene/scene_file.hpp"
#include "session/session.hpp"
#include "support/box_footage.hpp"

namespace edgepose::testing {
namespace {

/// The results on the way to frame `last`.
std::vector<FrameResult> results_up_to(Session& session, std::int64_t last) {
  std::vector<FrameResult> results;
  for (Step step = Step::kWaiting; step != Step::kEnded && (results.empty() || results.back().index != last);) {
    step = session.advance();
    if (step == Step::kFrame) results.push_back(session.result());
  }
  return results;
}

Vec3 box_position(const FrameResult& result) { return result.bodies[0].world.value().pose.translation; }

LaterPlacement true_placement(int frame, std::optional<std::int64_t> backwards_to = {}) {
  return {frame, backwards_to, {{"box", {camera_from_box(frame), {}, {}}}}, {{"eye", {Pose(), 50}}}};
}

/// Starts at frame 8 and again at frame 30, each time with some frames in reverse.
SceneFile twice_placed_box() {
  SceneFile file = load_scene(box_footage() / "unplaced.yaml");
  file.bodies[0].placement.world_from_body = camera_from_box(8);
  file.start_frame = 8;
  file.backwards_to = 2;
  file.placements = {true_placement(30, 22)};
  return file;
}

TEST(Placements, ASavedSceneReplaysForwardsAndBackwardsInTheOrderOfTheFrames) {
  const ScratchFolder folder;
  save_scene(twice_placed_box(), folder / "scene.yaml");
  Session session(load_scene(folder / "scene.yaml"), {}, SessionMode::kHeadless);
  int frame = 2;
  for (const FrameResult& result : results_up_to(session, kBoxFrames)) {
    EXPECT_EQ(result.index, frame);
    EXPECT_NEAR(result.time, frame / 30.0, 1e-3);
    EXPECT_LT((box_position(result) - camera_from_box(frame).translation).norm(), 0.003) << frame;
    ++frame;
  }
  EXPECT_EQ(frame, kBoxFrames);
}

TEST(Placements, SeekingAcrossThemRepeatsTheFirstPass) {
  Session session(twice_placed_box(), {}, SessionMode::kInteractive);
  const std::vector<FrameResult> first = results_up_to(session, 35);
  for (const int frame : {19, 33, 25, 4, 8, 30, 21}) {
    session.rewind(frame);
    EXPECT_EQ(box_position(results_up_to(session, frame).back()), box_position(first[frame - 2])) << frame;
  }
}

TEST(Placements, ANewOneLeavesTheTrackBeforeItAsItWas) {
  Session session(load_scene(box_footage() / "scene.yaml"), {}, SessionMode::kInteractive);
  const std::vector<FrameResult> before = results_up_to(session, 20);
  SceneFile file = session.scene_file();
  file.placements = {true_placement(20)};
  EXPECT_TRUE(session.revise(file, session.options().tracker, 20));
  const Vec3 later = box_position(results_up_to(session, 25).back());
  session.rewind(18);
  EXPECT_EQ(box_position(results_up_to(session, 18).back()), box_position(before[18]));

  Session replay(file, {}, SessionMode::kHeadless);
  EXPECT_EQ(box_position(results_up_to(replay, 25).back()), later);
}

TEST(Placements, ThatCannotBeAreRefusedBeforeAnyOutput) {
  const ScratchFolder folder;
  RunOptions options;
  options.csv = folder / "poses.csv";
  const auto refusal = [&](const std::string& placements) {
    try {
      const Session session(
          parse_scene(box_footage().read("scene.yaml") + "placements: " + placements, box_footage() / "scene.yaml"),
          options, SessionMode::kHeadless);
    } catch (const InputError& error) {
      return std::string(error.what());
    }
    return std::string();
  };
  for (const auto& [placements, words] : {
           std::pair("[{frame: 0, bodies: {box: {pose: first.pos}}}]", "give a frame after 0"),
           std::pair("[{frame: 9, backwards_to: 12, bodies: {box: {pose: first.pos}}}]", "a frame from 1 to 9"),
           std::pair("[{frame: 9, bodies: {lid: {pose: first.pos}}}]", "no body of that name"),
           std::pair("[{frame: 9, bodies: {box: {}}, cameras: {left: {fov: 50}}}]", "not a camera of the scene"),
           std::pair("[{frame: 99, bodies: {box: {pose: first.pos}}}]", "has only 40 frames"),
       }) {
    const std::string message = refusal(placements);
    EXPECT_NE(message.find(words), std::string::npos) << message;
  }
  EXPECT_FALSE(std::filesystem::exists(options.csv));
}

}  // namespace
}  // namespace edgepose::testing
