edgepose_room(cues
  SOURCES
    colour_model.cpp
    region_cue.cpp
  VECTORISED
    histograms.cpp
    region_search.cpp)
