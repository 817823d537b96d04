edgepose_layer(session
  SOURCES
    demo.cpp
    environment.cpp
    hand_eye_run.cpp
    history.cpp
    live_logs.cpp
    looks.cpp
    outputs.cpp
    overlay.cpp
    recorder.cpp
    refining.cpp
    robot_logs.cpp
    session.cpp
    session_run.cpp
    setup.cpp
    sources.cpp
    stretch.cpp
  ROOMS exports
  USES edgepose_offline edgepose_io edgepose_capture edgepose_ros_output)
