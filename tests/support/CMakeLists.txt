add_library(edgepose_test_support STATIC
  box_footage.cpp
  checks.cpp
  random.cpp
  render.cpp
  scratch_folder.cpp
  shapes.cpp
  studio.cpp
)
target_include_directories(edgepose_test_support PUBLIC ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(edgepose_test_support PUBLIC edgepose_tracking edgepose_io edgepose_capture GTest::gtest)
edgepose_batch(edgepose_test_support)
