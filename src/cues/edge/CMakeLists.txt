edgepose_room(cues
  SOURCES
    edge_cue.cpp
  VECTORISED
    edge_search.cpp)
