edgepose_room(ui
  SOURCES
    fields.cpp
    file_browser.cpp
    plot.cpp
    theme.cpp
    units.cpp
    widgets.cpp)
