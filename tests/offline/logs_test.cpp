#include <fmt/core.h>

#include "io/logs/log_file.hpp"
#include "support/messages.hpp"

namespace edgepose::testing {
namespace {

std::shared_ptr<const Samples> poses_in(std::string_view text) { return logged_poses(parse_log_table(text, "a.csv")); }

/// Of an arm with a limited hinge, a slide and a hinge without limits.
Readings readings_in(std::string_view text, std::vector<std::string>& notices) {
  std::vector<Joint> joints(3);
  joints[0].type = joints[2].type = JointType::kHinge;
  joints[0].limits = {-2, 2};
  joints[1].type = JointType::kSlide;
  joints[1].limits = {0, 0.5};
  const std::vector<RobotJoint> robot{{"elbow", 0}, {"rail", 1}, {"wrist", 2}};
  return joint_readings(parse_log_table(text, "a.csv"), robot, joints, {{"elbow", 0.1}}, notices);
}

std::string fault_of_readings(std::string_view text) {
  std::vector<std::string> notices;
  return refusal_of([&] { readings_in(text, notices); });
}

TEST(Logs, AreReadAsProgramsAndSpreadsheetsSaveThem) {
  for (const char* text : {
           "time,x,y,z,qx,qy,qz,qw\n1.5,0.25,-2,3,0,0.6,0,0.8\n",
           "# the time of each pose\n1.5 0.25 -2  3 0 0.6 0 0.8\n",
           "# timestamp tx ty tz qx qy qz qw\n1.5 0.25 -2 3 0 0.6 0 0.8\n",
           "sep=;\nRun 7;;\n\nTime;X;Y;Z;qw;qx;qy;qz;\n1,5;0,25;−2;3;0,8;0;0,6;0;\n;;;\n",
           "frame\ttime (ms)\tx [mm]\ty [mm]\tz [mm]\tqx\tqy\tqz\tqw\nbase\t1500\t250\t-2000\t3000\t0\t0.6\t0\t0.8\n",
           "\"time\",x,y,z,qx,qy,qz,qw\ns,cm,m,m\n\"1,5\",25,-2,3,0,\"0,6\",0,\"0,8\"\n2,1,1",
       }) {
    const std::shared_ptr<const Samples> poses = poses_in(text);
    ASSERT_EQ(poses->stamps, std::vector{1.5}) << text;
    EXPECT_EQ(poses->values, (std::vector<double>{0.25, -2, 3, 0, 0.6, 0, 0.8})) << text;
  }
}

TEST(Logs, FaultsOfPosesAreNamed) {
  const auto fault = [](const std::string& text) { return refusal_of([&] { poses_in(text); }); };
  const std::string header = "time,x,y,z,qx,qy,qz,qw\n";
  EXPECT_TRUE(contains(fault(header + "2,0,0,0,0,0,0,1\n1,0,0,0,0,0,0,1\n"), "a.csv:3: time runs backwards"));
  EXPECT_TRUE(contains(fault(header + "0,0,0,0,0,0,0,1\n0.01,4,0,0,0,0,0,1\n"), "millimetres"));
  EXPECT_TRUE(contains(fault(header + "0,0,0,0,10,20,30,1\n"), "a.csv:2: qx, qy, qz and qw have the length"));
  EXPECT_TRUE(contains(fault(header + "0,0,zero,0,0,0,0,1\n"), "a.csv:2: column \"y\" holds no number"));
  EXPECT_TRUE(contains(fault(header + "12:00:01,0,0,0,0,0,0,1\n"), "a.csv:2: the time is \"12:00:01\""));
  EXPECT_TRUE(contains(fault(header + "0,5,0,0,0,0,0,0,1\n"), "9 cells"));
  EXPECT_TRUE(contains(fault(header), "no rows"));
  EXPECT_TRUE(contains(fault("time,x,y,z,qx,qy,qz\n0,0,0,0,0,0,0\n"), "the column qw is missing"));
  EXPECT_TRUE(contains(fault("when,x,y,z,qx,qy,qz,qw\n0,0,0,0,0,0,0,1\n"), "no column is called time"));
}

TEST(Logs, ReadingsFindTheirJointsAndPassTheEndOfTheScale) {
  std::vector<std::string> notices;
  const Readings readings = readings_in("wrist,time,elbow (deg)\n3.1,0,90\n-3.1,0.1,90\n", notices);
  ASSERT_EQ(readings.joints.size(), 2U);
  EXPECT_EQ(readings.joints[0].offset, 0.1);
  EXPECT_EQ(readings.joints[1].joint, 2U);
  const std::vector<double> values = values_at(*readings.samples, 0.05).value().values;
  EXPECT_NEAR(values[0], kPi / 2, 1e-12);
  EXPECT_NEAR(values[1], kPi, 1e-12);
  EXPECT_TRUE(contains(notices.at(0), "rail"));
}

TEST(Logs, FaultsOfReadingsAreNamed) {
  EXPECT_TRUE(contains(fault_of_readings("time,elbow,rail,wrist\n0,45,0,0\n"), "look like degrees"));
  EXPECT_TRUE(contains(fault_of_readings("time,elbow,rail,wrist\n0,0,120,0\n"), "look like millimetres"));
  EXPECT_TRUE(contains(fault_of_readings("time,elbow,rial,wrist\n0,0,0,0\n"), "\"rial\" is unknown, and that of rail"));
  EXPECT_TRUE(contains(fault_of_readings("0,0,0,0\n"), "no header"));
  EXPECT_TRUE(contains(fault_of_readings("time,rail,wrist\n0,0,0\n"), "an offset for \"elbow\""));
}

TEST(Logs, PosesAreInterpolatedButNotAcrossAGap) {
  const auto truth = [](double t) {
    return Pose{rotation_exp({std::sin(2 * t), t, 0.3}), {std::cos(3 * t), t * t, 1}};
  };
  std::string text;
  for (int i = 0; i < 100; ++i) {
    const double t = 0.02 * i + 0.004 * (i % 3);
    const Vec3 p = truth(t).translation;
    const Vec4 q = (i % 2 == 0 ? 1 : -1) * truth(t).quaternion_xyzw();
    if (t < 1 || t > 1.3) text += fmt::format("{} {} {} {} {} {} {} {}\n", t, p[0], p[1], p[2], q[0], q[1], q[2], q[3]);
  }
  const std::shared_ptr<const Samples> poses = poses_in(text);
  for (const double t : {0.111, 0.5, 0.777, 1.61}) {
    const LoggedPose logged = pose_at(*poses, t).value();
    EXPECT_LT(pose_error(logged.parent_from_frame, truth(t)).norm(), 2e-5);
    EXPECT_LT((logged.velocity - pose_error(truth(t - 1e-4), truth(t + 1e-4)) / 2e-4).norm(), 0.01);
  }
  for (const double t : {-0.1, 1.15, 2.1}) EXPECT_FALSE(pose_at(*poses, t));
  EXPECT_FALSE(poses_are_stills(*poses));
}

TEST(Logs, StillsServeOnlyAtTheirOwnTimes) {
  const Samples stills({0, 1, 2}, 1, {0, 1, -0.5});
  EXPECT_TRUE(values_are_stills(stills));
  EXPECT_EQ(values_at(stills, 0.9995).value().values[0], 1);
  EXPECT_FALSE(values_at(stills, 0.5));
}

}  // namespace
}  // namespace edgepose::testing
