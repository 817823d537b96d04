edgepose_suite(ros
  SOURCES
    bag_test.cpp
    image_test.cpp
    live_test.cpp
    output_test.cpp
    robot_test.cpp
    takes.cpp
  USES edgepose_capture_fixtures edgepose_ros_output)
# Which of the optional libraries the build has.
target_compile_definitions(ros_tests PRIVATE $<TARGET_PROPERTY:edgepose_ros,COMPILE_DEFINITIONS>)
