edgepose_room(tracking
  SOURCES
    rig_belief.cpp
    rig_layout.cpp
    rig_motion.cpp
    rig_notices.cpp
    rig_update.cpp
    robot_filter.cpp)
