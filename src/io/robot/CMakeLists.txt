edgepose_room(io
  SOURCES
    link_shape.cpp
    ros_packages.cpp
    urdf.cpp
    urdf_xml.cpp
    xacro.cpp)
