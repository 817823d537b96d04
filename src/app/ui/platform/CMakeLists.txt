edgepose_room(ui
  SOURCES
    painter.cpp
    platform.cpp
    preferences.cpp)
