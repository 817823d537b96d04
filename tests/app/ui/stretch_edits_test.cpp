#include "app/ui/run/stretch_edits.hpp"

#include "support/box_footage.hpp"
#include "support/is_near.hpp"
#include "support/messages.hpp"

namespace edgepose::testing {
namespace {

/// Placements at 0, 10 and 30, and a track that is lost from 14 to 19.
class StretchEdits : public ::testing::Test {
 protected:
  StretchEdits() {
    for (const int frame : {10, 30})
      file.placements.push_back({frame, {}, {{"box", {camera_from_box(frame), {}, {}}}}, {}});
    for (int frame = 0; frame < kBoxFrames; ++frame) {
      FrameResult result;
      result.index = frame;
      result.cameras.push_back({Estimate{}, {}, built.scene.cameras[0].lens});
      BodyResult& body = result.bodies.emplace_back();
      if (frame < 14 || frame > 19) body = {Status::kTracking, Reason::kConfirmed, Estimate{camera_from_box(frame)}};
      history.record(ui::sample_of(result, {}));
    }
  }

  SceneFile file = load_scene(box_footage() / "scene.yaml");
  BuiltScene built = build_scene(file, std::array{FrameSize{320, 240}});
  ui::History history{100, ui::Overflow::kThin};
};

TEST_F(StretchEdits, ClearedStretchesJoinAndTrackingAgainOpensThem) {
  file = ui::with_stretch_cleared(ui::with_stretch_cleared(file, {12, 18}).file, {16, 25}).file;
  EXPECT_EQ(file.cleared, (std::vector<FrameSpan>{{12, 25}}));
  file = ui::with_stretch_retracked(file, built, history, {15, 17}, ui::StretchEnd::kFirst).file;
  EXPECT_EQ(file.cleared, (std::vector<FrameSpan>{{12, 14}, {18, 25}}));
}

TEST_F(StretchEdits, TrackingAgainStartsFromTheNearestPosesAndReplacesThePlacementsWithin) {
  const ui::StretchEdit forwards = ui::with_stretch_retracked(file, built, history, {15, 17}, ui::StretchEnd::kFirst);
  EXPECT_EQ(forwards.changed, (FrameSpan{13, 29}));
  EXPECT_TRUE(is_near(forwards.file.placements.at(1).bodies.at("box").world_from_body.value(), camera_from_box(13),
                      1e-9, 1e-7));

  const ui::StretchEdit backwards = ui::with_stretch_retracked(file, built, history, {8, 17}, ui::StretchEnd::kLast);
  ASSERT_EQ(backwards.file.placements.size(), 2U);
  EXPECT_TRUE(backwards.file.placements[0].frame == 20 && backwards.file.placements[0].backwards_to == 8);
  history.forget(20);
  EXPECT_TRUE(contains(refusal_of([&] {
                         ui::with_stretch_retracked(file, built, history, {8, 17}, ui::StretchEnd::kLast);
                       }),
                       "No frame after"));
}

TEST_F(StretchEdits, RefiningReachesThePlacementsRoundTheStretch) {
  file = ui::with_stretch_refined(file, {15, 17}).file;
  EXPECT_EQ(file.refined, (std::vector<FrameSpan>{{10, 30}}));
  EXPECT_EQ(ui::with_stretch_refined(file, {33, 35}).file.refined, (std::vector<FrameSpan>{{10}}));
  EXPECT_EQ(ui::with_stretch_refined(file, {0}).file.refined, (std::vector<FrameSpan>{{0}}));
}

}  // namespace
}  // namespace edgepose::testing
