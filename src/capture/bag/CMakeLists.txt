edgepose_room(capture
  SOURCES
    bag_source.cpp
    bag_topics.cpp
    camera_info.cpp
    frame_tree.cpp
    message_decoder.cpp
    raw_image.cpp
    robot_topics.cpp
    ros2_feed.cpp
    ros2_source.cpp)
target_link_libraries(edgepose_capture PUBLIC edgepose_ros)
