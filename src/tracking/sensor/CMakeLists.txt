edgepose_room(tracking
  SOURCES
    depth_check.cpp
    frame_clock.cpp
    shots.cpp
    shutter.cpp
    stall_check.cpp)
