edgepose_suite(offline
  SOURCES
    command_test.cpp
    hand_eye_test.cpp
    ignore_test.cpp
    logs_test.cpp
    smoother_test.cpp
    trajectory_test.cpp
  USES edgepose_io edgepose_offline)
