#include <iostream>

#include "demos/footage.hpp"

/// Renders a built-in example anew, into the source tree.
int main(int argc, char** argv) {
  const std::string name = argc == 2 ? argv[1] : "";
  if (name != "part" && name != "runway") {
    std::cerr << "usage: edgepose_make_demo part|runway\n";
    return 2;
  }
  try {
    std::filesystem::create_directories(EDGEPOSE_SOURCE_DIR "/models");
    (name == "part" ? edgepose::testing::make_part_demo : edgepose::testing::make_runway_demo)(EDGEPOSE_SOURCE_DIR);
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
