# The project's own evaluation; see docs/evaluation.md.

find_path(OpenCASCADE_INCLUDE_DIR TopoDS_Shape.hxx PATH_SUFFIXES opencascade REQUIRED)
foreach(toolkit TKBO TKBRep TKFillet TKG3d TKGeomBase TKMath TKMesh TKPrim TKTopAlgo TKernel)
  find_library(OpenCASCADE_${toolkit}_LIBRARY ${toolkit} REQUIRED)
  list(APPEND modelling_libraries ${OpenCASCADE_${toolkit}_LIBRARY})
endforeach()

add_library(edgepose_generator STATIC
  generator/arm.cpp
  generator/draws.cpp
  generator/encoder.cpp
  generator/film.cpp
  generator/forms.cpp
  generator/kinds.cpp
  generator/parts.cpp
  generator/pictures.cpp
  generator/raster.cpp
  generator/rivals.cpp
  generator/sensor.cpp
  generator/shadows.cpp
  generator/shelf.cpp
  generator/solids.cpp
  generator/stage.cpp
  generator/staging.cpp
)
target_include_directories(edgepose_generator SYSTEM PRIVATE ${OpenCASCADE_INCLUDE_DIR})
target_link_libraries(edgepose_generator PUBLIC edgepose_test_support PRIVATE ${modelling_libraries})
target_compile_options(edgepose_generator PRIVATE -fno-math-errno)
edgepose_batch(edgepose_generator)

add_library(edgepose_evaluation STATIC
  clip.cpp
  evaluation.cpp
  report.cpp
  scores.cpp
  trial.cpp
  twists.cpp
)
target_link_libraries(edgepose_evaluation PUBLIC edgepose_generator)
target_compile_definitions(edgepose_evaluation PUBLIC EDGEPOSE_CLIPS_DIR="${PROJECT_BINARY_DIR}/clips")
edgepose_batch(edgepose_evaluation)

add_executable(edgepose_evaluate EXCLUDE_FROM_ALL main.cpp)
target_link_libraries(edgepose_evaluate PRIVATE edgepose_evaluation)

edgepose_suite(evaluation
  SOURCES
    generator_test.cpp
    scores_test.cpp
    slice_test.cpp
  USES edgepose_evaluation)
