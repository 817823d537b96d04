#include <gmock/gmock.h>

#include "cues/core/first_appearance.hpp"
#include "cues/keypoints/keypoint_poses.hpp"
#include "cues/keypoints/print_twins.hpp"
#include "cues/texture/look_check.hpp"
#include "support/studio.hpp"
#include "textures/printed_parts.hpp"

namespace edgepose::testing {
namespace {

const Lens kPrintLens = Lens::from_fov(400, 300, 45 * kDegree);

/// From the side, 0.33 m away.
Pose seen_from(double degrees) {
  return look_at({0.3 * std::cos(degrees * kDegree), 0.3 * std::sin(degrees * kDegree), 0.13}, Vec3::Zero());
}

std::vector<PrintedPart> box_and_can(unsigned seed) {
  return {printed_box({0.07, 0.07, 0.1}, doodle(seed)), printed_can(0.04, 0.11, doodle(seed))};
}

TEST(Print, TellsSymmetricPosesApartInOtherLightAndInGrey) {
  Random random(1);
  for (const PrintedPart& part : box_and_can(1)) {
    const Model model(part.mesh);
    const Appearance appearance = first_appearance(model, kPrintLens.fx);
    for (const PixelFormat format : {PixelFormat::kBgr, PixelFormat::kGrey}) {
      const Pose truth = seen_from(random.uniform(0, 360));
      const Image image = OtherLight::draw(random).render(Renderer(kPrintLens, {.format = format}), part, truth);
      const Pose twin = truth * model.symmetries()[model.symmetries().size() / 2];
      EXPECT_LT(degrees_between(turn_to_known_look(image, kPrintLens, {&model, twin}, appearance).value(), truth), 6);
      const PrintedPose printed = judge_by_print(image, kPrintLens, {&model, twin}, appearance).value();
      EXPECT_LT(degrees_between(printed.camera_from_body, truth), 6);
      EXPECT_GT(printed.margin, 3);
      const std::vector<Pose> proposals = poses_from_keypoints(image, kPrintLens, model, appearance);
      EXPECT_LT(degrees_between(proposals.at(0), truth), 10);
      EXPECT_LT((proposals[0].translation - truth.translation).norm(), 0.02);
    }
  }
}

TEST(Print, OfAnotherLabelSaysNothing) {
  const std::vector<PrintedPart> real = box_and_can(2);
  const std::vector<PrintedPart> modelled = box_and_can(3);
  for (std::size_t i = 0; i < real.size(); ++i) {
    const Model model(modelled[i].mesh);
    const Appearance appearance = first_appearance(model, kPrintLens.fx);
    const Image image = OtherLight().render(Renderer(kPrintLens), real[i], seen_from(30));
    EXPECT_FALSE(turn_to_known_look(image, kPrintLens, {&model, seen_from(30)}, appearance));
    EXPECT_LT(judge_by_print(image, kPrintLens, {&model, seen_from(30)}, appearance).value().margin, 2);
  }
}

TEST(Print, IsBorneOutOrDroppedByTheFootageAndTheShapeTracksEitherWay) {
  const Script script = [](double time) { return Moment{{seen_from(20 + 30 * time)}}; };
  for (const auto& [label, verdict] : {std::pair(4U, LookVerdict::kBorneOut), {5U, LookVerdict::kContradicted}}) {
    Studio studio;
    studio.add_camera(kPrintLens);
    studio.add_body(printed_can(0.04, 0.11, doodle(4)).mesh, printed_can(0.04, 0.11, doodle(label)).print);
    Tracker tracker(studio.scene(script));
    BodyResult last;
    constexpr int kFrames = 30;
    for (int frame = 0; frame <= kFrames; ++frame) last = tracker.track(studio.film(script, frame)).bodies[0];
    EXPECT_EQ(tracker.appearance()[0].look.verdict, verdict);
    EXPECT_EQ(last.status, Status::kTracking);
    EXPECT_LT(degrees_between(last.world.value().pose, script(kFrames / kFrameRate).world_from_body[0]),
              label == 4 ? 1 : 5);
  }
}

}  // namespace
}  // namespace edgepose::testing
