edgepose_room(capture
  SOURCES
    av.cpp
    frame_converter.cpp
    media_file.cpp
    picture_maker.cpp
    video_writer.cpp)
