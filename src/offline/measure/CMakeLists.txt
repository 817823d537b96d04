edgepose_room(offline
  SOURCES
    banded_system.cpp
    measurer.cpp
    observation.cpp
    priors.cpp)
