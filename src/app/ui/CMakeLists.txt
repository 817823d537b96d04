pkg_check_modules(WINDOW REQUIRED IMPORTED_TARGET GLOBAL fontconfig glfw3 imgui)

edgepose_layer(ui
  SOURCES
    shell.cpp
    window.cpp
  ROOMS platform widgets views start run place edit calibrate
  USES edgepose_session PkgConfig::WINDOW PkgConfig::EPOXY)
target_compile_definitions(edgepose_ui PUBLIC GLFW_INCLUDE_NONE)
