edgepose_room(ui
  SOURCES
    image_view.cpp
    model_view.cpp
    orbit.cpp)
