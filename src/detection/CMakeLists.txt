edgepose_layer(detection
  SOURCES
    detector.cpp
  ROOMS templates verify lines
  USES edgepose_visibility edgepose_estimation edgepose_base PkgConfig::HWY)
