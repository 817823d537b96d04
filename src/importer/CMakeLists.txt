include(GNUInstallDirs)
pkg_check_modules(ZIP REQUIRED IMPORTED_TARGET GLOBAL libzip)

# What the readers of models share. It takes only plain types from the layers below, so that the programs start quickly.
edgepose_layer(importer PLAIN
  SOURCES
    exchange.cpp
    mesh_builder.cpp
    model_data.cpp
    polygon.cpp
    zip_archive.cpp
  USES edgepose_base Eigen3::Eigen PkgConfig::ZIP)
# So that the library can leave out the programs' side of the exchange, which prints.
target_compile_options(edgepose_importer PRIVATE -ffunction-sections)

# edgepose_importer_program(NAME SOURCES ... USES ...) makes the program edgepose-import-NAME.
function(edgepose_importer_program name)
  cmake_parse_arguments(PARSE_ARGV 1 program "" "" "SOURCES;USES")
  set(target edgepose-import-${name})
  add_executable(${target} ${program_SOURCES})
  target_link_libraries(${target} PRIVATE edgepose_importer ${program_USES})
  target_link_options(${target} PRIVATE LINKER:--as-needed $<$<CONFIG:Release>:-s>)
  edgepose_source_options(${target})
  edgepose_batch(${target})
  edgepose_optimise(${target} COLD)
  # For systems that forbid programs in memory. It also shows a package's tools which libraries are needed.
  install(TARGETS ${target} DESTINATION ${CMAKE_INSTALL_LIBEXECDIR}/edgepose)
endfunction()

add_subdirectory(mesh)
add_subdirectory(solid)

# The bytes of both programs, as data of whatever links this.
file(GENERATE OUTPUT images.cpp INPUT images.cpp.in)
add_custom_command(OUTPUT images.stamp COMMAND ${CMAKE_COMMAND} -E touch images.stamp
  DEPENDS edgepose-import-mesh edgepose-import-solid)
# A compiler cache does not see what the assembler includes, so this file must not go through one.
edgepose_layer(importer_images PLAIN SOURCES ${CMAKE_CURRENT_BINARY_DIR}/images.cpp images.stamp)
set_target_properties(edgepose_importer_images PROPERTIES UNITY_BUILD OFF CXX_COMPILER_LAUNCHER "")
set_source_files_properties(${CMAKE_CURRENT_BINARY_DIR}/images.cpp
  PROPERTIES OBJECT_DEPENDS ${CMAKE_CURRENT_BINARY_DIR}/images.stamp)
target_compile_definitions(edgepose_importer_images PRIVATE
  EDGEPOSE_LIBEXEC="${CMAKE_INSTALL_LIBEXECDIR}/edgepose" EDGEPOSE_PREFIX="${CMAKE_INSTALL_PREFIX}")
