# Only the layers that parse are compiled again, with the fuzzer's instrumentation and the sanitizers.
if(NOT CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
  message(FATAL_ERROR "libFuzzer needs Clang: configure with -DCMAKE_CXX_COMPILER=clang++")
endif()
find_package(meshoptimizer REQUIRED)

set(parsers base/binary.cpp base/file_kinds.cpp base/system.cpp base/text_file.cpp base/wording.cpp
  importer/mesh/gltf.cpp importer/mesh/gltf_file.cpp importer/mesh/gltf_materials.cpp importer/mesh/three_mf.cpp)
foreach(layer importer io)
  get_target_property(sources edgepose_${layer} SOURCES)
  list(TRANSFORM sources REPLACE "^${PROJECT_SOURCE_DIR}/src/${layer}/" "")
  list(TRANSFORM sources PREPEND ${layer}/)
  list(APPEND parsers ${sources})
endforeach()
list(TRANSFORM parsers PREPEND ${PROJECT_SOURCE_DIR}/src/)

function(edgepose_fuzzer target)
  add_executable(${target} ${ARGN})
  edgepose_source_options(${target})
  edgepose_batch(${target})
  set(sanitize -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all)
  target_compile_options(${target} PRIVATE ${sanitize} -O1 -gline-tables-only -D_GLIBCXX_ASSERTIONS -w)
  target_link_options(${target} PRIVATE ${sanitize})
endfunction()

edgepose_fuzzer(fuzz_parsers parsers.cpp ${parsers})
target_link_libraries(fuzz_parsers PRIVATE edgepose_io meshoptimizer::meshoptimizer PkgConfig::MESH_FORMATS
  PkgConfig::PICTURES PkgConfig::DEFLATE)

get_target_property(ros_sources edgepose_ros SOURCES)
list(TRANSFORM ros_sources PREPEND ${PROJECT_SOURCE_DIR}/src/ros/ REGEX "^[^/]")
list(FILTER ros_sources EXCLUDE REGEX "/dds/")
get_target_property(bag_sources edgepose_capture SOURCES)
list(FILTER bag_sources INCLUDE REGEX "/capture/bag/")
edgepose_fuzzer(fuzz_bags bags/bags.cpp ${ros_sources} ${bag_sources})
target_compile_definitions(fuzz_bags PRIVATE $<TARGET_PROPERTY:edgepose_ros,COMPILE_DEFINITIONS>)
target_link_libraries(fuzz_bags PRIVATE edgepose_capture)
