cmake_minimum_required(VERSION 3.25)
project(edgepose VERSION 0.1.0 DESCRIPTION "Markerless 6-DoF tracking of CAD models" LANGUAGES C CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
# The hot loops are vectorised by hand, so -O3 would only lengthen the build.
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")

option(EDGEPOSE_TESTS "Build the tests and benchmarks" ON)
option(EDGEPOSE_WERROR "Treat warnings in the source as errors" OFF)

add_subdirectory(src)
if(EDGEPOSE_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
