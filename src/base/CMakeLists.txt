# Shaders and demos become part of the executable; see embedded.hpp.
set(embedded
  data/demo/can/calibration.yml
  data/demo/can/scene.yaml
  data/demo/can/video.mp4
  data/demo/cell/arm.urdf
  data/demo/cell/calibration.yml
  data/demo/cell/joints.csv
  data/demo/cell/scene.yaml
  data/demo/cell/video.mp4
  data/demo/part/calibration.yml
  data/demo/part/scene.yaml
  data/demo/part/video.mp4
  data/demo/runway/calibration.yml
  data/demo/runway/scene.yaml
  data/demo/runway/video.mp4
  models/airfield.obj
  models/bracket.stl
  models/can.stl
  shaders/interface.frag
  shaders/interface.vert
  shaders/model_view.frag
  shaders/model_view.vert
  shaders/visibility.frag
  shaders/visibility.vert
)
list(TRANSFORM embedded PREPEND ${PROJECT_SOURCE_DIR}/ OUTPUT_VARIABLE embedded_paths)
add_custom_command(OUTPUT embedded_files.cpp
  COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} "-DFILES=${embedded}" -DOUT=embedded_files.cpp
          -P ${CMAKE_CURRENT_SOURCE_DIR}/embed.cmake
  DEPENDS embed.cmake ${embedded_paths} VERBATIM)

edgepose_layer(base PLAIN
  SOURCES
    ${CMAKE_CURRENT_BINARY_DIR}/embedded_files.cpp
    binary.cpp
    embedded.cpp
    file_kinds.cpp
    stop.cpp
    system.cpp
    text_file.cpp
    wording.cpp
    worker_pool.cpp
  USES fmt::fmt Threads::Threads)
# Apart from the rest, so that the importers, which link this layer, leave the embedded files out.
set_source_files_properties(${CMAKE_CURRENT_BINARY_DIR}/embedded_files.cpp embedded.cpp
  PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
