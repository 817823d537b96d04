edgepose_room(capture
  SOURCES
    camera_clock.cpp
    frame_queue.cpp
    live.cpp
    network_stream.cpp)
