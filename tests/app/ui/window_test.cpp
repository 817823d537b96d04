#include <fmt/core.h>
#include <gmock/gmock.h>

#include <csignal>
#include <sstream>

#include "app/ui/edit/editor.hpp"
#include "app/ui/place/acquire_screen.hpp"
#include "capture/ffmpeg/video_writer.hpp"
#include "desktop.hpp"
#include "io/calibration/calibration_file.hpp"
#include "support/box_footage.hpp"
#include "support/is_near.hpp"
#include "support/messages.hpp"
#include "support/render.hpp"
#include "support/shapes.hpp"

namespace edgepose::testing {
namespace {

/// From the columns x y z qx qy qz qw, which follow frame, time, body and status.
Pose pose_in(std::string row) {
  std::ranges::replace(row, ',', ' ');
  std::istringstream cells(row);
  std::string skipped;
  Vec3 position = Vec3::Zero();
  Vec4 xyzw = Vec4::UnitW();
  cells >> skipped >> skipped >> skipped >> skipped;
  for (double& value : position) cells >> value;
  for (double& value : xyzw) cells >> value;
  return Pose::from_quaternion(position, xyzw);
}

/// The bracket looks the same after half a turn about z.
::testing::AssertionResult is_bracket_at(const std::string& row, const Pose& truth) {
  const Pose pose = pose_in(row);
  const Pose turned = pose * Pose{rotation_exp({0, 0, kPi}), Vec3::Zero()};
  const bool nearer = (turned.rotation - truth.rotation).norm() < (pose.rotation - truth.rotation).norm();
  return is_near(nearer ? turned : pose, truth, 0.002, 1 * kDegree) << " in " << row;
}

void film(const std::filesystem::path& path, int frames, const std::function<Image(int)>& picture) {
  const Image first = picture(0);
  VideoWriter video(path, {first.width, first.height, first.format, 30, VideoQuality::kLossless});
  for (int frame = 0; frame < frames; ++frame) video.write(frame == 0 ? first : picture(frame));
  video.finish();
}

/// The title at the end of the footage, with no dialog open.
constexpr const char* kEnded = "[^ ]* .ended";

const ImRect kWholeWindow{0, 0, Desktop::kWidth, Desktop::kHeight};

/// Where a point of a model is on the screen, in a pane that shows it.
ImVec2 place_in(const ImRect& pane, const ui::Orbit& orbit, const Model& model, const Vec3& point) {
  const Lens view = orbit.lens(static_cast<int>(pane.GetWidth()), static_cast<int>(pane.GetHeight()));
  return pane.Min + ui::to_im(project(view, orbit.camera_from({model.centre(), model.radius()}) * point).value());
}

/// The window's title names its screen, its dialog and what it is busy with, so each step waits for the one before.
class Window : public ::testing::Test {
 protected:
  bool shows(const std::string& title) const {
    const auto matcher = ::testing::ContainsRegex("^" + title);
    if (eventually([&] { return ::testing::Value(desktop.title(), matcher); })) return true;
    ADD_FAILURE() << "the title should begin with " << title << ", but is " << desktop.title() << messages();
    return false;
  }
  bool press(const std::string& keys, const std::string& title) const {
    desktop.xdotool("mousemove 500 2 key " + keys);
    return shows(title);
  }
  /// In the file dialog, over any name that it suggests.
  bool name_file(const std::string& name, const std::string& title) const {
    desktop.xdotool(fmt::format("type '{}'", name));
    return press("Return", title);
  }
  bool appears(const std::string& file) const {
    return eventually([&] { return !desktop.home().read(file).empty(); });
  }
  /// The dialog's first format and span are CSV and the whole clip.
  bool exports(const std::string& file) const {
    return press("ctrl+e", "Export - ") && press("Return", "Export to a file") && name_file("~/" + file, "") &&
           appears(file) && shows(kEnded);
  }

  std::vector<std::string> rows(const std::string& file) const { return pose_rows(desktop.home().read(file)); }
  std::string messages() const { return desktop.home().read("messages"); }

  std::vector<std::string> headless_rows(const std::string& arguments) const {
    EXPECT_EQ(desktop.edgepose("track --headless --out headless.csv " + arguments).exit_status(), 0) << messages();
    return rows("headless.csv");
  }

  /// With the box tracked on this frame, so that the model is shown from the same side: clicks a little beside each
  /// corner of the model, which must snap, and then on its place in the image.
  void click_corners(std::span<const Vec3> corners, int frame) const {
    const ui::AcquireLayout layout = ui::acquire_layout(kWholeWindow, 1);
    const Model box(box_mesh({0.12, 0.08, 0.05}));
    const Pose truth = camera_from_box(frame);
    ui::Orbit orbit;
    orbit.view_from_body = rotation_between(truth.translation.normalized(), Vec3::UnitZ()) * truth.rotation;
    orbit.fill_with(box);
    const Lens lens = Lens::from_fov(320, 240, 50 * kDegree);
    for (const Vec3& corner : corners) {
      const ImVec2 on_model = place_in(layout.model, orbit, box, corner);
      const ImVec2 in_image =
          ui::ImageMap::fitted(layout.image, lens.width, lens.height).to_screen(project(lens, truth * corner).value());
      EXPECT_TRUE(desktop.click(on_model.x + 4, on_model.y - 3) && desktop.click(in_image.x, in_image.y));
      // Enter may not start the run early.
      if (&corner != &corners.back()) desktop.xdotool("key Return");
    }
  }

  Desktop desktop;
};

TEST_F(Window, GoesFromAModelAndAVideoToExportedPosesWithoutAClick) {
  write_stl_in_mm(bracket_mesh(), desktop.home() / "a##%s.stl");
  desktop.home().write("broken.stl", "solid nothing");
  const Lens lens = Lens::from_fov(400, 300, 50 * kDegree);
  save_calibration(desktop.home() / "lens.yml", lens);
  const auto truth = [](int frame) { return look_at({0.16 + 0.003 * frame, -0.2, 0.17}, {0, 0, 0.02}); };
  constexpr int kFrames = 10;
  const Mesh bracket = bracket_mesh();
  const Renderer renderer(lens, {.backdrop = Backdrop::kPlain});
  film(desktop.home() / "b.mkv", kFrames, [&](int frame) {
    return renderer.render(std::array{Prop{&bracket, truth(frame)}}, frame);
  });

  Background program = desktop.edgepose("");
  ASSERT_TRUE(shows("Start - "));
  // A model that cannot be read leaves the good one.
  for (const char* model : {"a##%s.stl", "broken.stl"}) {
    ASSERT_TRUE(press("m", "Choose a model") && name_file(model, "Start - ")) << messages();
  }
  ASSERT_TRUE(press("v", "Choose a video") && name_file("b.mkv", "Start - "));
  ASSERT_TRUE(press("c", "Choose a calibration") && name_file("lens.yml", "Start - "));
  ASSERT_TRUE(press("Return", "a##%s .ended"));
  ASSERT_TRUE(exports("poses.csv"));
  ASSERT_TRUE(press("ctrl+q", "Save the scene first") && desktop.xdotool("key d"));
  EXPECT_EQ(program.exit_status(), 0) << messages();

  const std::vector<std::string> exported = rows("poses.csv");
  ASSERT_EQ(std::ssize(exported), kFrames);
  for (int frame = 0; frame < kFrames; ++frame) EXPECT_TRUE(is_bracket_at(exported[frame], truth(frame)));
}

TEST_F(Window, ABoxChoosesOneOfTwoLikePartsWhichIsThenTrackedBackwardsToo) {
  const Mesh bracket = bracket_mesh();
  write_stl_in_mm(bracket, desktop.home() / "part.stl");
  const Lens lens = Lens::from_fov(480, 300, 50 * kDegree);
  const auto truth = [](double x, int frame) {
    return look_at({0.003 * frame, -0.34, 0.28}, {0, 0, 0.02}) * Pose{rotation_exp({0, 0, 0.5}), {x, 0, 0}};
  };
  constexpr double kFirst = -0.09;
  constexpr double kOther = 0.09;
  constexpr int kFrames = 8;
  constexpr int kPlaced = 4;
  const Renderer renderer(lens, {.backdrop = Backdrop::kPlain});
  film(desktop.home() / "two.mkv", kFrames, [&](int frame) {
    return renderer.render(std::array{Prop{&bracket, truth(kFirst, frame)}, Prop{&bracket, truth(kOther, frame)}},
                           frame);
  });
  SceneFile file = simple_scene(desktop.home() / "part.stl", desktop.home() / "two.mkv");
  file.cameras[0].fov = 50;
  file.start_frame = kPlaced;
  file.bodies[0].placement.world_from_body = truth(kFirst, kPlaced);
  save_scene(file, desktop.home() / "two.yaml");

  Background program = desktop.edgepose("track two.yaml");
  ASSERT_TRUE(shows(kEnded) && press("Home", "two .paused at 4") && press("a", "two .placing at 4"));
  const ImVec2 middle = ui::ImageMap::fitted(ui::acquire_layout(kWholeWindow, 1).image, lens.width, lens.height)
                            .to_screen(project(lens, truth(kOther, kPlaced).translation).value());
  ASSERT_TRUE(desktop.xdotool(fmt::format("mousemove {:.0f} {:.0f} mousedown 1 mousemove_relative 140 140 mouseup 1",
                                          middle.x - 70, middle.y - 80)));
  ASSERT_TRUE(shows("two .choosing at 4") && press("Return", kEnded) && exports("poses.csv"));

  const std::vector<std::string> exported = rows("poses.csv");
  ASSERT_EQ(std::ssize(exported), kFrames);
  for (int frame = 0; frame < kFrames; ++frame) EXPECT_TRUE(is_bracket_at(exported[frame], truth(kOther, frame)));
}

TEST_F(Window, TwoClickedPlacementsAreSavedOnClosingAndReplayToTheExportedPoses) {
  const Vec3 half(0.06, 0.04, 0.025);
  const std::array<Vec3, 4> corners = {half.cwiseProduct(Vec3(-1, -1, -1)), half.cwiseProduct(Vec3(1, -1, -1)),
                                       half.cwiseProduct(Vec3(1, 1, -1)), half.cwiseProduct(Vec3(1, 1, 1))};
  Background program = desktop.edgepose("track $box/scene.yaml");
  ASSERT_TRUE(shows(".*ended"));
  ASSERT_TRUE(press("Home", ".*paused at 0") && press("a", ".*placing at 0") && desktop.xdotool("key 1"));
  click_corners(corners, 0);
  ASSERT_TRUE(press("Return", ".*ended"));
  // The second frame is chosen while placing.
  ASSERT_TRUE(press("a", ".*placing at 39") && press("shift+Prior shift+Prior Next", ".*placing at 20"));
  ASSERT_TRUE(press("Escape", ".*paused at 20") && press("a", ".*placing at 20") && desktop.xdotool("key 1"));
  click_corners(corners, 20);
  ASSERT_TRUE(press("Return", ".*ended"));
  ASSERT_TRUE(exports("poses.csv"));

  ASSERT_TRUE(press("ctrl+q", "Save the scene first") && press("Escape", kEnded));
  ASSERT_TRUE(press("ctrl+q", "Save the scene first") && press("Return", "Save the scene - "));
  ASSERT_TRUE(desktop.xdotool("type '~/saved'") && desktop.xdotool("key Return"));
  ASSERT_EQ(program.exit_status(), 0) << messages();

  const std::vector<std::string> tracked = rows("poses.csv");
  ASSERT_EQ(std::ssize(tracked), kBoxFrames);
  for (int frame = 0; frame < kBoxFrames; ++frame) {
    EXPECT_TRUE(is_near(pose_in(tracked[frame]), camera_from_box(frame), 0.002, 1 * kDegree)) << "frame " << frame;
  }
  const SceneFile saved = load_scene(desktop.home() / "saved.yaml");
  const std::vector<Click>& clicks = saved.bodies[0].placement.clicks;
  ASSERT_EQ(clicks.size(), corners.size());
  for (std::size_t i = 0; i < corners.size(); ++i) EXPECT_LT((clicks[i].point - 1000 * corners.at(i)).norm(), 1e-3);
  ASSERT_EQ(saved.placements.size(), 1U);
  EXPECT_EQ(saved.placements[0].frame, 20);
  EXPECT_TRUE(
      is_near(saved.placements[0].bodies.at("box").world_from_body.value(), camera_from_box(20), 0.005, 2 * kDegree));
  const std::vector<std::string> replayed = headless_rows("saved.yaml");
  ASSERT_EQ(replayed.size(), tracked.size());
  for (std::size_t i = 0; i < tracked.size(); ++i)
    EXPECT_TRUE(is_near(pose_in(replayed[i]), pose_in(tracked[i]), 1e-6, 1e-5)) << i;
}

TEST_F(Window, AClearedStretchAndTheOfflineButtonReachTheExportAndUndoTakesOneBack) {
  Background program = desktop.edgepose("track $box/scene.yaml");
  ASSERT_TRUE(shows(kEnded) && press("Home shift+Right", ".*paused at 10") && press("i Right Right", ".*paused at 12"));
  ASSERT_TRUE(press("o Delete", kEnded) && press("Home", ".*paused at 0") && press("b", kEnded) &&
              exports("poses.csv"));
  const std::vector<std::string> exported = rows("poses.csv");
  const std::vector<std::string> offline = headless_rows("$box/scene.yaml --offline");
  ASSERT_EQ(exported.size(), offline.size());
  for (std::size_t frame = 0; frame < offline.size(); ++frame) {
    EXPECT_TRUE(contains(exported[frame], frame >= 10 && frame <= 12 ? ",lost," : offline[frame]));
  }
  ASSERT_TRUE(press("Home", ".*paused at 0") && press("ctrl+z", kEnded) && exports("undone.csv"));
  EXPECT_EQ(rows("undone.csv").at(20), headless_rows("$box/scene.yaml").at(20));
  EXPECT_TRUE(contains(rows("undone.csv").at(11), ",lost,"));
}

TEST_F(Window, APaintedMaskHidesThePartAndIsSavedWithTheScene) {
  Background program = desktop.edgepose("track $box/scene.yaml");
  ASSERT_TRUE(shows(kEnded) && press("Home", ".*paused at 0") && press("p m", ".*painting"));
  // The first of the bar's three tools is the brush, and the second is the box.
  ASSERT_TRUE(desktop.click(100, Desktop::kHeight - 63));
  desktop.xdotool("mousemove 20 100 sleep 0.3 mousedown 1 sleep 0.3 mousemove 700 480 sleep 0.3 mouseup 1 sleep 0.3");
  ASSERT_TRUE(press("Return", kEnded) && press("ctrl+s", "Save the scene") && name_file("~/masked.yaml", "") &&
              appears("masked.yaml"));
  EXPECT_EQ(load_scene(desktop.home() / "masked.yaml").cameras[0].ignore.size(), 1U);
  for (const std::string& row : headless_rows("masked.yaml")) EXPECT_FALSE(contains(row, ",tracking,")) << row;
}

TEST_F(Window, AHingeMadeFromTwoPickedEdgesIsTrackedAndSaved) {
  const Mesh base = box_mesh({0.1, 0.08, 0.02});
  const Mesh lid = box_mesh({0.06, 0.08, 0.02});
  write_stl_in_mm(base, desktop.home() / "base.stl");
  write_stl_in_mm(lid, desktop.home() / "lid.stl");
  const Vec3 on_base(0.05, 0, 0.01);
  const Vec3 on_lid(-0.03, 0, 0.01);
  const Pose camera_from_base = look_at({-0.08, -0.22, 0.2}, {0.03, 0, 0});
  const auto camera_from_lid = [&](int frame) {
    const Mat3 turn = rotation_exp({0, -0.03 * frame, 0});
    return camera_from_base * Pose{turn, on_base - turn * on_lid};
  };
  constexpr int kFrames = 15;
  const Renderer renderer(Lens::from_fov(320, 240, 50 * kDegree), {.backdrop = Backdrop::kPlain});
  film(desktop.home() / "fold.mkv", kFrames, [&](int frame) {
    return renderer.render(
        std::array{Prop{&base, camera_from_base}, Prop{&lid, camera_from_lid(frame), {220, 200, 90}}}, frame);
  });
  SceneFile file = simple_scene(desktop.home() / "base.stl", desktop.home() / "fold.mkv");
  file.cameras[0].fov = 50;
  file.bodies[0].placement.world_from_body = camera_from_base;
  save_scene(file, desktop.home() / "fold.yaml");

  Background program = desktop.edgepose("track fold.yaml");
  ASSERT_TRUE(shows("fold .ended") && press("ctrl+t", "Edit the scene .base"));
  ASSERT_TRUE(press("b", "Choose a model") && name_file("lid.stl", "Edit the scene .lid"));
  ASSERT_TRUE(press("j", "Edit the scene .joint"));
  const ui::EditorLayout layout = ui::editor_layout(kWholeWindow, 1);
  const Vec3 along(0, 0.015, 0);
  for (const ImVec2& edge : {place_in(layout.parent, ui::Orbit(), Model(base), on_base + along),
                             place_in(layout.child, ui::Orbit(), Model(lid), on_lid - along)}) {
    ASSERT_TRUE(desktop.click(edge.x + 2, edge.y));
  }
  ASSERT_TRUE(press("ctrl+Return", "fold .ended"));
  ASSERT_TRUE(exports("poses.csv"));
  ASSERT_TRUE(press("ctrl+s", "Save the scene - ") && press("Return", "fold .ended") && desktop.xdotool("key ctrl+q"));
  ASSERT_EQ(program.exit_status(), 0) << messages();

  const SceneFile saved = load_scene(desktop.home() / "fold.yaml");
  ASSERT_EQ(saved.joints.size(), 1U);
  EXPECT_LT((saved.joints[0].joint.point - on_base).norm() + (saved.joints[0].joint.axis - Vec3::UnitY()).norm(), 1e-6);
  const std::vector<std::string> exported = rows("poses.csv");
  ASSERT_EQ(std::ssize(exported), 2 * kFrames);
  EXPECT_TRUE(is_near(pose_in(exported.back()), camera_from_lid(kFrames - 1), 0.002, 1.5 * kDegree));
}

TEST_F(Window, CalibratesFromPicturesOfABoardAndOffersThatNextTime) {
  const Lens lens{480, 360, 430, 430, 244, 176, 0, LensModel::kRadTan, {-0.15}};
  const Renderer renderer(lens, {.backdrop = Backdrop::kPlain});
  const Mesh sheet = box_mesh({0.3, 0.225, 1e-6});
  const auto squares = [](std::size_t /*prop*/, const Vec3& point, const Vec3& /*normal*/) -> Colour {
    const Vec3 cell = point / 0.025;
    const bool margin = std::abs(cell.x()) > 5 || std::abs(cell.y()) > 3.5;
    const double shade = std::tanh(5 * std::sin(kPi * cell.x())) * std::tanh(5 * std::cos(kPi * cell.y()));
    return Colour::Constant(margin ? 230 : static_cast<float>(125 + 105 * shade));
  };
  film(desktop.home() / "board.mkv", 8, [&](int frame) {
    const Vec3 way(std::cos(frame * kPi / 4), std::sin(frame * kPi / 4), 0);
    return renderer.render(std::array{Prop{&sheet, {rotation_exp(0.5 * way), 0.04 * way + Vec3(0, 0, 0.42)}}}, frame,
                           squares);
  });
  std::filesystem::copy(box_footage() / "box.mkv", desktop.home() / "b.mkv");

  Background program = desktop.edgepose("");
  ASSERT_TRUE(shows("Start - ") && press("v", "Choose a video") && name_file("b.mkv", "Start - "));
  ASSERT_TRUE(press("b", "Calibrate") && press("v", "Choose a video") && name_file("board.mkv", "Calibrate .ready"));
  ASSERT_TRUE(press("Escape", "Save the calibration first"));
  ASSERT_TRUE(press("Return", "Save the calibration - ") && name_file("mine", "Start - ") &&
              desktop.xdotool("key ctrl+q"));
  ASSERT_EQ(program.exit_status(), 0) << messages();

  const Lens saved = read_calibration(desktop.home() / "mine.yml").cameras.at(0).lens;
  EXPECT_NEAR(saved.fx, lens.fx, 0.01 * lens.fx);
  EXPECT_NEAR(saved.cx, lens.cx, 3);
  EXPECT_NEAR(saved.distortion[0], lens.distortion[0], 0.03);
  const ui::Preferences remembered = ui::load_preferences(desktop.home() / "edgepose/window.yaml");
  EXPECT_EQ(remembered.calibration_of(desktop.home() / "b.mkv").filename(), "mine.yml");
}

TEST_F(Window, OpensWithOpenGl31AndWithOnlyOpenGlEs) {
  for (const char* version : {"3.1", "2.1"}) {
    // With the 3D view on, every shader is used.
    desktop.home().write("edgepose/window.yaml", "3d_view: true");
    const std::string limit = std::string("MESA_GL_VERSION_OVERRIDE=") + version;
    Background program = desktop.edgepose("track $box/scene.yaml", limit);
    ASSERT_TRUE(shows(".*ended") && desktop.xdotool("key ctrl+q")) << limit;
    EXPECT_EQ(program.exit_status(), 0) << limit << messages();
  }
}

TEST_F(Window, PlaysAtOnceToTheSamePosesAsAHeadlessRun) {
  ASSERT_EQ(desktop.edgepose("track $box/scene.yaml --frames 25 --out window.csv").exit_status(), 0) << messages();
  EXPECT_EQ(rows("window.csv").size(), 25U);
  EXPECT_EQ(rows("window.csv"), headless_rows("$box/scene.yaml --frames 25"));
}

TEST_F(Window, SeekingWritesNoFrameTwiceAndASignalEndsItCleanly) {
  Background program = desktop.edgepose("track $box/scene.yaml --out window.csv");
  ASSERT_TRUE(shows(".*ended"));
  ASSERT_TRUE(desktop.xdotool("mousemove 300 150 key s l Home shift+Right Left"));
  ASSERT_TRUE(shows(".*paused at 9"));
  ASSERT_TRUE(desktop.xdotool("key space"));
  ASSERT_TRUE(shows(".*ended"));
  program.send(SIGTERM);
  EXPECT_EQ(program.exit_status(), 0) << messages();
  EXPECT_EQ(std::ssize(rows("window.csv")), kBoxFrames);
}

TEST_F(Window, ASceneThatCannotOpenGivesStatusTwoAndLeavesTheOutput) {
  // With no tracker to keep it loaded, Mesa's driver is unloaded at exit, and its own blocks then count as leaks.
  setenv("LSAN_OPTIONS", "detect_leaks=0", 1);
  desktop.home().write("kept.csv", "earlier poses");
  EXPECT_EQ(desktop.edgepose("track --model missing.stl --video $box/box.mkv --out kept.csv").exit_status(), 2);
  EXPECT_TRUE(contains(messages(), "missing.stl"));
  EXPECT_EQ(desktop.home().read("kept.csv"), "earlier poses");
}

}  // namespace
}  // namespace edgepose::testing
