# What keeps the first build short. Most of the time goes into parsing Eigen and the standard library, and into
# instantiating the same templates again, so there are few and large batches, which share precompiled headers.
# `./run bench build` measures it.

function(edgepose_batch target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${EDGEPOSE_UNITY} UNITY_BUILD_BATCH_SIZE 8)
  # In a batch GCC takes each source for a header, and warns of its anonymous namespace. By default it also spends a
  # tenth of its time collecting its garbage; with this it starts at 800 MB.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND NOT EDGEPOSE_INCREMENTAL)
    target_compile_options(${target} PRIVATE --param=ggc-min-heapsize=400000)
  endif()
endfunction()

# edgepose_optimise(TARGET HOT|COLD). Only what runs in every frame is worth -O2.
function(edgepose_optimise target heat)
  if(heat STREQUAL "COLD")
    # At -O1, GCC takes the content of every empty std::optional for a value that is used uninitialised.
    target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O1> $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
  elseif(EDGEPOSE_UNITY AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    # GCC's allowance for inlining runs out early in a batch, which leaves calls to small Eigen expressions in loops.
    target_compile_options(${target} PRIVATE --param=inline-unit-growth=300 --param=max-inline-insns-single=200
      --param=large-function-growth=400 --param=early-inlining-insns=14)
  endif()
endfunction()

# A precompiled header carries its options of optimisation into the files that use it, so each heat has its own.
function(edgepose_precompiled target heat)
  if(EDGEPOSE_INCREMENTAL OR NOT EDGEPOSE_UNITY)
    return()
  endif()
  set(owner edgepose_headers_${heat})
  if(NOT TARGET ${owner})
    file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/empty.cpp CONTENT "")
    add_library(${owner} OBJECT ${PROJECT_BINARY_DIR}/empty.cpp)
    target_include_directories(${owner} PRIVATE ${PROJECT_SOURCE_DIR}/src)
    target_link_libraries(${owner} PRIVATE Eigen3::Eigen fmt::fmt opencv)
    edgepose_source_options(${owner})
    edgepose_batch(${owner})
    edgepose_optimise(${owner} ${heat})
    target_compile_options(${owner} PRIVATE -pthread)
    target_precompile_headers(${owner} PRIVATE ${PROJECT_SOURCE_DIR}/cmake/common.hpp)
  endif()
  # The macros that the headers test must be the same in all, whichever libraries a layer uses.
  target_link_libraries(${target} PRIVATE fmt::fmt)
  target_compile_options(${target} PRIVATE -pthread)
  target_precompile_headers(${target} REUSE_FROM ${owner})
endfunction()

# Of a template's copies the linker keeps the first, which must not be one that was compiled as cold code.
function(edgepose_link_first target)
  target_link_options(${target} INTERFACE "SHELL:-Wl,--whole-archive \"$<TARGET_FILE:${target}>\" -Wl,--no-whole-archive")
  set_target_properties(${target} PROPERTIES EDGEPOSE_LINKED_WHOLE ON)
endfunction()
