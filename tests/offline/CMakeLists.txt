edgepose_suite(offline
  SOURCES
    hand_eye_test.cpp
    logs_test.cpp
    smoother_test.cpp
    trajectory_test.cpp
  USES edgepose_io edgepose_offline)
