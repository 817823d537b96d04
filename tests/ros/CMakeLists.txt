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

if(EDGEPOSE_PYTHON)
  add_test(NAME Python.ros2_node
    COMMAND Python::Interpreter -B -m pytest -q ${CMAKE_CURRENT_SOURCE_DIR}/test_example_node.py)
  set_tests_properties(Python.ros2_node PROPERTIES TIMEOUT 600 ENVIRONMENT PYTHONPATH=${PROJECT_BINARY_DIR}/python)
endif()
