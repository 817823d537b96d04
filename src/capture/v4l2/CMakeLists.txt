edgepose_room(capture
  SOURCES
    buffer_decoder.cpp
    v4l2_camera.cpp
    v4l2_node.cpp
    v4l2_query.cpp)
