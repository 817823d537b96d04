edgepose_room(tracking
  SOURCES
    filtering.cpp
    lens_filter.cpp
    lens_update.cpp
    uncertainty.cpp)
