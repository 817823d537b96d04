add_executable(edgepose_make_demo EXCLUDE_FROM_ALL
  can.cpp
  cell.cpp
  footage.cpp
  main.cpp
  part.cpp
  runway.cpp
)
target_link_libraries(edgepose_make_demo PRIVATE edgepose_generator)
target_compile_definitions(edgepose_make_demo PRIVATE EDGEPOSE_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
