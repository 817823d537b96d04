edgepose_room(offline
  SOURCES
    clip_report.cpp
    first_clip.cpp
    offline.cpp
    passes.cpp
    path.cpp
    repeats.cpp)
