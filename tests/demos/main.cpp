#include <iostream>
#include <map>

#include "demos/footage.hpp"

/// Renders a built-in example anew, into the source tree.
int main(int argc, char** argv) {
  using namespace edgepose::testing;
  const std::map<std::string, void (*)(const std::filesystem::path&)> demos{
      {"can", make_can_demo}, {"cell", make_cell_demo}, {"part", make_part_demo}, {"runway", make_runway_demo}};
  if (argc != 2 || !demos.contains(argv[1])) {
    std::cerr << "usage: edgepose_make_demo part|can|runway|cell\n";
    return 2;
  }
  try {
    std::filesystem::create_directories(EDGEPOSE_SOURCE_DIR "/models");
    demos.at(argv[1])(EDGEPOSE_SOURCE_DIR);
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
