find_library(OpenCV_features2d_LIBRARY opencv_features2d REQUIRED)
target_link_libraries(edgepose_cues PRIVATE ${OpenCV_features2d_LIBRARY})

edgepose_room(cues
  SOURCES
    keypoint_poses.cpp
    landmarks.cpp
    print_twins.cpp)
