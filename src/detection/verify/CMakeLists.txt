edgepose_room(detection
  SOURCES
    alignment.cpp)
