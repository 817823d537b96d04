edgepose_layer(ros_output
  SOURCES
    result_messages.cpp
    ros_output.cpp
  USES edgepose_ros edgepose_result)
