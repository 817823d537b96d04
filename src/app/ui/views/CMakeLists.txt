edgepose_room(ui
  SOURCES
    image_view.cpp
    model_faces.cpp
    model_view.cpp
    orbit.cpp)
