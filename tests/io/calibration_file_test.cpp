#include "io/calibration/calibration_file.hpp"

#include <gmock/gmock.h>

#include <opencv2/core.hpp>

#include "io/calibration/calibration_size.hpp"
#include "io/calibration/pose_file.hpp"
#include "io/fixtures.hpp"

namespace edgepose::testing {
namespace {

/// What all the calibration fixtures describe.
const Lens kFixtureLens{640, 480, 500.5, 501.5, 321.5, 238.25, 0, LensModel::kRadTan, {-0.25, 0.125, 0.001, -0.002}};

auto fields_of(const Lens& l) {
  return std::tuple(l.width, l.height, l.fx, l.fy, l.cx, l.cy, l.skew, l.model, l.distortion);
}

Lens only_lens(std::string_view text) {
  const Calibration calibration = parse_calibration(text, "c.json");
  EXPECT_EQ(calibration.cameras.size(), 1U);
  return calibration.cameras[0].lens;
}

/// A pinhole of 640x480, to which a case adds its keys.
std::string pinhole_with(std::string_view keys) {
  return std::string("{width: 640, height: 480, fx: 500.5, fy: 501.5, cx: 321.5, cy: 238.25, ").append(keys) + '}';
}

std::string notices_of(std::string_view text) {
  std::string all;
  for (const std::string& notice : parse_calibration(text, "c").notices) all += notice + '\n';
  return all;
}

TEST(CalibrationFile, EveryFormatHoweverSavedGivesTheSameLens) {
  const ScratchFolder folder;
  for (const char* name : {"opencv.yml", "opencv.xml", "opencv.json", "ros.yaml", "kalibr.yaml", "camera_info.yaml",
                           "ost.txt", "colmap.txt", "orb_slam.yaml", "camodocal.yaml", "realsense.txt"}) {
    for (const std::string& bytes : saved_variants(read_text(fixture("calibration") / name))) {
      EXPECT_TRUE(fields_of(read_calibration(folder.write("any.txt", bytes)).cameras[0].lens) ==
                  fields_of(kFixtureLens))
          << name;
    }
    const std::size_t notices = std::string_view(name) == "opencv.xml" ? 1 : 0;  // of its four coefficients
    EXPECT_THAT(read_calibration(fixture("calibration") / name).notices, ::testing::SizeIs(notices)) << name;
  }
}

TEST(CalibrationFile, VispTakesTheModelWithDistortionAndOnlyKud) {
  Lens expected = kFixtureLens;
  expected.distortion = {-0.25};
  const CalibratedCamera camera = read_calibration(fixture("calibration/visp.xml")).cameras.at(0);
  EXPECT_EQ(camera.name, "colour");
  EXPECT_TRUE(fields_of(camera.lens) == fields_of(expected));
  EXPECT_TRUE(fields_of(only_lens(R"({"w": 640, "h": 480, "px": 500.5, "py": 501.5, "u0": 321.5, "v0": 238.25,
                                      "kud": -0.25, "kdu": 0.29})")) == fields_of(expected));
  EXPECT_EQ(only_lens("<conf><ecm/><camera><u0>3</u0><v0>2</v0><px>50</px><py>51</py></camera></conf>").fy, 51);
}

TEST(CalibrationFile, BopRepeatsOneCamera) {
  EXPECT_EQ(only_lens(R"({"cx": 3, "cy": 2, "depth_scale": 1, "fx": 50, "fy": 51, "height": 4, "width": 6})").width, 6);
  const Lens lens =
      only_lens(R"({"0": {"cam_K": [50, 0, 3, 0, 51, 2, 0, 0, 1]}, "1": {"cam_K": [50, 0, 3, 0, 51, 2, 0, 0, 1]}})");
  EXPECT_TRUE(fields_of(lens) == fields_of({0, 0, 50, 51, 3, 2}));
}

TEST(CalibrationFile, NamedCoefficientsAndTransposedMatricesAreUnderstood) {
  EXPECT_TRUE(fields_of(only_lens(
                  R"({"width": 640, "height": 480, "distortion": {"k1": -0.25, "k2": 0.125, "p1": 0.001, "p2": -0.002},
    "intrinsics": {"fx": 500.5, "fy": 501.5, "cx": 321.5, "cy": 238.25}})")) == fields_of(kFixtureLens));
  EXPECT_EQ(only_lens(R"({"intrinsic_matrix": [50, 0, 0, 0, 51, 0, 3, 2, 1]})").cx, 3);
}

TEST(CalibrationFile, StereoPairsKeepTheirOwnDistortion) {
  const Calibration pair = parse_calibration(
      "M1: [50, 0, 3, 0, 50, 2, 0, 0, 1]\nD1: [0.1, 0, 0, 0]\nM2: [60, 0, 3, 0, 60, 2, 0, 0, 1]\nD2: [0.2, 0, 0, 0]",
      "c");
  ASSERT_EQ(pair.cameras.size(), 2U);
  EXPECT_EQ(pair.cameras[1].lens.fx, 60);
  EXPECT_EQ(pair.cameras[1].lens.distortion[0], 0.2);
}

TEST(CalibrationFile, KalibrChainsBecomePoses) {
  const std::vector<CalibratedCamera> cameras = read_calibration(fixture("calibration/kalibr.yaml")).cameras;
  ASSERT_EQ(cameras.size(), 3U);
  EXPECT_EQ(cameras[1].lens.model, LensModel::kFisheye);
  EXPECT_EQ(cameras[2].lens.model, LensModel::kNone);
  const Pose rig_from_third = cameras[2].rig_from_camera.value();
  EXPECT_TRUE(rig_from_third.translation.isApprox(Vec3(0.1, 0, 0.2)));
  EXPECT_TRUE((rig_from_third.rotation * Vec3::UnitZ()).isApprox(Vec3::UnitX()));
}

TEST(CalibrationFile, ToolsOwnHabitsAreUnderstood) {
  for (const std::string& text :
       {edited("calibration/camodocal.yaml", "min_dist: 30", "fisheye: 1"),
        std::string("[ 640x480  p[321.5 238.25]  f[500.5 501.5]  Brown Conrady [-0.25 0.125 0.001 -0.002 0] ]"),
        edited("calibration/camera_info.yaml", "R: [1.0", "R: [7.0")}) {
    EXPECT_TRUE(fields_of(only_lens(text)) == fields_of(kFixtureLens)) << text;
  }
  EXPECT_THAT(notices_of(edited("calibration/camera_info.yaml", "R: [1.0", "R: [7.0")),
              ::testing::HasSubstr("Left the rectification out"));
}

TEST(CalibrationFile, EveryToolsFisheyeIsAFisheye) {
  Lens expected = kFixtureLens;
  expected.model = LensModel::kFisheye;
  expected.distortion = {0.04, 0.06, -0.07, 0.03};
  const std::string named = "k1: 0.04, k2: 0.06, k3: -0.07, k4: 0.03";
  for (
      const std::string& text : std::vector<std::string>{
          pinhole_with("fisheye_params: {" + named + '}'), pinhole_with("model: fisheye, " + named),
          "1 OPENCV_FISHEYE 640 480 500.5 501.5 322 238.75 0.04 0.06 -0.07 0.03",
          std::string(
              "{model_type: KANNALA_BRANDT, image_width: 640, image_height: 480, projection_parameters: {k2: 0.04, k3: "
              "0.06, k4: -0.07, k5: 0.03, mu: 500.5, mv: 501.5, u0: 321.5, v0: 238.25}}"),
          std::string(
              "{width: 640, height: 480, fx: 500.5, fy: 501.5, ppx: 321.5, ppy: 238.25, model: 5, coeffs: [0.04, 0.06, "
              "-0.07, 0.03, 0]}"),
          std::string("{Camera.type: KannalaBrandt8, Camera.width: 640, Camera.height: 480, Camera1.fx: 500.5, "
                      "Camera1.fy: 501.5, "
                      "Camera1.cx: 321.5, Camera1.cy: 238.25, Camera1.k1: 0.04, Camera1.k2: 0.06, Camera1.k3: -0.07, "
                      "Camera1.k4: "
                      "0.03}")}) {
    EXPECT_TRUE(fields_of(only_lens(text)) == fields_of(expected)) << text;
    EXPECT_EQ(notices_of(text), "");
  }
}

TEST(CalibrationFile, WhatIsAssumedOrLeftOutIsSaid) {
  for (const auto& [keys, model, notice] :
       {std::tuple("D: [0.04, 0.06, -0.07, 0.03]", LensModel::kFisheye, "assumed a fisheye's"),
        {"D: [-0.2, 0.06, 0.001, 0.002]", LensModel::kRadTan, "`distortion_model: equidistant` for a fisheye"},
        {"k1: 0.04, k2: 0.06, k3: 0.001, k4: 0.001", LensModel::kFisheye, "assumed a fisheye's"},
        {"k1: 0.1, focal_length_mm: 4", LensModel::kRadTan, "not understood: focal_length_mm."},
        {"D: null", LensModel::kNone, "assumed no distortion"},
        {"model: wide", LensModel::kNone, "\"wide\", which is not a lens model"}}) {
    EXPECT_EQ(only_lens(pinhole_with(keys)).model, model) << keys;
    EXPECT_THAT(notices_of(pinhole_with(keys)), ::testing::HasSubstr(notice));
  }
  EXPECT_EQ(notices_of(pinhole_with(
                "D: [0.04, 0.06, -0.07, 0.03], distortion_model: radtan, xi: 0, fps: 30, dist_std_dev: 1")),
            "");
  EXPECT_THAT(
      notices_of(R"({"0": {"cam_K": [50, 0, 3, 0, 51, 2, 0, 0, 1]}, "1": {"cam_K": [50, 0, 7, 0, 51, 2, 0, 0, 1]}})"),
      ::testing::HasSubstr("differ between the pictures, by up to 4 pixels"));
}

TEST(CalibrationFile, ModelsThatAreLackingAreRefusedByName) {
  for (const auto& [text, name] : std::vector<std::pair<std::string, std::string>>{
           {"{model_type: MEI, projection_parameters: {gamma1: 500, u0: 320}}", "\"MEI\""},
           {"{model_type: scaramuzza, poly_parameters: {p0: -180}}", "\"scaramuzza\""},
           {"1 THIN_PRISM_FISHEYE 640 480 500 500 320 240 0 0 0 0 0 0 0 0", "\"THIN_PRISM_FISHEYE\""},
           {pinhole_with("camera_type: eucm, alpha: 0.6"), "\"eucm\""},
           {pinhole_with("model: distortion.ftheta, coeffs: [0.9, 0, 0, 0, 0]"), "ftheta"}}) {
    EXPECT_TRUE(refuses([source = text] { parse_calibration(source, "c"); }, name));
  }
  EXPECT_EQ(only_lens(pinhole_with("model: distortion.inverse_brown_conrady, coeffs: [0, 0, 0, 0, 0]")).model,
            LensModel::kNone);
}

TEST(CalibrationFile, TermsThatCannotBeUsedAreRefused) {
  for (const auto& [keys, message] : {std::pair("k1: 0.1, xi: 0.9", "xi is a term of the lens"),
                                      {"radial: {a: 0.1, b: 0}", "radial.a is a term"},
                                      {"optics: {k1: 0.1}", "optics.k1 is a term"},
                                      {"fisheye: true, k1: 0.1, p1: 0.01", "p1 is a term"},
                                      {"D: [0.1, 0, 0, 0, 0], k2: 0.3", "k2 is a term"},
                                      {"k1: 0.1, k2: , p1: 0", "k2 has no value"},
                                      {"k1: 0.1, k2: null", "k2 has no value"},
                                      {"D: , fps: 30", "D has no value"}}) {
    EXPECT_TRUE(refuses([text = pinhole_with(keys)] { parse_calibration(text, "c"); }, message));
  }
  EXPECT_EQ(only_lens(pinhole_with("D: [0.1, 0, 0, 0, 0], k1: 0.1, P1: 200, alpha: 1, pid: {k1: 3}")).distortion[0],
            0.1);
}

TEST(CalibrationFile, EveryVendorsLayoutGivesTheSameLensAndRig) {
  // In each, a second camera stands 0.1 m to the right of the first, and is turned by 0.2 rad about y.
  const Pose first_from_second{rotation_exp({0, 0.2, 0}), {0.1, 0, 0}};
  for (const auto& [name, second] : {std::pair("zed.conf", "RIGHT_CAM_VGA"),
                                     {"oak.json", "CAM_C"},
                                     {"basalt.json", "cam1"},
                                     {"kitti.txt", "raw_01"},
                                     {"realsense_rig.txt", "Depth 640x480"},
                                     {"bouguet_stereo.m", "right"}}) {
    const std::vector<CalibratedCamera> cameras = read_calibration(fixture("calibration") / name).cameras;
    Lens expected = kFixtureLens;
    if (std::string_view(name) == "zed.conf") std::tie(expected.width, expected.height) = std::pair(672, 376);
    EXPECT_TRUE(fields_of(cameras.at(0).lens) == fields_of(expected)) << name;
    const auto other = std::ranges::find(cameras, second, &CalibratedCamera::name);
    ASSERT_TRUE(other != cameras.end() && other->rig_from_camera) << name;
    EXPECT_LT(pose_error(first_from_second, *other->rig_from_camera).norm(), 1e-5) << name;
  }
  for (const char* text :
       {R"({"fl_x": 500.5, "fl_y": 501.5, "cx": 322, "cy": 238.75, "w": 640, "h": 480, "k1": -0.25, "k2": 0.125,
            "p1": 0.001, "p2": -0.002, "k4": 0, "camera_model": "OPENCV", "frames": [{"file_path": "\ud83d\udcf7"}]})",
        R"({"w": 640, "h": 480, "frames": [{"fl_x": 500.5, "fl_y": 501.5, "cx": 322, "cy": 238.75, "name": "\ud83d",
            "distortion_params": [-0.25, 0.125, 0, 0, 0.001, -0.002]}]})",
        "{fc: [500.5, 501.5], cc: [321.5, 238.25], kc: [-0.25, 0.125, 0.001, -0.002, 0], nx: 640, ny: 480}",
        "[ 640x480  p[321.5 238.25]  f[500.5 501.5]  Inverse Brown Conrady [-0.25 0.125 0.001 -0.002 0] ]"}) {
    EXPECT_TRUE(fields_of(only_lens(text)) == fields_of(kFixtureLens)) << text;
  }
  for (const char* text :
       {"intrinsics: {f_u: 500.5, f_v: 501.5, pp_x: 321.5, pp_y: 238.25, width: 640, height: 480}",
        R"({"baseline": "-50", "rectified.2.fx": "500.5", "rectified.2.fy": "501.5", "rectified.2.ppx": "321.5",
            "rectified.2.ppy": "238.25", "rectified.2.width": "640", "rectified.2.height": "480",
            "rectified.12.fx": "0", "rectified.12.width": "640"})",
        "Type,Depth\nResolution x,640\nResolution y,480\n\nIntrinsic:,\nFx,500.5\nFy,501.5\nPPx,321.5\nPPy,238.25\n",
        "S_rect_02: 640 480\nP_rect_02: 500.5 0 321.5 45 0 501.5 238.25 0 0 0 1 0"}) {
    EXPECT_TRUE(fields_of(only_lens(text)) == fields_of({640, 480, 500.5, 501.5, 321.5, 238.25})) << text;
  }
  const std::string pasted = edited("calibration/realsense_rig.txt", "Extrinsic from",
                                    "\x1b[1m"
                                    "Extrinsic\u00a0"
                                    "from");
  EXPECT_TRUE(parse_calibration(pasted, "c").cameras.at(1).rig_from_camera);
  const Calibration odometry =
      parse_calibration("P0: 500 0 320 0 0 500 240 0 0 0 1 0\nP1: 500 0 320 -250 0 500 240 0 0 0 1 0", "c");
  EXPECT_TRUE(odometry.cameras.at(1).rig_from_camera.value().translation.isApprox(Vec3(0.5, 0, 0)));
}

TEST(CalibrationFile, ColmapsNewerModelsProjectAsTheyAreDefined) {
  const Lens division = only_lens("1 SIMPLE_DIVISION 640 480 500 320.5 240.5 -0.2");
  for (const Vec2& pixel : {Vec2(0, 0), Vec2(400, 300), Vec2(639, 240)}) {
    const Vec2 bent = (pixel - Vec2(320, 240)) / 500;
    EXPECT_LT((*project(division, {bent.x(), bent.y(), 1 - 0.2 * bent.squaredNorm()}) - pixel).norm(), 0.01);
  }
  const Lens fisheye = only_lens("1 FISHEYE 640 480 300 300 320.5 240.5");
  EXPECT_NEAR(project(fisheye, {1, 0, 1})->x(), 320 + 300 * kPi / 4, 1e-9);
}

TEST(CalibrationFile, DepthScaleIsReadInEachToolsSense) {
  for (const char* scale : {"0.1", "0.0001", "10000"}) {
    const Calibration calibration = parse_calibration(pinhole_with(std::string("depth_scale: ") + scale), "c");
    EXPECT_DOUBLE_EQ(calibration.cameras[0].depth_unit.value(), 1e-4) << scale;
  }
}

TEST(CalibrationFile, AMatrixWithoutASizeMustSuitTheFrames) {
  const Lens bare{0, 0, 650, 650, 323, 235};
  std::vector<std::string> notices;
  EXPECT_EQ(sized_for(bare, 640, 480, "K", notices).width, 640);
  EXPECT_TRUE(refuses([&] { sized_for(bare, 480, 640, "K", notices); }, "turned on their side"));
  EXPECT_TRUE(refuses([&] { sized_for(bare, 1080, 1920, "K", notices); }, "turned on their side"));
  for (const auto& size : {std::pair(800, 600), {640, 360}, {848, 480}}) {
    EXPECT_TRUE(refuses([&] { sized_for(bare, size.first, size.second, "K", notices); }, "seem to be 640 and 480"));
  }
  EXPECT_EQ(sized_for({0, 0, 650, 650, 250, 235}, 640, 480, "K", notices).width, 640);
  EXPECT_THAT(notices.back(), ::testing::HasSubstr("as after a crop"));

  Calibration kitti = read_calibration(fixture("calibration/kitti.txt"));
  keep_cameras_of_size(kitti, 600, 400);
  EXPECT_EQ(kitti.cameras.front().name, "image_00");
}

TEST(CalibrationFile, BinningAndARegionKeepEachRayOnItsSensorPixels) {
  const Lens lens = only_lens(edited("calibration/camera_info.yaml",
                                     "0\nbinning_y: 0\nroi: {x_offset: 0, y_offset: 0, height: 0, width: 0",
                                     "2\nbinning_y: 4\nroi: {x_offset: 100, y_offset: 40, height: 400, width: 300"));
  EXPECT_EQ(std::pair(lens.width, lens.height), std::pair(150, 100));
  // The frame's pixel (10, 20) is made of the sensor's columns 120 and 121, and rows 120 to 123.
  EXPECT_TRUE(project(lens, *unproject(kFixtureLens, {120.5, 121.5}))->isApprox(Vec2(10, 20), 1e-8));
}

TEST(CalibrationFile, SidesAreInTheOrderThatFitsTheCentre) {
  for (const char* size :
       {"resolution: [480, 640]", "resolution: [640, 480]", "DIM: [640, 480]", "image_shape: [480, 640, 3]"}) {
    EXPECT_EQ(only_lens(std::string("K: [[500, 0, 321], [0, 500, 238], [0, 0, 1]]\n") + size).width, 640) << size;
  }
}

TEST(CalibrationFile, ABareMatrixIsReadHoweverItIsWritten) {
  const auto expected = fields_of({0, 0, 500.5, 501.5, 321.5, 238.25});
  for (const char* text :
       {"5.005e+02 0 3.215e+02\n0 5.015e+02 2.3825e+02\n0 0 1", "a;b;c\n500,5;0;321,5\n0;501,5;238,25\n0;0;1",
        "K = np.array([[500.5, 0., 321.5],\n [0., 501.5, 238.25],\n [0., 0., 1.]])",
        "[500.5 0 0; 0 501.5 0; 321.5 238.25 1]", "500.5 0 321.5 0\n0 501.5 238.25 0\n0 0 1 0\n0 0 0 1"}) {
    EXPECT_TRUE(fields_of(only_lens(text)) == expected) << text;
  }
  for (const char* name : {"calibration/matrix.csv", "numpy/matrix.npy"}) {
    EXPECT_TRUE(fields_of(read_calibration(fixture(name)).cameras.at(0).lens) == expected) << name;
  }
  EXPECT_TRUE(refuses([] { parse_calibration("500 500 320 240", "c"); }, "has 4 numbers"));
  EXPECT_TRUE(refuses([] { parse_calibration("N/A,0,320\n0,500,240\n0,0,1", "c"); }, "c:1: has \"N/A\""));
  EXPECT_TRUE(
      refuses([] { parse_calibration("#DIV/0!,0,320\n0,500,240\n0,0,1", "c"); }, "c:1: has the spreadsheet error"));
}

TEST(CalibrationFile, BinaryFilesGiveTheSameLens) {
  const Calibration named = read_calibration(fixture("numpy/named.npz"));  // big-endian, by columns, beside a pickle
  EXPECT_TRUE(fields_of(named.cameras.at(0).lens) == fields_of(kFixtureLens));
  EXPECT_THAT(named.notices, ::testing::IsEmpty());
  EXPECT_EQ(read_calibration(fixture("numpy/positional.npz")).cameras.at(0).lens.distortion, kFixtureLens.distortion);

  std::string colmap;
  for (const std::uint32_t word : {1, 0, 7, 4, 640, 0, 480, 0}) colmap += little_endian(word);
  for (const double value : {500.5, 501.5, 322.0, 238.75, -0.25, 0.125, 0.001, -0.002}) {
    const auto bits = std::bit_cast<std::uint64_t>(value);
    colmap += little_endian(static_cast<std::uint32_t>(bits)) + little_endian(static_cast<std::uint32_t>(bits >> 32));
  }
  EXPECT_TRUE(fields_of(parse_binary_calibration(colmap, "cameras.bin").cameras.at(0).lens) == fields_of(kFixtureLens));
  EXPECT_TRUE(refuses([&] { parse_binary_calibration(colmap.substr(0, 60), "cameras.bin"); }, "not a whole"));
}

TEST(CalibrationFile, AProjectionMatrixGivesTheRectifiedCamera) {
  const CalibratedCamera right = read_calibration(fixture("calibration/ost.txt")).cameras.at(0);
  const Rectification& rectified = right.rectification.value();
  EXPECT_TRUE(fields_of(rectified.lens) == fields_of({640, 480, 450, 450, 310, 240}));
  EXPECT_TRUE(rectified.baseline.isApprox(Vec3(0.12, 0, 0)));
  EXPECT_TRUE((rectified.rectified_from_raw * Vec3::UnitZ()).isApprox(Vec3(0.6, 0, 0.8)));
  EXPECT_TRUE(projection_differs(right));
  EXPECT_FALSE(projection_differs(read_calibration(fixture("calibration/camera_info.yaml")).cameras.at(0)));
}

TEST(CalibrationFile, StereoRAndTPlaceTheSecondCamera) {
  // OpenCV's R and T take a point from the first camera to the second, which here stands at x = 0.1 m and looks along
  // -x.
  const std::string pair =
      "M1: [50, 0, 3, 0, 50, 2, 0, 0, 1]\nM2: [60, 0, 3, 0, 60, 2, 0, 0, 1]\nR: [0, 0, 1, 0, 1, 0, -1, 0, 0]\n";
  for (const char* translation : {"T: [0, 0, 0.1]", "T: [0, 0, 100]", "T: [0, 0, 10]\nunits: cm"}) {
    const Pose rig_from_second = parse_calibration(pair + translation, "c").cameras.at(1).rig_from_camera.value();
    EXPECT_TRUE((rig_from_second * Vec3(0, 0, 1)).isApprox(Vec3(-0.9, 0, 0))) << translation;
  }
  EXPECT_THAT(notices_of(pair + "T: [0, 0, 100]"), ::testing::HasSubstr("assumed mm"));
  EXPECT_FALSE(parse_calibration(pair + "T: [0, 0, 10]", "c").cameras.at(1).rig_from_camera);
}

TEST(CalibrationFile, ImpossibleLensesAreNamed) {
  for (const Damage& damage :
       std::vector<Damage>{{"[500.5,", "[-500.5,", "ros.yaml:4: camera_matrix has the focal lengths"},
                           {"[500.5,", "[.nan,", "camera_matrix.data[0] has \".nan\""},
                           {"[500.5,", "[500,5,", "10 numbers where 9 belong; write decimals"},
                           {"321.5", "32150", "far outside"},
                           {"0, 0, 1]", "0, 0, 0]", "a camera matrix is"},
                           {"-0.25", "-250", "folds the image"},
                           {"plumb_bob", "fov", "ros.yaml:5: distortion_model is \"fov\""},
                           {"image_width: 640", "image_width: 0", "whole number from 1"},
                           {"image_width: 640", "", "only one of"},
                           {"distortion_coefficients", "lens_distortion", "looks like the distortion"},
                           {"camera_matrix", "matrix", "no camera matrix"}}) {
    EXPECT_TRUE(refuses([&] { parse_calibration(edited("calibration/ros.yaml", damage.from, damage.to), "ros.yaml"); },
                        damage.message));
  }
  EXPECT_TRUE(
      refuses([] { parse_calibration(edited("calibration/kalibr.yaml", "pinhole", "omni"), "c"); }, "\"omni\""));
}

TEST(CalibrationFile, WhatIsSavedIsReadBackHereAndByOpenCv) {
  const ScratchFolder folder;
  Lens fisheye = kFixtureLens;
  fisheye.model = LensModel::kFisheye;
  Lens rational = kFixtureLens;
  rational.distortion[6] = 1e-7;
  rational.skew = 0.1;
  for (const Lens& lens : {Lens::from_fov(1920, 1080, 1), fisheye, rational}) {
    save_calibration(folder / "c.yml", lens, 0.3);
    EXPECT_TRUE(fields_of(read_calibration(folder / "c.yml").cameras[0].lens) == fields_of(lens));
    const cv::FileStorage storage((folder / "c.yml").string(), cv::FileStorage::READ);
    EXPECT_EQ(storage["camera_matrix"].mat().at<double>(1, 1), lens.fy);
    EXPECT_EQ(storage["distortion_coefficients"].mat().at<double>(1), lens.distortion[1]);
  }
}

TEST(PoseFile, EveryFormGivesTheSamePose) {
  for (const Pose& pose :
       {read_pose(fixture("pose/visp.pos")), read_pose(fixture("pose/matrix.txt")),
        parse_pose("0,-1,0,0.1\n1,0,0,-0.2\n0,0,1,0.5\n", "p"), parse_pose("0.1 -0.2 +0.5 0 0 0.71 0.71", "p")}) {
    EXPECT_TRUE((pose * Vec3(1, 2, 3)).isApprox(Vec3(-1.9, 0.8, 3.5)));
  }
  EXPECT_TRUE(parse_pose("0.87 -0.5 0 0  0.5 0.87 0 0  0 0 1 0", "p").rotation.isUnitary(1e-14));
}

TEST(PoseFile, NamesDecideTheOrderAndTheUnits) {
  for (
      const char* text :
      {"x,y,z,qw,qx,qy,qz\n0.1,-0.2,0.5,0.8,0,0,0.6", "qw,qx,qy,qz,x,y,z\n0.8,0,0,0.6,0.1,-0.2,0.5\n",
       "# timestamp tx ty tz qx qy qz qw\n1700000000.5 0.1 -0.2 0.5 0 0 0.6 0.8",
       "Take 3\nname;x [mm];y [mm];z [mm];qx;qy;qz;qw\npart;100;-200;500;0;0;0,6;0,8",
       "# position, then a quaternion (w, x, y, z)\n0.1 -0.2 0.5 0.8 0 0 0.6",
       "# first pose: x y z qw qx qy qz\n0.1\n-0.2\n0.5\n0.8\n0\n0\n0.6",
       "```\nTake 3,,,,,,\n0.1,-0.2,0.5,0,0,0.6,0.8\n```", "x y z rx ry rz\n0.1 -0.2 0.5 0 0 1.2870022176",
       "1305031102.1753 0.1 -0.2 0.5 0 0 0.6 0.8",
       R"({"0": [{"cam_R_m2c": [0.28, -0.96, 0, 0.96, 0.28, 0, 0, 0, 1], "cam_t_m2c": [100, -200, 500], "obj_id": 1}]})",
       R"({"camera_from_part": [[0.28, -0.96, 0, 0.1], [0.96, 0.28, 0, -0.2], [0, 0, 1, 0.5], [0, 0, 0, 1]]})",
       "units: cm\nR: {rows: 3, cols: 3, data: [0.28, -0.96, 0, 0.96, 0.28, 0, 0, 0, 1]}\nt: [10, -20, 50]",
       "position: [0.1, -0.2, 0.5]\nquaternion_wxyz: [0.8, 0, 0, 0.6]",
       "pose:\n  position: {x: 0.1, y: -0.2, z: 0.5}\n  orientation: {w: 0.8, x: 0, y: 0, z: 0.6}"}) {
    EXPECT_TRUE(looks_like_pose(text)) << text;
    EXPECT_TRUE((parse_pose(text, "p") * Vec3(1, 0, 0)).isApprox(Vec3(0.38, 0.76, 0.5), 1e-8)) << text;
  }
  EXPECT_FALSE(
      looks_like_pose(R"({"fl_x": 600, "frames": [{"transform_matrix": [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0]}]})"));
  for (const char* name : {"matrix.csv", "ost.txt", "colmap.txt", "ros.yaml", "basalt.json", "kitti.txt", "zed.conf"}) {
    EXPECT_FALSE(looks_like_pose(read_text(fixture("calibration") / name))) << name;
  }
}

TEST(PoseFile, AMissingValueNeverMakesAnotherForm) {
  for (const auto& [text, message] : {std::pair("0.1,,0.5,0,0,0.6,0.8", "empty cell"),
                                      {",0.2,0.5,0,0,0.6,0.8", "is empty"},
                                      {"0.1;0.2;0.5;0;0;0.6;", "is empty"},
                                      {"0.1\t\t0.5\t0\t0\t0.6\t0.8", "is empty"},
                                      {"0.1\n\n0.5\n0\n0\n0.6\n0.8", "p:2: one of seven cells is empty"},
                                      {"x,y,z,qx,qy,qz,qw\n0.1,,0.5,0,0,0.6,0.8", "p:2: \"y\" is empty"},
                                      {"# x y z qx qy qz qw\n0.1 0.5 0 0 0.6 0.8", "names 7 values, and 6 numbers"},
                                      {"x y z roll pitch yaw\n0 0 1 0.1 0.2 0.3", "roll, pitch and yaw"},
                                      {"a,b,c,d,e,f,g\n0.1,0.2,0.5,0.8,0,0,0.6", "p:1: this heading"},
                                      {"0.1 nan 0.5 0 0 0.6 0.8", "has \"nan\""}}) {
    EXPECT_TRUE(looks_like_pose(text)) << text;
    EXPECT_TRUE(refuses([source = text] { parse_pose(source, "p"); }, message)) << text;
  }
}

TEST(PoseFile, ImpossiblePosesAreNamed) {
  for (const Damage& damage : std::vector<Damage>{{"[0, 0, 1, 0.5]", "[0, 0, -1, 0.5]", "reflection"},
                                                  {"[0, 0, 1, 0.5]", "[0, 0, 2, 0.5]", "no rigid motion"},
                                                  {"[0, 0, 0, 1]", "[0.1, 0, 0, 1]", "transpose"},
                                                  {"0.1", "0,1", "p:2: has \"0,1\""},
                                                  {"0.1", "#REF!", "p:2: has the spreadsheet error #REF!"},
                                                  {", 0.1", "", "has 15 numbers"}}) {
    EXPECT_TRUE(refuses([&] { parse_pose(edited("pose/matrix.txt", damage.from, damage.to), "p"); }, damage.message));
  }
  EXPECT_TRUE(refuses([] { parse_pose("0 0 1 0 0 90", "p"); }, "not degrees"));
}

}  // namespace
}  // namespace edgepose::testing
