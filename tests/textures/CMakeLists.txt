edgepose_suite(textures
  SOURCES
    appearance_test.cpp
    formats_test.cpp
    pictures_test.cpp
    print_test.cpp
    printed_parts.cpp
    texture_files.cpp
  USES PkgConfig::PICTURES)

# Printed boxes and cans in single pictures; see docs/appearance.md.
add_executable(edgepose_evaluate_prints EXCLUDE_FROM_ALL evaluate_prints.cpp printed_parts.cpp)
target_link_libraries(edgepose_evaluate_prints PRIVATE edgepose_generator)
edgepose_batch(edgepose_evaluate_prints)
