edgepose_room(offline
  SOURCES
    clip.cpp
    motion_model.cpp
    smoother.cpp
    unknowns.cpp)
