#include "detection/detector.hpp"

#include <gtest/gtest.h>

#include <algorithm>

#include "base/worker_pool.hpp"
#include "detection/prepared_part.hpp"
#include "geometry/colour_bins.hpp"
#include "support/random.hpp"
#include "support/render.hpp"
#include "support/scratch_folder.hpp"
#include "support/shapes.hpp"

namespace edgepose {
namespace {

using testing::kCornerView;
using testing::kSmallLens;
using testing::prepared_bracket;
using testing::PreparedPart;
using testing::Prop;
using testing::Renderer;

/// In how many of ten pictures, at any rotation, the bracket is among the first five detections.
int found_of_ten(const Lens& lens, PixelFormat format, const Vec2& pixel, double across, bool covered = false) {
  const PreparedPart& part = prepared_bracket();
  const Renderer renderer(lens, {.format = format});
  const Mesh bar = testing::box_mesh({0.015, 1, 0.005});  // covers about a quarter
  testing::Random random(7);
  int found = 0;
  for (int i = 0; i < 10; ++i) {
    const Pose truth = part.posed(lens, random.pose().rotation, pixel, across);
    std::vector<Prop> props{{&part.mesh, truth}};
    if (covered) props.push_back({&bar, {.translation = 0.75 * (truth * part.model.centre())}, {150, 170, 200}});
    found += part.among(detect(*part.templates, *prepare_frame(renderer.render(props, i), lens), {.most = 5}), truth)
                 ? 1
                 : 0;
  }
  return found;
}

TEST(Detector, FindsAnyRotationInColourAndInGrey) {
  EXPECT_GE(found_of_ten(kSmallLens, PixelFormat::kBgr, {200, 100}, 130), 9);
  EXPECT_GE(found_of_ten(kSmallLens, PixelFormat::kGrey, {110, 140}, 130), 7);
}

TEST(Detector, FindsASmallPartAndOneThatFillsThePicture) {
  EXPECT_GE(found_of_ten(kSmallLens, PixelFormat::kBgr, {70, 60}, 65), 7);
  EXPECT_GE(found_of_ten(kSmallLens, PixelFormat::kBgr, {160, 120}, 330), 8);
}

TEST(Detector, FindsAPartInTheCornerOfADistortedPicture) {
  Lens lens = Lens::from_fov(320, 240, 85 * kDegree);
  lens.model = LensModel::kFisheye;
  lens.distortion = {-0.03, 0.01};
  EXPECT_GE(found_of_ten(lens, PixelFormat::kBgr, {255, 175}, 110), 8);
}

TEST(Detector, FindsAPartBehindABar) {
  EXPECT_GE(found_of_ten(kSmallLens, PixelFormat::kBgr, {160, 120}, 150, true), 7);
}

TEST(Detector, FindsAPartInTheDarkByACoarserDepthCameraBesideIt) {
  const PreparedPart& part = prepared_bracket();
  const DepthCamera camera{kSmallLens.scaled_to(240, 180), {.translation = {0.02, 0, 0}}};
  const auto black = std::make_shared<std::vector<std::uint8_t>>(320 * 240, 10);
  testing::Random random(3);
  int found = 0;
  for (int i = 0; i < 6; ++i) {
    const Pose truth = part.posed(kSmallLens, random.pose().rotation, {150, 130}, 130);
    const DepthImage depth =
        Renderer(camera.lens).depth(std::array{Prop{&part.mesh, camera.camera_from_depth.inverse() * truth}}, 1e-3);
    const auto frame = prepare_frame({{black, black->data()}, 320, 240, 320}, kSmallLens, depth, camera);
    found += part.among(detect(*part.templates, *frame, {.most = 1}), truth) ? 1 : 0;
  }
  EXPECT_GE(found, 5);
}

/// Two brackets that differ in range and in colour.
class DetectorOnTwins : public ::testing::Test {
 protected:
  Detections search(const DetectOptions& options) const {
    return detect(*part.templates, *prepare_frame(image, kSmallLens), options);
  }
  void expect_only(const DetectOptions& options, const Pose& wanted, const Pose& other) const {
    const Detections detections = search(options);
    EXPECT_TRUE(part.among(detections, wanted));
    EXPECT_FALSE(part.among(detections, other));
  }

  const PreparedPart& part = prepared_bracket();
  const Pose near = part.posed(kSmallLens, kCornerView, {90, 120}, 150);
  const Pose far = part.posed(kSmallLens, kCornerView, {245, 110}, 90);
  const Image image =
      Renderer(kSmallLens).render(std::array{Prop{&part.mesh, near}, Prop{&part.mesh, far, {40, 220, 40}}});
};

TEST_F(DetectorOnTwins, GivesBothInOrderAndTheSameForAnyThreads) {
  const Detections first = search({});
  EXPECT_TRUE(first.finished);
  EXPECT_TRUE(part.among(first, near));
  EXPECT_TRUE(part.among(first, far));
  EXPECT_TRUE(std::ranges::is_sorted(first.found, std::greater{}, &Detection::log_odds));
  WorkerPool pool(3);
  EXPECT_TRUE(
      std::ranges::equal(first.found, search({.pool = &pool}).found, {}, &Detection::log_odds, &Detection::log_odds));
}

TEST_F(DetectorOnTwins, KeepsToARangeAndToABox) {
  const double range = (far * part.model.centre()).norm();
  expect_only({.range = RangeLimits{0.8 * range, 1.3 * range}}, far, near);
  expect_only({.box = Eigen::AlignedBox2d(Vec2(40, 60), Vec2(150, 190))}, near, far);
  EXPECT_TRUE(search({.box = Eigen::AlignedBox2d(Vec2(400, 0), Vec2(500, 100))}).found.empty());
}

TEST_F(DetectorOnTwins, LooksFirstWhereTheColourIs) {
  std::vector<float> odds(kColourBins, -4);
  for (int level = 20; level <= 255; ++level) {
    odds[colour_bin(
        {0.18F * static_cast<float>(level), static_cast<float>(level), 0.18F * static_cast<float>(level)})] = 4;
  }
  expect_only({.colour_odds = odds, .most = 3, .budget = 10}, far, near);
}

TEST_F(DetectorOnTwins, ABoxThatWasDrawnRoundABodyHoldsAllItsCandidates) {
  const Eigen::AlignedBox2d box(Vec2(195, 60), Vec2(295, 160));
  const Detections detections = search({.box = box, .enclosed = true});
  EXPECT_TRUE(part.among(detections, far));
  for (const Detection& detection : detections.found) {
    const double across =
        2 * part.model.radius() * kSmallLens.fx / (detection.camera_from_body * part.model.centre()).norm();
    EXPECT_LT(across, 2 * box.diagonal().norm());
  }
}

TEST_F(DetectorOnTwins, FreeSpaceRefutesAPose) {
  // The depth camera sees only the far bracket, and through where the near one is drawn.
  const DepthImage depth = Renderer(kSmallLens).depth(std::array{Prop{&part.mesh, far}}, 1e-3);
  const auto frame = prepare_frame(image, kSmallLens, depth, {kSmallLens, {}});
  EXPECT_GT(examine(*part.templates, *prepare_frame(image, kSmallLens), near).log_odds, 2);
  EXPECT_LT(examine(*part.templates, *frame, near).log_odds, -2);
  EXPECT_GT(examine(*part.templates, *frame, far).log_odds, 2);
}

TEST_F(DetectorOnTwins, SpreadsItsSearchOverFrames) {
  Detections all;
  int frames = 0;
  for (; !all.finished && frames < 100; ++frames) {
    const Detections some = search({.most = 3, .budget = 40, .cursor = all.cursor});
    all.found.insert(all.found.end(), some.found.begin(), some.found.end());
    all.finished = some.finished;
    all.cursor = some.cursor;
  }
  EXPECT_GT(frames, 3);
  EXPECT_TRUE(all.finished);
  EXPECT_TRUE(part.among(all, near));
  EXPECT_TRUE(part.among(all, far));
}

TEST(Detector, FindsNothingOfAnEmptyModelOrInATinyPicture) {
  EXPECT_TRUE(detect(*prepare_templates(Model(Mesh())), *prepare_frame(Renderer(kSmallLens).render({}), kSmallLens))
                  .found.empty());
  const Lens tiny = Lens::from_fov(3, 2, 1);
  EXPECT_TRUE(detect(*prepared_bracket().templates, *prepare_frame(Renderer(tiny).render({}), tiny)).found.empty());
}

TEST(Templates, AreCachedAndADamagedCacheCostsOnlyTime) {
  const PreparedPart& part = prepared_bracket();
  const Pose truth = part.posed(kSmallLens, kCornerView, {160, 120}, 140);
  const Image image = Renderer(kSmallLens).render(std::array{Prop{&part.mesh, truth}});
  const auto frame = prepare_frame(image, kSmallLens);
  const double score = detect(*part.templates, *frame).found.at(0).log_odds;
  const auto renders = [&](const std::filesystem::path& folder) {
    int reports = 0;
    const auto templates = prepare_templates(part.model, folder, [&](double) { ++reports; });
    EXPECT_EQ(detect(*templates, *frame).found.at(0).log_odds, score);
    return reports > 1;
  };
  const testing::ScratchFolder scratch;
  EXPECT_TRUE(renders(scratch / "cache"));
  EXPECT_FALSE(renders(scratch / "cache"));
  const std::filesystem::path file = std::filesystem::directory_iterator(scratch / "cache")->path();
  std::string bytes = scratch.read(file);
  bytes[bytes.size() / 2] ^= 1;
  scratch.write(file, bytes);
  EXPECT_TRUE(renders(scratch / "cache"));
  EXPECT_FALSE(renders(scratch / "cache"));
  EXPECT_TRUE(renders(scratch.write("file", "no folder") / "cache"));
}

TEST(Templates, StopWhenAskedAndPassOnWhatTheProgressThrows) {
  const Model& model = prepared_bracket().model;
  std::stop_source stop;
  EXPECT_EQ(prepare_templates(
                model, {}, [&](double) { stop.request_stop(); }, stop.get_token()),
            nullptr);
  EXPECT_THROW(prepare_templates(model, {}, [](double) { throw std::domain_error("enough"); }), std::domain_error);
}

}  // namespace
}  // namespace edgepose
