edgepose_layer(detection HOT
  SOURCES
    candidates.cpp
    detector.cpp
    instances.cpp
  ROOMS frame templates surface verify lines
  USES edgepose_visibility edgepose_estimation edgepose_base PkgConfig::HWY)
