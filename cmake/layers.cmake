# What all of the product's own code is compiled with.
function(edgepose_source_options target)
  target_compile_options(${target} PRIVATE
    -Wall -Wextra -Wconversion $<$<BOOL:${EDGEPOSE_WERROR}>:-Werror> -fno-math-errno)
  target_compile_definitions(${target} PRIVATE EDGEPOSE_VERSION="${PROJECT_VERSION}")
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden)
endfunction()

# edgepose_room(LAYER SOURCES ... [VECTORISED ...]) adds the present folder's sources to a layer.
# VECTORISED sources include themselves once for each of Highway's instruction sets, so they join no batch. Their
# loops are short, and need unrolling.
function(edgepose_room layer)
  cmake_parse_arguments(PARSE_ARGV 1 room "" "" "SOURCES;VECTORISED")
  set(target edgepose_${layer})
  set(batch ${layer})
  if(EDGEPOSE_INCREMENTAL)
    get_filename_component(batch ${CMAKE_CURRENT_SOURCE_DIR} NAME)
  endif()
  target_sources(${target} PRIVATE ${room_SOURCES} ${room_VECTORISED})
  if(room_SOURCES)
    set_source_files_properties(${room_SOURCES} TARGET_DIRECTORY ${target} PROPERTIES UNITY_GROUP ${batch})
  endif()
  if(room_VECTORISED)
    set_source_files_properties(${room_VECTORISED} TARGET_DIRECTORY ${target} PROPERTIES
      SKIP_UNITY_BUILD_INCLUSION ON SKIP_PRECOMPILE_HEADERS ON COMPILE_OPTIONS "$<$<CONFIG:Release>:-O3;-funroll-loops>")
  endif()
endfunction()

# edgepose_layer(NAME [HOT] [PLAIN] [SOURCES ...] [VECTORISED ...] [ROOMS ...] USES ...) makes the static library edgepose_NAME.
# A HOT layer runs in every frame. A PLAIN one knows nothing of geometry, so it takes no precompiled headers.
# Each of the ROOMS is a folder that lists its own sources with edgepose_room().
function(edgepose_layer name)
  cmake_parse_arguments(PARSE_ARGV 1 layer "HOT;PLAIN" "" "SOURCES;VECTORISED;ROOMS;USES")
  set(target edgepose_${name})
  add_library(${target} STATIC)
  target_include_directories(${target} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/src>)
  target_link_libraries(${target} PUBLIC ${layer_USES})
  edgepose_source_options(${target})
  edgepose_batch(${target})
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
  set(heat COLD)
  if(layer_HOT)
    set(heat HOT)
    edgepose_link_first(${target})
  endif()
  edgepose_optimise(${target} ${heat})
  if(NOT layer_PLAIN)
    edgepose_precompiled(${target} ${heat})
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
