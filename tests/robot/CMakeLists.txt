edgepose_suite(robot
  SOURCES
    arm_test.cpp
    cell.cpp
    mounts_test.cpp
    stored_test.cpp
  USES edgepose_session)
