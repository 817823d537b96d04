edgepose_layer(geometry HOT
  SOURCES
    image_area.cpp
    lens.cpp
    matrix.cpp
    pose.cpp
  USES Eigen3::Eigen opencv)
