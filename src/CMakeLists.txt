find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)
find_package(meshoptimizer REQUIRED)
pkg_check_modules(LIBRARIES REQUIRED IMPORTED_TARGET
  assimp epoxy fontconfig glfw3 imgui libavcodec libavformat libavutil libswscale libhwy libv4l2 tinyxml2 urdfdom yaml-cpp)

# Debian has OpenCV's CMake files only in libopencv-dev, which brings every module, Qt and VTK with it.
find_path(OpenCV_INCLUDE_DIR opencv2/core.hpp PATH_SUFFIXES opencv4 REQUIRED)
add_library(opencv INTERFACE IMPORTED GLOBAL)
target_include_directories(opencv INTERFACE ${OpenCV_INCLUDE_DIR})
foreach(module calib3d imgproc core)
  find_library(OpenCV_${module}_LIBRARY opencv_${module} REQUIRED)
  target_link_libraries(opencv INTERFACE ${OpenCV_${module}_LIBRARY})
endforeach()

function(edgepose_warnings target)
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wconversion $<$<BOOL:${EDGEPOSE_WERROR}>:-Werror>)
endfunction()

# Shaders and demos become part of the executable; see embedded.hpp.
file(GLOB_RECURSE embedded CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}
  ${PROJECT_SOURCE_DIR}/shaders/* ${PROJECT_SOURCE_DIR}/models/* ${PROJECT_SOURCE_DIR}/data/demo/*)
list(TRANSFORM embedded PREPEND ${PROJECT_SOURCE_DIR}/ OUTPUT_VARIABLE embedded_paths)
add_custom_command(OUTPUT embedded_files.cpp
  COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} "-DFILES=${embedded}" -DOUT=embedded_files.cpp
          -P ${CMAKE_CURRENT_SOURCE_DIR}/embed.cmake
  DEPENDS embed.cmake ${embedded_paths} VERBATIM)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/cli/main\\.cpp$")
add_library(edgepose_core STATIC ${sources} ${CMAKE_CURRENT_BINARY_DIR}/embedded_files.cpp)
target_include_directories(edgepose_core PUBLIC ${PROJECT_SOURCE_DIR}/include PRIVATE .)
target_compile_definitions(edgepose_core PRIVATE GLFW_INCLUDE_NONE EDGEPOSE_VERSION="${PROJECT_VERSION}")
target_compile_options(edgepose_core PRIVATE -fno-math-errno)
target_link_libraries(edgepose_core PUBLIC
  Eigen3::Eigen fmt::fmt Threads::Threads ${CMAKE_DL_LIBS} opencv meshoptimizer::meshoptimizer PkgConfig::LIBRARIES)
edgepose_warnings(edgepose_core)
edgepose_batch_by_folder(edgepose_core)
# Highway includes these once more for each instruction set.
set_source_files_properties(search/normal_search.cpp solve/edge_terms.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
# QEMU 7.2, Debian 12's, misreads an AVX2 gather whose index is in register 4.
if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
  set_source_files_properties(search/normal_search.cpp PROPERTIES COMPILE_OPTIONS -ffixed-xmm4)
endif()

add_executable(edgepose cli/main.cpp)
target_include_directories(edgepose PRIVATE .)
target_compile_definitions(edgepose PRIVATE EDGEPOSE_VERSION="${PROJECT_VERSION}")
target_link_libraries(edgepose PRIVATE edgepose_core)
edgepose_warnings(edgepose)
