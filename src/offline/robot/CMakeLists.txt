edgepose_room(offline
  SOURCES
    calibration.cpp
    first_values.cpp
    hand_eye_text.cpp
    rig.cpp
    rig_fit.cpp
    target.cpp)
