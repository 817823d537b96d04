edgepose_room(tracking
  SOURCES
    finder.cpp)
