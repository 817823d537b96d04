edgepose_room(ui
  SOURCES
    start_screen.cpp)
