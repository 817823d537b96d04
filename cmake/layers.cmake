# Most of a file's compile time goes into Eigen and the standard library, which a batch pays for once.
function(edgepose_batch target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${EDGEPOSE_UNITY} UNITY_BUILD_BATCH_SIZE 8)
  # In a batch GCC takes each source for a header, and warns of its anonymous namespace.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
endfunction()

# What all of the product's own code is compiled with.
function(edgepose_source_options target)
  target_compile_options(${target} PRIVATE
    -Wall -Wextra -Wconversion $<$<BOOL:${EDGEPOSE_WERROR}>:-Werror> -fno-math-errno)
  target_compile_definitions(${target} PRIVATE EDGEPOSE_VERSION="${PROJECT_VERSION}")
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
endfunction()

# GCC's allowance for inlining runs out early in a batch, which leaves calls to small Eigen expressions in inner loops.
function(edgepose_inline_more target)
  if(EDGEPOSE_UNITY AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    target_compile_options(${target} PRIVATE --param=inline-unit-growth=300 --param=max-inline-insns-single=200
      --param=large-function-growth=400 --param=early-inlining-insns=14)
  endif()
endfunction()

# edgepose_room(LAYER SOURCES ... [VECTORISED ...]) adds the present folder's sources to a layer, as one batch.
# VECTORISED sources include themselves once for each of Highway's instruction sets, so they join no batch. Their
# loops are short, and need unrolling.
function(edgepose_room layer)
  cmake_parse_arguments(PARSE_ARGV 1 room "" "" "SOURCES;VECTORISED")
  set(target edgepose_${layer})
  get_filename_component(batch ${CMAKE_CURRENT_SOURCE_DIR} NAME)
  target_sources(${target} PRIVATE ${room_SOURCES} ${room_VECTORISED})
  if(room_SOURCES)
    set_source_files_properties(${room_SOURCES} TARGET_DIRECTORY ${target} PROPERTIES UNITY_GROUP ${batch})
  endif()
  if(room_VECTORISED)
    set_source_files_properties(${room_VECTORISED} TARGET_DIRECTORY ${target} PROPERTIES
      SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS "$<$<CONFIG:Release>:-O3;-funroll-loops>"
      # Vectors whose size is unknown when compiling cannot be members of arrays or structs.
      COMPILE_DEFINITIONS "HWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
  endif()
endfunction()

# edgepose_layer(NAME [HOT] [SOURCES ...] [VECTORISED ...] [ROOMS ...] USES ...) makes the static library edgepose_NAME.
# A HOT layer runs in every frame. Each of the ROOMS is a folder that lists its own sources with edgepose_room().
function(edgepose_layer name)
  cmake_parse_arguments(PARSE_ARGV 1 layer "HOT" "" "SOURCES;VECTORISED;ROOMS;USES")
  set(target edgepose_${name})
  add_library(${target} STATIC)
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/src>)
  target_link_libraries(${target} PUBLIC ${layer_USES})
  edgepose_source_options(${target})
  edgepose_batch(${target})
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
  if(layer_HOT)
    edgepose_inline_more(${target})
  endif()
  edgepose_room(${name} SOURCES ${layer_SOURCES} VECTORISED ${layer_VECTORISED})
  foreach(room IN LISTS layer_ROOMS)
    add_subdirectory(${room})
  endforeach()
  set_property(GLOBAL APPEND PROPERTY EDGEPOSE_LAYERS ${target})
endfunction()

# Links a shared object so that it exports only the symbols that a version script lists.
# Its copies of Eigen's and the standard library's templates then cannot meet those of the host program.
function(edgepose_exports target script)
  target_link_options(${target} PRIVATE
    LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/${script} LINKER:--as-needed LINKER:--gc-sections)
  set_property(TARGET ${target} APPEND PROPERTY LINK_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/${script})
endfunction()
