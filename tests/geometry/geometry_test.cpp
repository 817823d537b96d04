#include <opencv2/calib3d.hpp>

#include "support/checks.hpp"
#include "support/is_near.hpp"
#include "support/shapes.hpp"
#include "tracking/fit/view_map.hpp"

namespace edgepose::testing {
namespace {

/// The power series of the twist's 4 x 4 matrix.
Pose series_exp(const Vec6& t) {
  const Matrix generator{{0, -t[5], t[4], t[0]}, {t[5], 0, -t[3], t[1]}, {-t[4], t[3], 0, t[2]}, {0, 0, 0, 0}};
  Matrix term = Matrix::Identity(4, 4);
  Matrix sum = term;
  for (int i = 1; i < 40; ++i) {
    term = product(term, generator) / i;
    sum += term;
  }
  return {sum.topLeftCorner<3, 3>(), sum.topRightCorner<3, 1>()};
}

TEST(Pose, ExpIsThePowerSeriesAndLogUndoesItAtEveryAngle) {
  Random random(1);
  for (const double angle : {0.0, 1e-12, 1e-7, 0.99e-4, 1.01e-4, 1e-2, 1.0, 3.0, kPi - 1e-7}) {
    for (int i = 0; i < 20; ++i) {
      Vec6 twist = random.normal6();
      twist.tail<3>() *= angle / twist.tail<3>().norm();
      const Pose pose = se3_exp(twist);
      ASSERT_TRUE(agrees(pose.rotation, series_exp(twist).rotation, 1e-12)) << angle;
      ASSERT_TRUE(agrees(pose.translation, series_exp(twist).translation, 1e-12)) << angle;
      ASSERT_TRUE(agrees(se3_log(pose), twist)) << angle;
    }
  }
  const Mat3 half_turn = Vec3(1, -1, -1).asDiagonal();
  EXPECT_TRUE(agrees(rotation_log(half_turn).cwiseAbs(), Vec3(kPi, 0, 0)));
}

TEST(Pose, TheAdjointCarriesTwistsAndErrorsTurnAboutTheirPivot) {
  Random random(2);
  for (int i = 0; i < 100; ++i) {
    const Pose pose = random.pose();
    const Vec6 error = random.normal6(0.4);
    const Vec3 pivot = random.normal3();
    const Vec3 other = random.normal3();
    ASSERT_TRUE(is_near(series_exp(adjoint(pose) * error), pose * series_exp(error) * pose.inverse(), 1e-9, 1e-9));

    const Pose moved = perturbed(pose, error, pivot);
    ASSERT_TRUE(agrees(moved * pivot, pose * pivot + error.head<3>()));
    ASSERT_TRUE(agrees(moved.rotation, series_exp(error).rotation * pose.rotation));
    ASSERT_TRUE(agrees(pose_error(pose, moved, pivot), error));
    ASSERT_TRUE(is_jacobian_of(pivot_shift(pose * other - pose * pivot), [&](const Vector& step) -> Vector {
      return pose_error(pose, perturbed(pose, step, pivot), other);
    }));
  }
}

TEST(Pose, QuaternionsAndFramesFollowTheirConventions) {
  EXPECT_TRUE(agrees(Pose::from_quaternion({1, 2, 3}, {0, 0, 5, 5}) * Vec3(1, 0, 0), Vec3(1, 3, 3)));
  Random random(3);
  for (int i = 0; i < 100; ++i) {
    const Vec4 q = random.normal6().head<4>().normalized();
    ASSERT_TRUE(agrees(Pose::from_quaternion(Vec3::Zero(), q).quaternion_xyzw(), std::copysign(1, q.w()) * q));
    const Vec3 from = i < 3 ? Vec3(Vec3::Unit(i)) : random.normal3();
    const Mat3 frame = frame_about(from);
    ASSERT_TRUE(agrees(frame.transpose() * frame, Mat3::Identity()));
    ASSERT_TRUE(agrees(frame.col(0).cross(frame.col(1)), from.normalized()));
    for (const Vec3& to : {random.normal3(), Vec3(-from), Vec3(2 * from)}) {
      ASSERT_TRUE(agrees(rotation_between(from, to) * from.normalized(), to.normalized()));
    }
  }
}

/// Every model, and every length of OpenCV's coefficients, without and with skew.
std::vector<Lens> all_lenses() {
  constexpr std::array kRadTan{-0.2, 0.06, 2e-3, -3e-3, 0.01, 0.05, -0.02, 4e-3, 2e-3, -1e-3, 3e-3, 5e-4, 0.02, -0.03};
  std::vector<Lens> lenses;
  for (const double skew : {0.0, 3.5}) {
    const Lens pinhole{640, 480, 520, 505, 322.4, 236.1, skew};
    lenses.push_back(pinhole);
    for (const int count : {4, 5, 8, 12, 14}) {
      Lens& lens = lenses.emplace_back(pinhole);
      lens.model = LensModel::kRadTan;
      std::copy_n(kRadTan.begin(), count, lens.distortion.begin());
    }
    lenses.push_back({640, 480, 310, 305, 322.4, 236.1, skew, LensModel::kFisheye, {-0.03, 0.01, -4e-3, 1e-3}});
  }
  return lenses;
}

Vec3 point_in_view(Random& random, const Lens& lens) {
  const double reach = lens.model == LensModel::kFisheye ? 3 : 0.65;
  const Vec3 ray{random.uniform(-reach, reach), random.uniform(-reach, reach), 1};
  return random.uniform(0.3, 5) * ray;
}

Vec2 opencv_pixel(const Lens& lens, const Vec3& point) {
  const std::vector<cv::Point3d> points{{point.x(), point.y(), point.z()}};
  const cv::Matx33d matrix(lens.fx, 0, lens.cx, 0, lens.fy, lens.cy, 0, 0, 1);
  const cv::Vec3d zero(0, 0, 0);
  std::vector<double> coefficients(lens.distortion.begin(), lens.distortion.end());
  std::vector<cv::Point2d> pixels;
  if (lens.model == LensModel::kFisheye) {
    coefficients.resize(4);
    cv::fisheye::projectPoints(points, pixels, zero, zero, matrix, coefficients, lens.skew / lens.fx);
    return {pixels[0].x, pixels[0].y};
  }
  cv::projectPoints(points, zero, zero, matrix, coefficients, pixels);
  // This one ignores the matrix's skew.
  return {pixels[0].x + lens.skew * (pixels[0].y - lens.cy) / lens.fy, pixels[0].y};
}

TEST(Lens, ProjectsAsOpenCvDoesAndUnprojectsBack) {
  Random random(4);
  for (const Lens& lens : all_lenses()) {
    for (int i = 0; i < 100; ++i) {
      const Vec3 point = i == 0 ? Vec3(0, 0, 2) : point_in_view(random, lens);
      const Vec2 pixel = opencv_pixel(lens, point);
      ASSERT_TRUE(agrees(project(lens, point).value(), pixel));
      ASSERT_TRUE(agrees(unproject(lens, pixel).value(), point / point.z(), 1e-8));
      const Vec2 from_corner = project(lens.scaled_to(320, 120), point).value().array() + 0.5;
      ASSERT_TRUE(agrees(from_corner, Vec2((pixel.x() + 0.5) / 2, (pixel.y() + 0.5) / 4)));
    }
  }
}

TEST(Lens, HasNoPixelBehindItOrBeyondItsFold) {
  Lens lens = Lens::from_fov(640, 480, 90 * kDegree);
  EXPECT_TRUE(agrees(project(lens, {1, 0, 1}).value(), Vec2(639.5, 239.5)));
  EXPECT_FALSE(project(lens, {0.1, 0, -1}));
  EXPECT_FALSE(project(lens, {0.1, 0, 0}));
  // r - r^3 / 3 is greatest at r = 1, where it is 2 / 3.
  lens.model = LensModel::kRadTan;
  lens.distortion[0] = -1.0 / 3;
  EXPECT_TRUE(project(lens, {0.99, 0, 1}));
  EXPECT_FALSE(project(lens, {1.01, 0, 1}));
  EXPECT_TRUE(unproject(lens, {lens.cx + 0.66 * lens.fx, lens.cy}));
  EXPECT_FALSE(unproject(lens, {lens.cx + 0.67 * lens.fx, lens.cy}));
}

TEST(Jacobians, OfAPixelByThePointTheIntrinsicsAndThePose) {
  Random random(5);
  for (const Lens& lens : all_lenses()) {
    for (int i = 0; i < 30; ++i) {
      const Vec3 point = i == 0 ? Vec3(0, 0, 2) : point_in_view(random, lens);
      const Projection seen = project_with_jacobian(lens, point).value();
      ASSERT_TRUE(is_jacobian_of(seen.by_point,
                                 [&](const Vector& step) -> Vector { return project(lens, point + step).value(); }));

      const Matrix by_intrinsics = numeric_jacobian(
          [&](const Vector& step) -> Vector { return project(perturbed(lens, step), point).value(); }, kIntrinsicCount);
      // The column of k1 leaves out a sensor's tilt, which changes it by a few percent.
      const bool tilted = lens.distortion.back() != 0;
      const Matrix found = pixel_by_intrinsics(lens, point, seen.pixel);
      ASSERT_TRUE(agrees(found.leftCols(4), by_intrinsics.leftCols(4), 1e-6));
      ASSERT_TRUE(agrees(found.col(4), by_intrinsics.col(4), tilted ? 0.08 : 1e-6));

      const Vec2 normal = random.normal3().head<2>().normalized();
      const Vec3 pivot = point + random.normal3(0.2);
      ASSERT_TRUE(is_jacobian_of(normal_motion(seen, normal, point - pivot).transpose(), [&](const Vector& step) {
        return Vector{{normal.dot(project(lens, perturbed(Pose{}, step, pivot) * point).value())}};
      }));
    }
  }
}

TEST(Jacobians, OfAJointsValues) {
  Random random(6);
  for (const JointType type : {JointType::kHinge, JointType::kSlide, JointType::kPlane, JointType::kBall}) {
    for (int i = 0; i < 20; ++i) {
      const Joint joint = random_joint(random, type, 0);
      const int count = freedom_count(type);
      const Vec3 values = random.normal3(0.6);
      std::array<Pose, 2> poses{random.pose()};
      poses[1] = poses[0] * joint_pose(joint, values);
      const Link parent{&poses[0], random.normal3(), 1, 0};
      const Link child{&poses[1], random.normal3(), 1, 1};
      const JointReading reading = read_joint(joint, parent, child);
      ASSERT_TRUE(agrees(reading.values.head(count), values.head(count)));
      ASSERT_TRUE(is_jacobian_of(dense_rows(reading.forms, 2).topRows(count),
                                 [&](const Vector& step) -> Vector {
                                   const Pose moved = perturbed(poses[0], step.head<6>(), parent.pivot).inverse() *
                                                      perturbed(poses[1], step.tail<6>(), child.pivot);
                                   return joint_values(joint, moved).head(count);
                                 }))
          << "type " << static_cast<int>(type);
    }
  }
}

TEST(Jacobians, OfAViewByItsBodyAndItsMovingCamera) {
  Random random(7);
  Mesh off_centre;
  off_centre.append(box_mesh({0.1, 0.2, 0.3}), random.pose());
  const Camera camera{.lens = all_lenses()[2], .moving = true};
  const Scene scene{{camera}, {{.model = std::make_shared<Model>(off_centre)}}, {}};
  const Nodes nodes(scene);
  const Configuration start{{random.pose(), random.pose()}, {Intrinsics::Zero()}, {camera.lens}};
  for (const Assembly& assembly : {Assembly{{0}}, Assembly{{1}}, Assembly{{1, 0}}}) {
    const std::size_t blocks = assembly.nodes.size();
    const auto unknowns = static_cast<Eigen::Index>(6 * blocks);
    const ViewMap map(nodes, assembly, start, 0);
    const auto mapped = [&](const Vector& step) -> Vector {
      std::vector<Vec6> steps(blocks);
      for (std::size_t block = 0; block < blocks; ++block) steps[block] = step.segment<6>(6 * block);
      return map.change(steps);
    };
    const Matrix jacobian = numeric_jacobian(mapped, unknowns);
    ASSERT_TRUE(is_jacobian_of(jacobian, [&](const Vector& step) {
      Configuration moved = start;
      for (std::size_t b = 0; b < blocks; ++b) moved.move(nodes, assembly.nodes[b], Vec6(step.data() + 6 * b));
      Vector change = Vector::Zero(kViewUnknowns);
      change.head<6>() = pose_error(start.camera_from_body(nodes, 0), moved.camera_from_body(nodes, 0), nodes.pivot(0));
      return change;
    }));

    // Information goes one way through the map, and the covariance comes back the other.
    const ViewEquations view{random_gram(random, kViewUnknowns, 20), random_matrix(random, kViewUnknowns, 1)};
    NormalEquations equations;
    equations.reset(blocks);
    for (std::size_t block = 0; block < blocks; ++block) equations.add(block, Mat6::Identity(), Vec6::Zero());
    map.add(view, equations);
    equations.solve();
    const Matrix covariance =
        inverse_of(Matrix::Identity(unknowns, unknowns) + sandwich(jacobian.transpose(), view.information));
    EXPECT_TRUE(
        agrees(all_steps(equations, blocks), product(covariance, product(jacobian.transpose(), view.gradient))));
    EXPECT_TRUE(agrees(map.covariance(equations), sandwich(jacobian, covariance)));
  }
}

}  // namespace
}  // namespace edgepose::testing
