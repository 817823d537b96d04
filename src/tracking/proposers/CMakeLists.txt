edgepose_room(tracking
  SOURCES
    proposers.cpp
    situation.cpp
    starts.cpp)
