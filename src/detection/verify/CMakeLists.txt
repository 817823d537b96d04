edgepose_room(detection
  SOURCES
    alignment.cpp
    comparison.cpp
    own_colour.cpp
    traits.cpp
    weights.cpp
  VECTORISED
    profiles.cpp)
# Fitting anew then compiles only the table.
set_source_files_properties(weights.cpp TARGET_DIRECTORY edgepose_detection PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
