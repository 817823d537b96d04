#include "app/ui/place/acquisition.hpp"

#include "app/ui/run/advice.hpp"
#include "app/ui/views/orbit.hpp"
#include "support/is_near.hpp"
#include "support/shapes.hpp"
#include "support/studio.hpp"

namespace edgepose::testing {
namespace {

using ui::Acquisition;
using ui::Method;

const Lens kWebcam = Lens::from_fov(640, 480, 55 * kDegree);
const Pose kTruth{rotation_exp({0.6, 0.5, 0.2}), {0.02, -0.01, 0.45}};

Vec3 box_corner(double x, double y, double z) { return {0.06 * x, 0.04 * y, 0.025 * z}; }

Scene unplaced_box() {
  Scene scene;
  scene.cameras.emplace_back().lens = kWebcam;
  scene.bodies.emplace_back().model = std::make_shared<Model>(box_mesh(box_corner(2, 2, 2)));
  return scene;
}

ui::Mark mark_of(const Vec3& point, const Pose& pose = kTruth) {
  const Vec2 pixel = project(kWebcam, pose * point).value();
  return {{point, point}, {pixel, pixel}};
}

void mark_four_corners(Acquisition& work, const Pose& pose = kTruth) {
  for (const Vec3& corner :
       {box_corner(-1, -1, -1), box_corner(1, -1, -1), box_corner(1, 1, -1), box_corner(1, 1, 1)}) {
    EXPECT_FALSE(work.ready());
    work.add(mark_of(corner, pose));
  }
}

/// Two boxes on a hinge, open by `angle`.
Scene hinged_boxes(double angle) {
  Scene scene = unplaced_box();
  scene.bodies.push_back(scene.bodies[0]);
  Joint& hinge = scene.joints.emplace_back();
  hinge.type = JointType::kHinge;
  hinge.child = 1;
  hinge.point = box_corner(1, 0, 1);
  hinge.axis = Vec3::UnitY();
  hinge.rest.translation = box_corner(2, 0, 0);
  scene.bodies[0].world_from_body = kTruth;
  scene.bodies[1].world_from_body = kTruth * joint_pose(hinge, {angle, 0, 0});
  return scene;
}

Pose start_of(const Acquisition& work, std::size_t body) {
  return first_poses(work.edit().applied_to(work.scene())).world_from_body[body].value();
}

TEST(Acquisition, FourPairsGiveThePoseAndAreKeptAsClicks) {
  Acquisition work(unplaced_box());
  mark_four_corners(work);
  ASSERT_TRUE(work.ready());
  EXPECT_TRUE(is_near(work.camera_from(0).value(), kTruth, 1e-6, 1e-6));
  EXPECT_EQ(work.edit().placements.at(0).clicks.size(), 4U);
  EXPECT_TRUE(is_near(start_of(work, 0), kTruth, 1e-6, 1e-6));
}

TEST(Acquisition, AMisplacedPairHasTheLargestErrorAndADragIsUndoneAsOneStep) {
  Acquisition work(unplaced_box());
  mark_four_corners(work);
  for (const Vec3& corner : {box_corner(-1, 1, -1), box_corner(1, -1, 1), box_corner(-1, 1, 1)})
    work.add(mark_of(corner));
  const Vec2 right = work.marks()[2].image[0];
  work.begin_drag();
  for (const double shift : {5, 10, 20}) work.move(2, 0, right + Vec2(shift, 0));
  const std::vector<double> errors = work.fit().pose.value().errors_px;
  EXPECT_EQ(std::ranges::max_element(errors) - errors.begin(), 2);
  work.undo();
  EXPECT_EQ(work.marks()[2].image[0], right);
  work.redo();
  EXPECT_EQ(work.marks()[2].image[0], right + Vec2(20, 0));
  work.remove(2);
  EXPECT_LT(work.fit().pose.value().rms_px, 1e-4);
  work.add(mark_of(box_corner(1, 1, 1)));
  EXPECT_EQ(work.marks().size(), 6U) << "the same corner again replaces its mark";
}

TEST(Acquisition, WarnsOfPointsOnALine) {
  Acquisition work(unplaced_box());
  for (const double x : {-1.0, -0.3, 0.4, 1.0}) work.add(mark_of(box_corner(x, -1, -1)));
  EXPECT_TRUE(work.fit().collinear);
}

TEST(Acquisition, TheOtherTiltOfADistantPlaneIsKeptAsAPose) {
  Acquisition work(unplaced_box());
  const Pose distant{rotation_exp({0.5, 0, 0}), {0, 0, 3}};
  for (const double x : {-1, 1}) {
    for (const double y : {-1, 1}) work.add(mark_of(box_corner(x, y, -1), distant));
  }
  ASSERT_TRUE(work.fit().ambiguous);
  work.flip();
  EXPECT_NEAR(rotation_log(start_of(work, 0).rotation).x(), -0.5, 0.05);
  work.flip();
  EXPECT_NEAR(rotation_log(start_of(work, 0).rotation).x(), 0.5, 1e-4);
}

TEST(Acquisition, StretchesOfEdgesGiveThePose) {
  Acquisition work(unplaced_box());
  work.set_method(Method::kLines);
  for (const StraightEdge& edge : {StraightEdge{box_corner(-1, -1, -1), box_corner(1, -1, -1)},
                                   StraightEdge{box_corner(-1, -1, -1), box_corner(-1, 1, -1)},
                                   StraightEdge{box_corner(1, -1, -1), box_corner(1, -1, 1)},
                                   StraightEdge{box_corner(-1, 1, -1), box_corner(1, 1, -1)},
                                   StraightEdge{box_corner(1, -1, -1), box_corner(1, 1, -1)}}) {
    work.add(
        {edge, {mark_of(0.8 * edge[0] + 0.2 * edge[1]).image[0], mark_of(0.3 * edge[0] + 0.7 * edge[1]).image[0]}});
  }
  ASSERT_TRUE(work.ready());
  EXPECT_EQ(work.edit().placements.at(0).lines.size(), 5U);
  EXPECT_TRUE(is_near(start_of(work, 0), kTruth, 1e-5, 1e-5));
}

TEST(Acquisition, ARoughlyDraggedBodySnapsToItsEdges) {
  Studio studio;
  studio.add_camera(kWebcam, {.backdrop = Backdrop::kPlain});
  studio.add_body(box_mesh(box_corner(2, 2, 2)));
  const FrameSet frames = studio.film([](double) { return Moment{{kTruth}}; }, 0);
  Acquisition work(unplaced_box());
  work.set_method(Method::kDrag);
  work.drag_to(perturbed(kTruth, Vec6(0.006, -0.005, 0.02, 0.05, -0.05, 0.04)));
  ASSERT_EQ(work.snap(frames), ui::Snap::kFitted);
  EXPECT_TRUE(is_near(start_of(work, 0), kTruth, 0.001, 0.5 * kDegree));
  work.drag_to({kTruth.rotation, {-0.45, 0.35, 1.2}});
  EXPECT_NE(work.snap(frames), ui::Snap::kFitted) << "only the plain background is there";
}

TEST(Acquisition, ASliderSwingsTheChildAndLeavesTheParent) {
  Acquisition work(hinged_boxes(-0.3));
  EXPECT_NEAR(work.joint_value(0), -0.3, 1e-9);
  EXPECT_FALSE(work.ready());
  work.set_joint_value(0, -1.1);
  ASSERT_TRUE(work.ready());
  EXPECT_TRUE(is_near(start_of(work, 0), kTruth, 1e-9, 1e-9));
  EXPECT_TRUE(is_near(start_of(work, 1), hinged_boxes(-1.1).bodies[1].world_from_body.value(), 1e-9, 1e-7));
}

TEST(Acquisition, MarksOnOneBodyTurnItsJointOrElseBringItsNeighbourAlong) {
  Acquisition turned(hinged_boxes(-0.3));
  turned.select(1, 0);
  mark_four_corners(turned, hinged_boxes(-0.8).bodies[1].world_from_body.value());
  EXPECT_TRUE(is_near(start_of(turned, 0), kTruth, 1e-5, 1e-5));
  EXPECT_NEAR(turned.joint_value(0), -0.8, 1e-5);

  Acquisition moved(hinged_boxes(-0.3));
  const Pose elsewhere{rotation_exp({-0.4, 0.2, 1.5}), {-0.15, 0.1, 0.9}};
  mark_four_corners(moved, elsewhere);
  ASSERT_TRUE(moved.ready()) << moved.problem();
  EXPECT_TRUE(is_near(start_of(moved, 1), elsewhere * joint_pose(moved.scene().joints[0], {-0.3, 0, 0}), 1e-5, 1e-5));
}

TEST(Acquisition, MarksInTwoViewsFindTheSecondCamera) {
  Scene scene = unplaced_box();
  scene.cameras.push_back(scene.cameras[0]);
  const Pose second_from_body{rotation_exp({0.3, 0.9, 0}), {0, 0, 0.5}};
  Acquisition work(scene);
  mark_four_corners(work);
  work.select(0, 1);
  EXPECT_FALSE(work.camera_known());
  for (const Click& click : std::vector(work.edit().placements.at(0).clicks))
    work.add(mark_of(click.point, second_from_body));
  ASSERT_TRUE(work.ready()) << work.problem();
  const FirstPoses poses = first_poses(work.edit().applied_to(scene));
  EXPECT_TRUE(is_near(poses.world_from_camera[1].value(), kTruth * second_from_body.inverse(), 1e-5, 1e-5));
}

TEST(Acquisition, ARefusalCountsThePointsAsTheScreenDoes) {
  Acquisition work(unplaced_box());
  mark_four_corners(work);
  for (const Vec3& corner : {box_corner(-1, 1, -1), box_corner(1, -1, 1), box_corner(-1, 1, 1)})
    work.add(mark_of(corner));
  work.move(2, 0, work.marks()[2].image[0] + Vec2(90, 0));
  const std::string words = ui::in_placing_words(work.problem());
  EXPECT_NE(words.find("point 3 "), std::string::npos) << words;
  EXPECT_EQ(words.find("clicks"), std::string::npos) << words;
}

TEST(Acquisition, MarksGoAlongToAnotherFrameAndAFoundPoseDoesNot) {
  Acquisition marked(unplaced_box());
  mark_four_corners(marked);
  marked.move_to(unplaced_box());
  EXPECT_TRUE(is_near(start_of(marked, 0), kTruth, 1e-6, 1e-6));

  Acquisition found(unplaced_box(), Method::kFind);
  found.take_found(kTruth, {});
  EXPECT_TRUE(found.ready());
  found.move_to(unplaced_box());
  EXPECT_FALSE(found.ready());
}

TEST(Orbit, APartOpensOnItsBroadestSideWhicheverAxisItsFileHasUp) {
  for (const Vec3& up : {Vec3(0, 0, 1), Vec3(0, 0, -1), Vec3(0, 1, 0), Vec3(0, -1, 0), Vec3(-1, 0, 0)}) {
    Mesh turned;
    turned.append(bracket_mesh(), {rotation_between(Vec3::UnitZ(), up), Vec3::Zero()});
    const Mat3 view_from_body = ui::Orbit(ui::upward_axis(Model(turned))).view_from_body;
    EXPECT_LT((view_from_body * up).y(), -0.8) << up.transpose();
  }
}

TEST(Picker, TakesTheAxisOfARimAnEdgeOrAFace) {
  const auto pick = [](const Mesh& mesh, const Vec3& point) {
    return ui::Picker(std::make_shared<Model>(mesh)).axis({kWebcam, kTruth, mark_of(point).image[0], 5}).value();
  };
  const ui::PickedAxis rim = pick(cylinder_mesh(0.03, 0.08), {0.03, 0, -0.04});
  EXPECT_LT((rim.point - Vec3(0, 0, -0.04)).norm() + (rim.direction - Vec3::UnitZ()).norm(), 1e-6);
  const Mesh box = box_mesh(box_corner(2, 2, 2));
  const ui::PickedAxis edge = pick(box, box_corner(1, 0.5, -1));
  EXPECT_LT((edge.point - box_corner(1, 0, -1)).norm() + (edge.direction - Vec3::UnitY()).norm(), 1e-6);
  EXPECT_TRUE(pick(box, box_corner(0.2, 0.3, -1)).direction.isApprox(Vec3::UnitZ()));
}

TEST(Picker, SnapsToVisibleCornersOnlyAndElseLiesOnTheSurface) {
  const ui::Picker picker(unplaced_box().bodies[0].model);
  const auto pick = [&](const Vec3& point, const Vec2& miss) {
    return picker.point({kWebcam, kTruth, mark_of(point).image[0] + miss, 10}).value();
  };
  EXPECT_TRUE(pick(box_corner(1, -1, -1), {5, -4}).point.isApprox(box_corner(1, -1, -1)));
  EXPECT_TRUE(pick(box_corner(0.2, 0.3, -1), {0, 0}).point.isApprox(box_corner(0.2, 0.3, -1), 1e-4));
  EXPECT_EQ(pick(box_corner(-1, 1, 1), {0, 0}).feature, ui::Feature::kSurface) << "this corner is at the back";
  EXPECT_FALSE(picker.point({kWebcam, kTruth, {5, 5}, 10}));
}

TEST(Picker, FollowsAnEdgeAsFarAsItIsStraight) {
  const Mesh lines{
      {{0, 0, 0}, {0.02, 0, 0}, {0.05, 0, 0}, {0.09, 0, 0}, {0.12, 0.03, 0}}, {}, {{0, 1}, {1, 2}, {2, 3}, {3, 4}}};
  StraightEdge edge =
      ui::Picker(std::make_shared<Model>(lines)).edge({kWebcam, kTruth, mark_of({0.03, 0, 0}).image[0], 10}).value();
  if (edge[0].x() > edge[1].x()) std::swap(edge[0], edge[1]);
  EXPECT_EQ(edge[0], lines.vertices[0]);
  EXPECT_EQ(edge[1], lines.vertices[3]);
}

}  // namespace
}  // namespace edgepose::testing
