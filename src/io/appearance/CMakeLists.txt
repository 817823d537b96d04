pkg_check_modules(DEFLATE REQUIRED IMPORTED_TARGET GLOBAL zlib)
target_link_libraries(edgepose_io PRIVATE PkgConfig::DEFLATE)

edgepose_room(io
  SOURCES
    appearance_file.cpp
    appearance_folder.cpp
    shape_signature.cpp)
