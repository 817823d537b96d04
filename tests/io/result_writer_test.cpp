#include "io/results/result_writer.hpp"

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include <csignal>
#include <map>
#include <nlohmann/json.hpp>

#include "base/descriptor.hpp"
#include "base/wording.hpp"
#include "io/fixtures.hpp"

namespace edgepose::testing {
namespace {

using CsvRow = std::map<std::string, std::string>;

/// For files without a comma in a name.
std::vector<CsvRow> csv_rows(std::string_view text) {
  const std::string_view header = take_until(text, '\n');
  std::vector<CsvRow> rows;
  while (!text.empty()) {
    std::string_view line = take_until(text, '\n');
    EXPECT_EQ(std::ranges::count(line, ','), std::ranges::count(header, ','));
    CsvRow& row = rows.emplace_back();
    for (std::string_view names = header; !names.empty();) row.emplace(take_until(names, ','), take_until(line, ','));
  }
  return rows;
}

/// A tracked tool, a weak part, a lost lid and a wall that only hides.
class ResultFiles : public ::testing::Test {
 protected:
  ResultFiles() {
    // As the program does.
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGXFSZ, SIG_IGN);
    scene.cameras.emplace_back().name = "eye";
    for (const char* name : {"tool", "part", "lid/1", "wall"}) scene.bodies.emplace_back().name = name;
    scene.bodies[3].occluder = true;
    scene.joints.emplace_back().name = "fold";
    scene.joints[0].type = JointType::kHinge;

    Estimate estimate{{rotation_exp({0, 0, kPi / 3}), {1.0 / 3, -2, 3e-7}}, Mat6::Identity()};
    estimate.covariance(1, 4) = estimate.covariance(4, 1) = 0.25;
    const Estimate relative{{Mat3::Identity(), {7, 8, 9}}};
    result.index = 5;
    result.time = 1700000000.033367;
    result.bodies = {{Status::kTracking, Reason::kConfirmed, estimate, relative, 0.9, 0.3, 120, 150, {"spin"}},
                     {Status::kWeak, Reason::kFewEdges, estimate, {}, 0.4, 0.8, 20, 150, {}},
                     {},
                     {}};
    result.cameras.push_back({Estimate{}, relative, {640, 480, 650.5}});
    result.joints.push_back({true, true, {1.5, 0, 0}, {0.01, 0, 0}, true, {0.002, 0.1}});
    result.ms.total = 0.75;
  }

  void write(const OutputOptions& options, const std::vector<std::filesystem::path>& inputs = {}) const {
    ResultWriter(scene, options, inputs).write(result);
  }

  nlohmann::json json_line(std::optional<std::size_t> relative_to = {}) const {
    write({{}, folder / "line.jsonl", {}, relative_to});
    return nlohmann::json::parse(folder.read("line.jsonl"));
  }

  std::string failure_of(ResultWriter& writer) const {
    try {
      for (int frame = 0; frame < 100; ++frame) writer.write(result);
    } catch (const std::runtime_error& error) {
      return error.what();
    }
    return "";
  }

  ScratchFolder folder;
  Scene scene;
  FrameResult result;
};

TEST_F(ResultFiles, CsvHasEveryColumnAsSoonAsTheFrameIsWritten) {
  folder.write("a.csv", std::string(5000, 'x'));
  result.bodies[0].velocity = Vec6(1, 2, 3, 4, 5, 6);
  result.bodies[0].visible = 0.75;
  ResultWriter writer(scene, {folder / "a.csv", {}, {}, {}}, {});
  EXPECT_EQ(folder.read("a.csv").size(), 5000U);
  writer.write(result);
  const std::vector<CsvRow> rows = csv_rows(folder.read("a.csv"));
  ASSERT_EQ(rows.size(), 3U);
  EXPECT_EQ(rows[0].size(), 44U);
  const CsvRow expected{{"frame", "5"},       {"time", "1700000000.033367"},
                        {"body", "tool"},     {"status", "tracking"},
                        {"x", "0.333333333"}, {"z", "3e-07"},
                        {"qz", "0.5"},        {"qw", "0.866025404"},
                        {"quality", "0.9"},   {"rms_px", "0.3"},
                        {"inliers", "120"},   {"cov_14", "0.25"},
                        {"cov_15", "0"},      {"cov_55", "1"},
                        {"focal", "650.5"},   {"track_ms", "0.75"},
                        {"vx", "1"},          {"wz", "6"},
                        {"visible", "0.75"}};
  for (const auto& [column, value] : expected) EXPECT_EQ(rows[0].at(column), value) << column;
  EXPECT_EQ(rows[2].at("status"), "lost");
  for (const char* column : {"x", "qw", "cov_00", "cov_55", "vx", "wz"}) EXPECT_EQ(rows[2].at(column), "");
}

TEST_F(ResultFiles, RelativeRowsAreOfTheOtherBodiesAndTheCameras) {
  write({folder / "a.csv", {}, {}, find_body(scene, "part")});
  const std::vector<CsvRow> rows = csv_rows(folder.read("a.csv"));
  ASSERT_EQ(rows.size(), 3U);
  EXPECT_TRUE(rows[0].at("body") == "tool" && rows[0].at("x") == "7");
  EXPECT_EQ(rows[0].at("status"), "weak");  // no surer than its reference
  EXPECT_TRUE(rows[2].at("body") == "eye" && rows[2].at("y") == "8");
  EXPECT_TRUE(refuses([&] { find_body(scene, "prat"); }, "use tool, part, lid/1 or wall"));
}

TEST_F(ResultFiles, RelativeRowsHaveTheirOwnVelocities) {
  result.bodies[0].velocity = Vec6::Constant(1);
  result.bodies[0].relative_velocity = Vec6::Constant(2);
  result.cameras[0].relative_velocity = Vec6::Constant(3);
  EXPECT_EQ(json_line()["bodies"][0]["velocity"][5], 1);
  const nlohmann::json relative = json_line(find_body(scene, "part"));
  EXPECT_TRUE(relative["bodies"][0]["velocity"][5] == 2 && relative["cameras"][0]["velocity"][0] == 3);
}

TEST_F(ResultFiles, JointsHaveAColumnEachAndNoRowWhileNoneIsKnown) {
  scene.joints.emplace_back().name = "hip";
  scene.joints[1].type = JointType::kBall;
  result.joints.emplace_back();
  ResultWriter writer(scene, {{}, {}, {}, {}, folder / "joints.csv"}, {});
  writer.write(result);
  result.joints[0].known = false;
  writer.write(result);
  EXPECT_EQ(folder.read("joints.csv"), "time,fold,hip.0,hip.1,hip.2\n1700000000.033367,1.5,,,\n");
}

TEST_F(ResultFiles, JsonLinesHoldReasonsAndJoints) {
  result.bodies[0].rms_px = std::nan("");
  write({{}, folder / "a.jsonl", {}, {}});
  const std::string text = folder.read("a.jsonl");
  EXPECT_EQ(text.find('\n'), text.size() - 1);
  const auto frame = nlohmann::json::parse(text);
  EXPECT_EQ(frame["time"], result.time);
  EXPECT_EQ(frame["bodies"].size(), 3U);
  EXPECT_EQ(frame["bodies"][0]["covariance"][6 * 4 + 1], 0.25);
  EXPECT_EQ(frame["bodies"][0]["unseen"][0], "spin");
  EXPECT_EQ(frame["bodies"][1]["reason"], std::string(to_string(Reason::kFewEdges)));
  EXPECT_TRUE(frame["bodies"][2]["position"].is_null() && frame["bodies"][0]["rms_px"].is_null());
  EXPECT_TRUE(frame["joints"][0]["value"] == 1.5 && frame["joints"][0]["sigma"] == 0.01 &&
              frame["joints"][0]["strained"] == true);
  EXPECT_EQ(frame["cameras"][0]["fx"], 650.5);
}

TEST_F(ResultFiles, JsonLinesStateTheirUnitsFramesAndCues) {
  result.bodies[0].cues[index_of(CueKind::kRegion)] = {80, 12.5, 0.25};
  const nlohmann::json frame = json_line();
  EXPECT_TRUE(frame["units"]["length"] == "m" && frame["units"]["angle"] == "rad" && frame["units"]["time"] == "s");
  EXPECT_EQ(frame["axes"]["pose"], "parent_from_thing");
  EXPECT_EQ(frame["axes"]["camera"], "x right, y down, z forward");
  const nlohmann::json& cues = frame["bodies"][0]["cues"];
  EXPECT_EQ(cues["region"], (nlohmann::json{{"measurements", 80}, {"support", 12.5}, {"share", 0.25}}));
  for (const char* other : {"edge", "texture", "depth"}) EXPECT_EQ(cues.at(other)["measurements"], 0);

  EXPECT_EQ(frame["axes"]["parent"], "eye");
  EXPECT_EQ(json_line(find_body(scene, "part"))["axes"]["parent"], "part");
  scene.cameras[0].world_from_camera = Pose{};
  EXPECT_EQ(json_line()["axes"]["parent"], "world");
}

/// The values of a list such as "`(x, -y, z)`", which follows `label` in the manual's row for a kind of mesh.
std::vector<double> as_the_manual_says(std::string_view row, std::string_view label,
                                       const std::map<std::string, double, std::less<>>& values) {
  const std::string manual = read_text(EDGEPOSE_SOURCE_DIR "/docs/outputs.md");
  std::string_view list = std::string_view(manual).substr(manual.find(label, manual.find(row)) + label.size());
  list = take_until(list, ')');
  std::vector<double> numbers;
  while (!list.empty()) {
    const std::string term(trimmed(take_until(list, ',')));
    numbers.push_back(term.starts_with('-') ? -values.at(term.substr(1)) : values.at(term));
  }
  return numbers;
}

TEST_F(ResultFiles, TheManualsConversionPutsEachPointWhereUnityHasIt) {
  const Pose camera_from_body{rotation_exp({0.3, -1.1, 2}), {0.1, -0.2, 0.7}};
  result.bodies[0].world = Estimate{camera_from_body};
  const nlohmann::json body = json_line()["bodies"][0];
  std::map<std::string, double, std::less<>> values;
  for (std::size_t i = 0; i < 3; ++i) values[std::string(1, "xyz"[i])] = body["position"][i];
  for (std::size_t i = 0; i < 4; ++i) values[std::string("q") + "xyzw"[i]] = body["quaternion_xyzw"][i];

  // Unity's camera has y up, and its quaternions turn a vector by the usual product.
  for (const auto& [row, import] : {std::pair("| x is negated", Vec3(-1, 1, 1)), {"| y is negated", Vec3(1, -1, 1)}}) {
    const Vec3 position(as_the_manual_says(row, "Vector3(", values).data());
    const Eigen::Quaterniond turn(as_the_manual_says(row, "Quaternion(", values).data());
    for (const Vec3& point : {Vec3(0, 0, 0), Vec3(1, 0, 0), Vec3(0, 1, 0), Vec3(0, 0, 1)}) {
      const Vec3 seen = camera_from_body * point;
      const Vec3 in_unity = position + turn * import.cwiseProduct(point);
      EXPECT_LT((in_unity - Vec3(seen.x(), -seen.y(), seen.z())).norm(), 1e-7) << row;
    }
  }
}

TEST_F(ResultFiles, NamesStayText) {
  scene.bodies[0].name = "=1+1";
  scene.bodies[1].name = "a,\"b\" \\ é";
  write({folder / "a.csv", folder / "a.jsonl", {}, {}});
  EXPECT_NE(folder.read("a.csv").find(",\"'=1+1\",tracking"), std::string::npos);
  EXPECT_NE(folder.read("a.csv").find(",\"a,\"\"b\"\" \\ é\",weak"), std::string::npos);
  EXPECT_EQ(nlohmann::json::parse(folder.read("a.jsonl"))["bodies"][1]["name"], scene.bodies[1].name);
}

TEST_F(ResultFiles, TumHasAFileForEachBodyAndNoLostFrames) {
  write({{}, {}, folder / "run.txt", {}});
  EXPECT_EQ(folder.read("run.tool.txt"), "1700000000.033367 0.333333333 -2 3e-07 0 0 0.5 0.866025404\n");
  EXPECT_EQ(std::filesystem::file_size(folder / "run.lid%2F1.txt"), 0U);
  EXPECT_TRUE(refuses([&] { write({{}, {}, "-", {}}); }, "holds one body"));
  scene.bodies.resize(1);
  write({{}, {}, folder / "run.txt", {}});
  EXPECT_EQ(folder.read("run.txt"), folder.read("run.tool.txt"));
}

TEST_F(ResultFiles, NoInputIsOverwrittenUnderAnyName) {
  const auto model = folder.write("part.stl", "precious");
  const auto frame = folder.write("frames/img01.png", "precious");
  std::filesystem::create_symlink(model, folder / "soft");
  std::filesystem::create_hard_link(model, folder / "hard");
  for (const char* name : {"part.stl", "frames/../part.stl", "soft", "hard"}) {
    EXPECT_TRUE(refuses([&] { write({folder / name, {}, {}, {}}, {model}); }, "is also an input"));
  }
  for (const char* source : {"frames", "frames/", "frames/img%02d.png"}) {
    EXPECT_TRUE(refuses([&] { write({frame, {}, {}, {}}, {folder / source}); }, "is also an input"));
    write({folder / "frames/poses.csv", {}, {}, {}}, {folder / source});
  }
  EXPECT_EQ(folder.read("part.stl") + folder.read("frames/img01.png"), "preciousprecious");
}

TEST_F(ResultFiles, ARunThatCannotStartChangesNoOutput) {
  const auto old = folder.write("old.csv", "precious");
  std::filesystem::create_directory(folder / "run.part.txt");
  EXPECT_TRUE(refuses(
      [&] {
        write({old, folder / "new.jsonl", folder / "run.txt", {}});
      },
      "run.part.txt: cannot be written"));
  EXPECT_TRUE(refuses([&] { write({old, folder / "absent/a.jsonl", {}, {}}); }, "there is no folder"));
  EXPECT_TRUE(refuses([&] { write({folder / "new.jsonl", folder / "./new.jsonl", {}, {}}); }, "two outputs"));
  EXPECT_TRUE(refuses([&] { write({"-", "-", {}, {}}); }, "standard output: is given for two"));
  EXPECT_EQ(folder.read("old.csv"), "precious");
  EXPECT_FALSE(std::filesystem::exists(folder / "new.jsonl"));
}

TEST_F(ResultFiles, AClosedPipeEndsWithAMessage) {
  const auto pipe = folder / "pipe";
  ASSERT_EQ(mkfifo(pipe.c_str(), S_IRWXU), 0);
  Descriptor reader(open(pipe.c_str(), O_RDONLY | O_NONBLOCK));
  ResultWriter writer(scene, {pipe, {}, {}, {}}, {});
  reader = Descriptor();
  EXPECT_NE(failure_of(writer).find("closed the pipe"), std::string::npos);
}

TEST_F(ResultFiles, AFullDiskLeavesWholeFrames) {
  ResultWriter writer(scene, {folder / "a.csv", {}, {}, {}}, {});
  rlimit usual{};
  getrlimit(RLIMIT_FSIZE, &usual);
  const rlimit small{2000, usual.rlim_max};
  setrlimit(RLIMIT_FSIZE, &small);
  const std::string message = failure_of(writer);
  setrlimit(RLIMIT_FSIZE, &usual);
  EXPECT_NE(message.find("a.csv: cannot be written"), std::string::npos);
  const std::size_t rows = csv_rows(folder.read("a.csv")).size();
  EXPECT_TRUE(rows > 0 && rows % 3 == 0) << rows;
}

}  // namespace
}  // namespace edgepose::testing
