find_package(pybind11 2.9 REQUIRED CONFIG)

# The package is put together in build/python, where it can be imported as it is. The module holds the library's own
# objects, so a wheel needs no libedgepose.so.
set(package ${PROJECT_BINARY_DIR}/python/edgepose)
Python_add_library(edgepose_python MODULE WITH_SOABI
  from_python.cpp
  module.cpp
  scene_from_python.cpp
  to_python.cpp)
target_link_libraries(edgepose_python PRIVATE edgepose_library pybind11::headers)
set_target_properties(edgepose_python PROPERTIES OUTPUT_NAME _native LIBRARY_OUTPUT_DIRECTORY ${package})
edgepose_source_options(edgepose_python)
edgepose_batch(edgepose_python)
edgepose_optimise(edgepose_python COLD)
edgepose_exports(edgepose_python exports.map)

foreach(file __init__.py _arrays.py _exit.py _hand_eye.py _native.pyi _poses.py _results.py _scene.py _tracking.py py.typed)
  configure_file(edgepose/${file} ${package}/${file} COPYONLY)
endforeach()
