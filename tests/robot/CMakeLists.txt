edgepose_suite(robot
  SOURCES
    arm_test.cpp
    cell.cpp
    live_test.cpp
    mounts_test.cpp
    stored_test.cpp
  USES edgepose_session)
# Which of the optional libraries the build has.
target_compile_definitions(robot_tests PRIVATE $<TARGET_PROPERTY:edgepose_ros,COMPILE_DEFINITIONS>)
