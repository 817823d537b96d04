edgepose_room(io
  SOURCES
    document.cpp
    document_parser.cpp)
