edgepose_room(ui
  SOURCES
    calibration_screen.cpp
    calibrator.cpp)
