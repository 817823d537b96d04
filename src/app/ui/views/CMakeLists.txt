edgepose_room(ui
  SOURCES
    area_layer.cpp
    image_view.cpp
    model_faces.cpp
    model_view.cpp
    orbit.cpp)
