# The evaluation of the search with no first pose; see docs/detection.md.

add_library(edgepose_albums STATIC EXCLUDE_FROM_ALL
  album.cpp
  album_file.cpp
  clutter.cpp
  shelf.cpp
  snapshot.cpp
)
target_link_libraries(edgepose_albums PUBLIC edgepose_generator)
target_compile_definitions(edgepose_albums PUBLIC EDGEPOSE_ALBUMS_DIR="${PROJECT_BINARY_DIR}/albums")
edgepose_batch(edgepose_albums)

add_executable(edgepose_evaluate_search EXCLUDE_FROM_ALL
  main.cpp
  marks.cpp
  samples.cpp
)
target_link_libraries(edgepose_evaluate_search PRIVATE edgepose_albums)
target_compile_options(edgepose_evaluate_search PRIVATE -O1)
edgepose_batch(edgepose_evaluate_search)
