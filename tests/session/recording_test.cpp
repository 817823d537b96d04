#include <algorithm>
#include <future>

#include "capture/fixtures.hpp"
#include "capture/loopback_server.hpp"
#include "command_line.hpp"
#include "io/calibration/calibration_file.hpp"
#include "io/scene/scene_file.hpp"
#include "session/session.hpp"
#include "support/is_near.hpp"

namespace edgepose::testing {
namespace {

class Recording : public CommandLine {
 protected:
  /// The frames of a recorded run of `file`. Its replay must give the same rows.
  std::vector<FrameSet> record(const SceneFile& file, const std::function<void(Session&)>& after_each_frame = {}) {
    RunOptions options;
    options.csv = folder / "first.csv";
    options.record = folder / "take";
    options.frames = 8;
    return run(file, options, after_each_frame);
  }

  std::vector<FrameSet> replay(const std::function<void(Session&)>& after_each_frame = {}) {
    RunOptions options;
    options.csv = folder / "again.csv";
    std::vector<FrameSet> sets = run(load_scene(folder / "take/scene.yaml"), options, after_each_frame);
    EXPECT_EQ(pose_rows(folder.read("again.csv")), pose_rows(folder.read("first.csv")));
    return sets;
  }

 private:
  static std::vector<FrameSet> run(const SceneFile& file, const RunOptions& options,
                                   const std::function<void(Session&)>& after_each_frame) {
    Session session(file, options, SessionMode::kHeadless);
    std::vector<FrameSet> sets;
    while (session.advance(kLongEnough) == Step::kFrame) {
      sets.push_back(session.frames());
      if (after_each_frame) after_each_frame(session);
    }
    session.finish();
    return sets;
  }
};

TEST_F(Recording, KeepsEveryDepthValueAndItsGaps) {
  std::vector<cv::Mat> depths;
  cv::RNG random(5);
  for (int i = 0; i < 6; ++i) {
    random.fill(depths.emplace_back(120, 160, CV_16U), cv::RNG::UNIFORM, 0, 65536);
    folder.write(fmt::format("depth/{}.pgm", i), pgm_of(depths.back()));
  }
  SceneFile file = load_scene(box_footage() / "scene.yaml");
  file.cameras[0].depth = DepthEntry{folder / "depth", 0.0001};
  record(file);
  std::filesystem::remove_all(folder / "depth");
  EXPECT_EQ(load_scene(folder / "take/scene.yaml").cameras[0].depth.value().unit, 0.0001);
  const std::vector<FrameSet> sets = replay();
  ASSERT_EQ(sets.size(), 8U);
  for (std::size_t i = 0; i < sets.size(); ++i) {
    const DepthImage& depth = sets[i].depths.at(0);
    ASSERT_EQ(depth.empty(), i >= depths.size());
    for (int y = 0; y < depth.height; ++y) {
      ASSERT_TRUE(std::equal(depth.row(y), depth.row(y) + 160, depths[i].ptr<std::uint16_t>(y))) << i << ' ' << y;
    }
  }
}

TEST_F(Recording, OfAMirroredInterlacedSourceReplaysTheFramesThatWereTracked) {
  SceneFile file = load_scene(box_footage() / "scene.yaml");
  file.cameras[0].mirrored = true;
  file.cameras[0].interlaced = true;
  const FrameSet tracked = record(file).at(5);
  EXPECT_EQ(cv::norm(to_mat(replay().at(5).images[0]), to_mat(tracked.images[0])), 0);
}

TEST_F(Recording, KeepsWhenAJointWasRelaxed) {
  const std::string lid =
      "  - {name: lid, model: parts/box.obj}\n"
      "joints: [{name: glue, type: fixed, parent: box, child: lid, rest: {position: [0.3, 0, 0]}}]";
  record(parse_scene(box_footage().read("scene.yaml") + lid, box_footage() / "scene.yaml"), [](Session& session) {
    const std::int64_t frame = session.result().index;
    if (frame == 2 || frame == 5) session.impose(0, frame == 5);
  });
  std::string imposed;
  replay([&](Session& session) { imposed += session.result().joints.at(0).imposed ? '1' : '0'; });
  EXPECT_EQ(imposed, "11100011");
}

TEST_F(Recording, OfAStreamOutlastsARestartOfItsServerAndHoldsNoPassword) {
  const std::string jpeg = jpeg_of(open_capture({{box_footage() / "box.mkv"}})->next(kLongEnough).value().images[0]);
  LoopbackServer server([&](const std::string&, int piece) { return LoopbackServer::mjpeg_piece(jpeg, piece); });
  const auto rows = [&] { return pose_rows(folder.read("poses.csv")); };
  std::size_t before = 0;
  const std::future<void> outage = std::async(std::launch::async, [&] {
    await([&] { return rows().size() >= 3; });
    server.stop();
    await([&] { return contains(folder.read("err"), "reconnecting"); });
    before = rows().size();
    server.start();
    await([&] { return rows().size() >= before + 4; });
    folder.write("enough", "");
  });
  shell(fmt::format(
      R"sh("$edgepose" track --model $box/parts/box.obj --video http://viewer:s3cret@{}/eye --headless --out poses.csv \
        --calibration $box/camera.yml --pose $box/first.pos --jsonl - --record take &
      for try in $(seq 2000); do [ -e enough ] || sleep 0.05; done
      kill -TERM $!; wait $!; echo "status $?" >&2)sh",
      server.address()));
  outage.wait();
  EXPECT_TRUE(contains(err, "status 0"));
  EXPECT_TRUE(contains(err, "sending frames again"));
  EXPECT_FALSE(contains(out + err + folder.read("take/scene.yaml") + folder.read("take/camera0.mkv"), "s3cret"));
  const std::vector<std::string> seen = rows();
  ASSERT_GE(seen.size(), before + 4);
  for (std::size_t i = 0; i < seen.size(); ++i) EXPECT_TRUE(seen[i].starts_with(std::to_string(i) + ',')) << seen[i];
  EXPECT_TRUE(is_near(pose_in(seen.back()), camera_from_box(0), 0.003, kDegree));
  ASSERT_EQ(edgepose("track take/scene.yaml --headless --out -"), 0) << err;
  EXPECT_EQ(pose_rows(out), seen);
}

TEST_F(Recording, WhatTheFirstReleaseStoredIsStillRead) {
  const std::filesystem::path stored = EDGEPOSE_SOURCE_DIR "/tests/session/files/0.1.0";
  const Lens lens = read_calibration(stored / "saved.yml").cameras.at(0).lens;
  EXPECT_TRUE(lens.width == 160 && lens.fx == 180.12691308162408 && lens.cy == 59.5);

  ASSERT_EQ(edgepose(fmt::format("track '{}/recording/scene.yaml' --headless --out -", stored.string())), 0) << err;
  const std::vector<std::string> rows = pose_rows(out);
  ASSERT_EQ(rows.size(), 6U);
  EXPECT_TRUE(rows[5].starts_with("5,0.2,box,tracking,")) << rows[5];
  const Pose by_the_clicks{rotation_exp({0.613, 0.492, 0.202}), {-0.01, 0.005, 0.301}};  // from OpenCV's solvePnP
  EXPECT_TRUE(is_near(pose_in(rows[0]), by_the_clicks, 0.005, 2 * kDegree));
}

}  // namespace
}  // namespace edgepose::testing
