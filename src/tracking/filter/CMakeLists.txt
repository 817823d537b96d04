edgepose_room(tracking
  SOURCES
    filtering.cpp
    focal_guess.cpp
    uncertainty.cpp)
