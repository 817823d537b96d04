edgepose_room(io
  SOURCES
    draft.cpp
    output_file.cpp
    result_json.cpp
    result_rows.cpp
    result_writer.cpp)
