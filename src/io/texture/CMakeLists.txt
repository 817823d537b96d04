pkg_check_modules(PICTURES REQUIRED IMPORTED_TARGET GLOBAL libpng libjpeg libavcodec libavutil libswscale)
target_link_libraries(edgepose_io PRIVATE PkgConfig::PICTURES)

edgepose_room(io
  SOURCES
    model_textures.cpp
    named_file.cpp
    picture_decoder.cpp)
