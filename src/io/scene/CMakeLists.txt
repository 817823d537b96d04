edgepose_room(io
  SOURCES
    scene_builder.cpp
    scene_cameras.cpp
    scene_fields.cpp
    scene_reader.cpp
    scene_robots.cpp
    scene_writer.cpp)
