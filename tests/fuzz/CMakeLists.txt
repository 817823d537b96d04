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

get_target_property(bags edgepose_ros SOURCES)
list(TRANSFORM bags PREPEND ${PROJECT_SOURCE_DIR}/src/ros/ REGEX "^[^/]")
list(FILTER bags EXCLUDE REGEX "/dds/")
get_target_property(capture edgepose_capture SOURCES)
list(FILTER capture INCLUDE REGEX "/capture/bag/")
list(APPEND bags bags.cpp ${capture})
set_source_files_properties(${bags} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

add_executable(fuzz_parsers parsers.cpp ${parsers} ${bags})
edgepose_source_options(fuzz_parsers)
edgepose_batch(fuzz_parsers)
set(sanitize -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all)
target_compile_definitions(fuzz_parsers PRIVATE $<TARGET_PROPERTY:edgepose_ros,COMPILE_DEFINITIONS>)
target_compile_options(fuzz_parsers PRIVATE ${sanitize} -O1 -gline-tables-only -D_GLIBCXX_ASSERTIONS -w)
target_link_options(fuzz_parsers PRIVATE ${sanitize})
target_link_libraries(fuzz_parsers PRIVATE edgepose_capture edgepose_io meshoptimizer::meshoptimizer
  PkgConfig::DEFLATE PkgConfig::MESH_FORMATS PkgConfig::PICTURES)
