edgepose_room(io
  SOURCES
    ros_packages.cpp
    urdf.cpp)
