find_package(GTest REQUIRED)
include(GoogleTest)

file(GLOB support CONFIGURE_DEPENDS support/*.cpp)
add_library(edgepose_test_support STATIC ${support})
target_include_directories(edgepose_test_support PUBLIC . ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(edgepose_test_support PUBLIC edgepose_core)
edgepose_batch_by_folder(edgepose_test_support)

# One executable for each folder that holds *_test.cpp files.
file(GLOB suites CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */*_test.cpp)
list(TRANSFORM suites REPLACE "/.*" "")
list(REMOVE_DUPLICATES suites)
foreach(suite IN LISTS suites)
  file(GLOB files CONFIGURE_DEPENDS ${suite}/*.cpp)
  add_executable(${suite}_tests ${files})
  target_link_libraries(${suite}_tests PRIVATE edgepose_test_support GTest::gtest_main GTest::gmock)
  target_compile_options(${suite}_tests PRIVATE -O1)
  edgepose_batch_by_folder(${suite}_tests)
  target_compile_definitions(${suite}_tests PRIVATE
    EDGEPOSE_SOURCE_DIR="${PROJECT_SOURCE_DIR}" EDGEPOSE_EXECUTABLE="$<TARGET_FILE:edgepose>")
  gtest_discover_tests(${suite}_tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 PROPERTIES TIMEOUT 600)
endforeach()

# Tools for developers, built only by name.
file(GLOB demo_sources CONFIGURE_DEPENDS demos/*.cpp)
add_executable(edgepose_make_demo EXCLUDE_FROM_ALL ${demo_sources})
target_link_libraries(edgepose_make_demo PRIVATE edgepose_test_support)
target_compile_definitions(edgepose_make_demo PRIVATE EDGEPOSE_SOURCE_DIR="${PROJECT_SOURCE_DIR}")

find_package(benchmark REQUIRED)
file(GLOB benchmark_sources CONFIGURE_DEPENDS benchmark/*.cpp)
add_executable(edgepose_benchmark EXCLUDE_FROM_ALL ${benchmark_sources})
target_link_libraries(edgepose_benchmark PRIVATE edgepose_test_support benchmark::benchmark_main)
edgepose_batch_by_folder(edgepose_benchmark)
