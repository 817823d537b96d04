pkg_check_modules(MEDIA REQUIRED IMPORTED_TARGET GLOBAL libavcodec libavformat libavutil libswscale libv4l2)

edgepose_layer(capture
  SOURCES
    capture.cpp
    chessboard.cpp
    deep_values.cpp
    picture.cpp
  ROOMS replay live v4l2 ffmpeg
    bag
  USES edgepose_geometry edgepose_base PkgConfig::MEDIA Threads::Threads)
add_subdirectory(raster)
add_subdirectory(aravis)
