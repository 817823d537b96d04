edgepose_room(cues
  SOURCES
    depth_cue.cpp)
