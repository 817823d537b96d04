edgepose_room(io
  SOURCES
    output_file.cpp
    result_json.cpp
    result_writer.cpp)
