edgepose_room(io
  SOURCES
    log_columns.cpp
    log_table.cpp)
