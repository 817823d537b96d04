# Checks of the code's structure, made by the build itself.
file(CONFIGURE OUTPUT main.cpp CONTENT "int main() {}\n")
add_library(structure_main OBJECT ${CMAKE_CURRENT_BINARY_DIR}/main.cpp)

# All of each layer is linked with only what it says it uses, so the linker refuses a call to a layer above.
get_property(layers GLOBAL PROPERTY EDGEPOSE_LAYERS)
foreach(layer IN LISTS layers)
  add_executable(${layer}_alone $<TARGET_OBJECTS:structure_main>)
  get_target_property(whole ${layer} EDGEPOSE_LINKED_WHOLE)
  if(whole)
    target_link_libraries(${layer}_alone PRIVATE ${layer})
  else()
    target_link_libraries(${layer}_alone PRIVATE -Wl,--whole-archive ${layer} -Wl,--no-whole-archive)
  endif()
  set_target_properties(${layer}_alone PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
endforeach()

# All headers are compiled in one file, so the compiler refuses two types of one name.
add_custom_command(OUTPUT all_headers.cpp
  COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR}/src -DWINDOW=${EDGEPOSE_WINDOW} -DOUT=all_headers.cpp
          -P ${CMAKE_CURRENT_SOURCE_DIR}/all_headers.cmake
  DEPENDS all_headers.cmake ${layers} VERBATIM)
add_library(all_headers OBJECT ${CMAKE_CURRENT_BINARY_DIR}/all_headers.cpp)
target_link_libraries(all_headers PRIVATE ${layers})
target_compile_options(all_headers PRIVATE -O0)

add_test(NAME Structure.TheFirstBuildStaysLight
  COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} -DBUILD=${PROJECT_BINARY_DIR}
          -DCOUNT_UNITS=$<AND:$<BOOL:${EDGEPOSE_UNITY}>,$<NOT:$<BOOL:${EDGEPOSE_INCREMENTAL}>>>
          -P ${CMAKE_CURRENT_SOURCE_DIR}/light_build.cmake)
