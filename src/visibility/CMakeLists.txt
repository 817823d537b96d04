edgepose_layer(visibility HOT
  SOURCES
    callers_gl_context.cpp
    cpu_visibility.cpp
    gl_canvas.cpp
    gl_program.cpp
    gl_visibility.cpp
    outline.cpp
    occlusion.cpp
    sites.cpp
    sliding.cpp
    view_edges.cpp
    visibility_table.cpp
  USES edgepose_model edgepose_base PkgConfig::EPOXY ${CMAKE_DL_LIBS})
