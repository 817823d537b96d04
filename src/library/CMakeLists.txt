# What include/edgepose declares. The shared library and the Python module are both linked from this layer.
edgepose_layer(library
  SOURCES
    basics.cpp
    camera_values.cpp
    frames.cpp
    hand_eye.cpp
    restart.cpp
    results.cpp
    robot_intake.cpp
    run.cpp
    scene_source.cpp
    scene_values.cpp
    tracker.cpp
  USES edgepose_session)
target_include_directories(edgepose_library PUBLIC ${PROJECT_SOURCE_DIR}/include)

add_library(edgepose_shared SHARED $<TARGET_OBJECTS:edgepose_library>)
add_library(edgepose::edgepose ALIAS edgepose_shared)
target_link_libraries(edgepose_shared PRIVATE edgepose_session)
target_include_directories(edgepose_shared INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(edgepose_shared INTERFACE cxx_std_17)
# Names stay from release to release, but structs may grow, so each minor release has its own soname.
set_target_properties(edgepose_shared PROPERTIES
  OUTPUT_NAME edgepose EXPORT_NAME edgepose
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
edgepose_exports(edgepose_shared exports.map)
