edgepose_room(detection
  SOURCES
    line_recovery.cpp
    segments.cpp)
