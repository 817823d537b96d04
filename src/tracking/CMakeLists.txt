edgepose_layer(tracking HOT
  SOURCES
    frame_loop.cpp
    frame_loop_setup.cpp
    report.cpp
    tracker.cpp
  ROOMS state fit hypotheses proposers filter sensor find robot
  USES edgepose_cues edgepose_detection edgepose_base)
