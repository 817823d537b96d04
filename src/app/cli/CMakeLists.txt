edgepose_layer(cli
  SOURCES
    arguments.cpp
    calibrate.cpp
    console.cpp
    devices.cpp
    find.cpp
    hand_eye.cpp
    headless.cpp
    inspect.cpp
    mirror_check.cpp
  USES edgepose_ui edgepose_process)

add_executable(edgepose main.cpp)
target_link_libraries(edgepose PRIVATE edgepose_cli)
edgepose_source_options(edgepose)
edgepose_optimise(edgepose COLD)
