edgepose_room(tracking
  SOURCES
    finder.cpp
    joint_search.cpp
    relocaliser.cpp
    search_targets.cpp)
