#include "command_line.hpp"

#include <algorithm>

#include "app/cli/arguments.hpp"
#include "io/calibration/calibration_file.hpp"
#include "io/scene/scene_file.hpp"
#include "support/is_near.hpp"

namespace edgepose::testing {
namespace {

TEST(Arguments, RefusalsNameTheOptionAndTheRule) {
  const auto refusal = [](std::vector<const char*> words) {
    words.insert(words.begin(), "edgepose");
    return refusal_of([&] { parse_arguments(words); });
  };
  EXPECT_TRUE(contains(refusal({"demo", "--visibility", "gpu"}), "--visibility is \"gpu\"; use gl or cpu"));
  EXPECT_TRUE(contains(refusal({"demo", "--frames", "0"}), "--frames is \"0\""));
  EXPECT_TRUE(contains(refusal({"demo", "--frames", "2.5"}), "whole number"));
  EXPECT_TRUE(contains(refusal({"demo", "--out", "--headless"}), "--out is \"--headless\""));
  EXPECT_TRUE(contains(refusal({"demo", "--bogus"}), "--bogus"));
  EXPECT_TRUE(contains(refusal({"trak"}), "trak"));
  EXPECT_TRUE(contains(refusal({"--headless"}), "needs something to track"));
  EXPECT_TRUE(contains(refusal({"track", "--model", "a.stl"}), "--video PATH or --device NODE"));
  EXPECT_TRUE(contains(refusal({"track", "a.yaml", "--fov", "60"}), "either them or the file"));
  EXPECT_TRUE(contains(refusal({"track", "--model", "a.stl", "--video", "a.mp4", "--fov", "nan"}), "--fov is"));
  EXPECT_TRUE(contains(refusal({"track", "--model", "a.stl", "--video", "a", "--device", "b"}), "excludes"));
  EXPECT_TRUE(contains(refusal({"demo", "--cues", "edge,colour"}), "a list of edge, region, texture and depth"));
  EXPECT_TRUE(contains(refusal({"demo", "--threads", "0"}), "--threads is \"0\""));
  for (const char* range : {"0.5", "2:1", "0:1", "0.3:far"}) {
    EXPECT_TRUE(contains(refusal({"find", "--model", "a", "--images", "b", "--range", range}), "such as 0.3:1.6"));
  }
  EXPECT_TRUE(contains(refusal({"find", "--model", "a.stl"}), "--images"));
  EXPECT_TRUE(contains(refusal({"track", "a.yaml", "--range", "1:2"}), "either them or the file"));
  EXPECT_TRUE(contains(refusal({"inspect", "a.stl", "--units", "ft"}), "use m, cm, mm or in"));
  EXPECT_TRUE(
      contains(refusal({"calibrate", "--video", "a", "--board", "9", "--square", "1", "--out", "b"}), "--board is"));
}

TEST(Arguments, CuesThreadsAndARangeAreRead) {
  const std::array words{"edgepose", "find",        "--model",   "a.stl", "--images", "shots",
                         "--cues",   "Depth, edge", "--threads", "3",     "--range",  "0.3:1.6"};
  const Arguments arguments = parse_arguments(words).value();
  EXPECT_EQ(arguments.run.tracker.cues, (CueChoice{true, false, false, true}));
  EXPECT_EQ(arguments.run.tracker.threads, 3);
  EXPECT_TRUE(arguments.range.value().nearest == 0.3 && arguments.range->farthest == 1.6);
}

TEST_F(CommandLine, ThePosesAreTheSameOnAnyNumberOfThreads) {
  const std::string run = "track $box/scene.yaml --headless --out - --frames 12 --threads ";
  ASSERT_EQ(edgepose(run + "1"), 0) << err;
  const std::vector<std::string> rows = pose_rows(out);
  ASSERT_EQ(edgepose(run + "3"), 0) << err;
  EXPECT_EQ(pose_rows(out), rows);
}

TEST_F(CommandLine, OnlyTheCuesThatAreAskedForMeasure) {
  ASSERT_EQ(edgepose("track $box/scene.yaml --headless --jsonl - --frames 3 --cues edge"), 0) << err;
  for (const char* cue : {"region", "texture", "depth"}) {
    EXPECT_TRUE(contains(out.substr(out.rfind("\"cues\"")), fmt::format(R"("{}":{{"measurements":0,)", cue)));
  }
  EXPECT_EQ(edgepose("track $box/scene.yaml --headless --cues depth"), 2);
  EXPECT_TRUE(contains(err, "no camera has any"));
}

TEST_F(CommandLine, RectifiedFramesAreTrackedThroughTheProjectionMatrix) {
  const Lens lens = read_calibration(box_footage() / "camera.yml").cameras[0].lens;
  folder.write("ros.yaml", fmt::format("{{width: 320, height: 240, K: [400, 0, 150, 0, 400, 130, 0, 0, 1], "
                                       "D: [-0.3, 0.1, 0, 0, 0], P: [{0}, 0, {1}, 0, 0, {0}, {2}, 0, 0, 0, 1, 0]}}",
                                       lens.fx, lens.cx, lens.cy));
  const std::string run =
      "track --model $box/parts/box.obj --video $box/box.mkv --calibration ros.yaml --pose $box/first.pos --headless "
      "--out - --frames 9";
  ASSERT_EQ(edgepose(run + " --rectified"), 0) << err;
  EXPECT_TRUE(contains(err, "took the projection matrix"));
  EXPECT_TRUE(is_near(pose_in(pose_rows(out).at(8)), camera_from_box(8), 0.003, kDegree));
  ASSERT_EQ(edgepose(run), 0) << err;
  EXPECT_TRUE(contains(err, "took the camera matrix"));
}

TEST_F(CommandLine, MirroredFootageIsNamedAndUnmirrored) {
  ASSERT_EQ(shell("ffmpeg -nostdin -i $box/box.mkv -vf hflip -frames:v 15 -c:v ffv1 selfie.mkv"), 0) << err;
  const std::string run =
      "track --model $box/parts/box.obj --video selfie.mkv --calibration $box/camera.yml --pose $box/first.pos "
      "--headless --out - --no-recover";
  ASSERT_EQ(edgepose(run), 0) << err;
  EXPECT_TRUE(contains(err, "set `mirrored: true` (--mirrored)"));
  ASSERT_EQ(edgepose(run + " --mirrored"), 0) << err;
  EXPECT_FALSE(contains(err, "mirror"));
  EXPECT_TRUE(is_near(pose_in(pose_rows(out).at(14)), camera_from_box(14), 0.003, kDegree));
}

TEST_F(CommandLine, FindWritesARowForEachImageAndInstance) {
  for (const char* name : {"shots/1.pgm", "shots/2.pgm", "shots/named otherwise.pgm"}) {
    folder.write(name, "P5 160 120 255\n" + std::string(std::size_t{160} * 120, 'x'));
  }
  ASSERT_EQ(edgepose("find --model $box/parts/box.obj --images shots --fov 50 --range 0.38:0.42 --instances 2"), 0)
      << err;
  const std::vector<std::string> rows = pose_rows(out);
  ASSERT_EQ(rows.size(), 6U);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    EXPECT_TRUE(rows[i].starts_with(std::to_string(i / 2) + ','));
    EXPECT_TRUE(contains(rows[i], i % 2 == 0 ? ",box,lost,,,," : R"(,"box#2",lost,,,,)"));
  }
  EXPECT_TRUE(contains(err, "not seen in 3"));
  EXPECT_TRUE(contains(out, ",visible,source\n"));
}

TEST_F(CommandLine, HasHelpAndAVersion) {
  EXPECT_EQ(edgepose("--version"), 0);
  EXPECT_TRUE(out.starts_with("edgepose "));
  EXPECT_EQ(edgepose("track --help"), 0);
  EXPECT_TRUE(contains(out, "--relative-to"));
  EXPECT_TRUE(contains(out, "Examples"));
}

TEST_F(CommandLine, ASceneAndItsOptionsGiveTheSameRowsAndNothingElseOnStandardOutput) {
  ASSERT_EQ(edgepose("--visibility cpu track $box/scene.yaml --headless --out - --frames 9"), 0) << err;
  const std::vector<std::string> rows = pose_rows(out);
  EXPECT_EQ(rows.size(), 9U);
  EXPECT_TRUE(contains(err, "assumed mm"));
  EXPECT_TRUE(contains(err, "9 frames in"));
  ASSERT_EQ(
      edgepose("track --model $box/parts/box.obj --units mm --video $box/box.mkv --calibration $box/camera.yml "
               "--pose $box/first.pos --headless --out a.csv --frames 9 --visibility cpu --save-calibration a.yml"),
      0)
      << err;
  EXPECT_EQ(pose_rows(folder.read("a.csv")), rows);
  EXPECT_EQ(read_calibration(folder / "a.yml").cameras[0].lens.width, 320);
}

TEST_F(CommandLine, BadInputGivesStatusTwo) {
  for (const auto& [arguments, words] : std::initializer_list<std::pair<std::string, std::string>>{
           {"track missing.yaml --headless", "missing.yaml"},
           {"track $box/scene.yaml --headless --relative-to crate", "crate"},
           {"track $box/scene.yaml", "--headless"},
           {"track --model $box/parts/box.obj --device /dev/null --headless", "not a video capture device"},
           {"demo zeppelin --headless", "zeppelin"},
           {"calibrate --video $box/box.mkv --board 9x6 --square 0.025 --out a.yml", "inner corners"}}) {
    EXPECT_EQ(edgepose(arguments), 2) << arguments;
    EXPECT_TRUE(contains(err, words));
    EXPECT_EQ(out, "");
  }
}

TEST_F(CommandLine, AFailureWhileRunningGivesStatusOne) {
  const std::string video = box_footage().read("box.mkv");
  folder.write("cut.mkv", video.substr(0, video.size() / 2));
  EXPECT_EQ(
      edgepose("track --model $box/parts/box.obj --video cut.mkv --fov 50 --pose $box/first.pos --headless --out -"),
      1);
  EXPECT_TRUE(contains(err, fmt::format("breaks off after frame {}", pose_rows(out).size() - 1)));

  // More rows than a pipe holds, so that the writer must meet its closed end.
  shell("{ \"$edgepose\" demo runway --headless --out -; echo \"status $?\" >&2; } | head -n 2");
  EXPECT_TRUE(contains(err, "standard output"));
  EXPECT_TRUE(contains(err, "status 1"));
}

TEST_F(CommandLine, ASignalEndsTheRunWithWholeFilesAndNoLitter) {
  // The pipe holds the run back until the signal has been sent.
  shell(R"sh(mkdir tmp
    { TMPDIR=$PWD/tmp sh -c 'echo $$ >pid; exec "$0" demo runway --headless --out - --record take' "$edgepose"
      echo "status $?" >&2; } |
    { read -r header && echo "$header" && read -r row && echo "$row" && kill -TERM "$(cat pid)"; cat; })sh");
  EXPECT_TRUE(contains(err, "status 0"));
  EXPECT_TRUE(contains(err, "stopped by a signal"));
  EXPECT_TRUE(std::filesystem::is_empty(folder / "tmp"));
  const std::vector<std::string> rows = pose_rows(out);
  ASSERT_EQ(edgepose("track take/scene.yaml --headless --relative-to airfield --out -"), 0) << err;
  EXPECT_EQ(pose_rows(out), rows);
}

TEST_F(CommandLine, ASignalBeforeTheFirstFrameKeepsOldFilesAndLeavesNoNewOnes) {
  // Opening a pipe that nobody reads never ends; new.csv shows that the run has come so far.
  folder.write("old.jsonl", "precious");
  shell(R"sh(mkdir tmp; mkfifo pipe
    TMPDIR=$PWD/tmp "$edgepose" demo --headless --out new.csv --jsonl old.jsonl --tum pipe &
    until [ -e new.csv ] || ! kill -0 $!; do sleep 0.05; done; kill -TERM $!; wait $!; echo "status $?" >&2)sh");
  EXPECT_TRUE(contains(err, "nothing was written\nstatus 0"));
  EXPECT_EQ(folder.read("old.jsonl"), "precious");
  EXPECT_FALSE(std::filesystem::exists(folder / "new.csv"));
  EXPECT_TRUE(std::filesystem::is_empty(folder / "tmp"));
}

TEST_F(CommandLine, ASignalEndsARunWhosePipeIsFullAndCompletesItsOtherFiles) {
  shell(R"sh(mkfifo pipe; exec 3<>pipe; dd if=/dev/zero of=pipe oflag=nonblock bs=4096 2>/dev/null
    "$edgepose" track $box/scene.yaml --headless --out a.csv --jsonl pipe --report a.html &
    until [ -s a.csv ] || ! kill -0 $!; do sleep 0.05; done; kill -TERM $!; wait $!; echo "status $?" >&2)sh");
  EXPECT_TRUE(contains(err, "status 0"));
  EXPECT_EQ(pose_rows(folder.read("a.csv")).size(), 1U);
  EXPECT_TRUE(contains(folder.read("a.html"), "</html>"));
}

TEST_F(CommandLine, OfflineGivesPosesBeforeTheFirstPlacementAndFeedsEveryOutput) {
  SceneFile file = load_scene(box_footage() / "unplaced.yaml");
  file.start_frame = 8;
  file.backwards_to = 0;
  file.bodies[0].placement.world_from_body = camera_from_box(8);
  save_scene(file, folder / "late.yaml");
  ASSERT_EQ(edgepose("track late.yaml --headless --offline --frames 16 --out - --mcap a.mcap"), 0) << err;
  const std::vector<std::string> rows = pose_rows(out);
  ASSERT_EQ(rows.size(), 16U);
  for (const int frame : {0, 15}) EXPECT_TRUE(is_near(pose_in(rows[frame]), camera_from_box(frame), 0.003, kDegree));
  ASSERT_EQ(edgepose("inspect a.mcap --json"), 0) << err;
  EXPECT_TRUE(contains(out, R"("name": "/tf")"));
}

TEST_F(CommandLine, ReadingsGiveAJointItsFirstValue) {
  folder.write("a.urdf",
               R"(<robot name="a"><link name="box"><visual><geometry><box size="0.12 0.08 0.05"/></geometry></visual>
    </link><link name="tip"/><joint name="turn" type="continuous"><parent link="box"/><child link="tip"/></joint></robot>)");
  folder.write("read.csv", "time,turn\n-0.1,0.6\n0,0.7\n0.1,0.8\n0.2,0.9\n");
  ASSERT_EQ(edgepose("track --model a.urdf --readings read.csv --video $box/box.mkv --fov 50 --pose $box/first.pos "
                     "--headless --frames 1 --joints -"),
            0)
      << err;
  EXPECT_NEAR(parse_number(trimmed(out.substr(out.rfind(',') + 1))).value_or(0), 0.7, 0.01) << out;
}

TEST_F(CommandLine, AnAppearanceIsSavedAtTheEnd) {
  ASSERT_EQ(edgepose("track $box/scene.yaml --headless --appearance looks"), 0) << err;
  EXPECT_FALSE(folder.read("looks/box.appearance").empty());
  ASSERT_EQ(edgepose("track $box/scene.yaml --headless --offline --appearance more"), 0) << err;
  EXPECT_FALSE(folder.read("more/box.appearance").empty());
}

TEST_F(CommandLine, TheSummaryIsInTheFrameOfTheReference) {
  ASSERT_EQ(edgepose("track $box/scene.yaml --headless --frames 3 --relative-to box"), 0) << err;
  EXPECT_TRUE(contains(err, "  eye: "));
  EXPECT_TRUE(contains(err, "last relative to box at"));
}

TEST_F(CommandLine, CalibratesFromOpenCvsSamplePhotos) {
  const std::filesystem::path photos = "/usr/share/doc/opencv-doc/examples/data";
  if (!std::filesystem::exists(photos / "left01.jpg")) GTEST_SKIP() << "needs Debian's opencv-doc";
  ASSERT_EQ(
      edgepose("calibrate --video " + (photos / "left%02d.jpg").string() + " --board 9x6 --square 0.025 --out a.yml"),
      0)
      << err;
  // As OpenCV's own left_intrinsics.yml has them.
  const Lens lens = read_calibration(folder / "a.yml").cameras[0].lens;
  EXPECT_NEAR(lens.fx, 536, 4);
  EXPECT_NEAR(lens.cx, 342, 3);
  EXPECT_NEAR(lens.distortion[0], -0.27, 0.03);
  EXPECT_TRUE(contains(err, "13 of 13"));
}

}  // namespace
}  // namespace edgepose::testing
