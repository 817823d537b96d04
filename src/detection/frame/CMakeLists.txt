edgepose_room(detection
  SOURCES
    planes.cpp
    search_frame.cpp)
