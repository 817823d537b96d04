edgepose_room(ros
  SOURCES
    cyclone.cpp
    network.cpp
    settings.cpp)
