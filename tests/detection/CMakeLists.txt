edgepose_suite(detection
  SOURCES
    comparison_test.cpp
    detector_test.cpp
    instances_test.cpp
    point_pairs_test.cpp
    segments_test.cpp
  USES edgepose_detection)
