edgepose_suite(tracking
  SOURCES
    ambiguity_test.cpp
    cameras_test.cpp
    cues_test.cpp
    depth_check_test.cpp
    determinism_test.cpp
    finder_test.cpp
    first_poses_test.cpp
    footage_test.cpp
    frame_clock_test.cpp
    joints_test.cpp
    model_print_test.cpp
    rigid_test.cpp
    scoring.cpp
    shutter_test.cpp
    status_test.cpp
  USES edgepose_session)
