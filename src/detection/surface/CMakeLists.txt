edgepose_room(detection
  SOURCES
    point_pairs.cpp
    surface_points.cpp)
