edgepose_room(tracking
  SOURCES
    assembly.cpp
    diagnosis.cpp
    first_poses.cpp
    joint_placement.cpp
    state.cpp)
