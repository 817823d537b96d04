#pragma once

#include <fmt/core.h>
#include <sys/wait.h>

#include <cstdlib>

#include "base/text_file.hpp"
#include "base/wording.hpp"
#include "support/box_footage.hpp"
#include "support/messages.hpp"

namespace edgepose::testing {

class CommandLine : public ::testing::Test {
 protected:
  /// Runs a shell line in an empty folder without a display; $edgepose is the program and $box the footage.
  int shell(const std::string& line) {
    const std::string script = fmt::format(
        "unset DISPLAY; export XDG_CACHE_HOME='{2}/cache'; edgepose='{0}' box='{1}'; cd '{2}'; {{ {3}\n}} >out 2>err",
        EDGEPOSE_EXECUTABLE, box_footage().path().string(), folder.path().string(), line);
    const int status = std::system(script.c_str());  // NOLINT(bugprone-command-processor): pipes are under test
    out = folder.read("out");
    err = folder.read("err");
    return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
  }
  int edgepose(const std::string& arguments) { return shell("\"$edgepose\" " + arguments); }

  /// Of a row of the pose CSV.
  static Pose pose_in(std::string_view row) {
    std::array<double, 7> numbers{};
    for (int column = 0; column < 4; ++column) take_until(row, ',');
    for (double& number : numbers) number = parse_number(take_until(row, ',')).value_or(NAN);
    return Pose::from_quaternion(Vec3(numbers.data()), Vec4(&numbers[3]));
  }

  ScratchFolder folder;
  std::string out;
  std::string err;
};

}  // namespace edgepose::testing
