edgepose_room(cues
  SOURCES
    patch_memory.cpp
    texture_cue.cpp
  VECTORISED
    patch_search.cpp)
