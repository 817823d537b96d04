option(EDGEPOSE_ROS "Read compressed and SQLite bags, and speak ROS 2, as far as the libraries are installed" ON)

find_package(ZLIB REQUIRED)
pkg_check_modules(YAML REQUIRED IMPORTED_TARGET GLOBAL yaml-cpp)

edgepose_layer(ros PLAIN
  SOURCES
    loaded_library.cpp
    messages.cpp
    schemas.cpp
    stamps.cpp
    topic.cpp
    wire.cpp
  ROOMS bag dds
  USES edgepose_base ZLIB::ZLIB PkgConfig::YAML ${CMAKE_DL_LIBS})

# These libraries are loaded when they are first needed, so the build takes only their headers.
if(EDGEPOSE_ROS)
  pkg_check_modules(BAG_LIBRARIES QUIET libzstd liblz4 sqlite3)
  find_path(BZIP2_HEADERS bzlib.h)
  if(BAG_LIBRARIES_FOUND AND BZIP2_HEADERS)
    target_include_directories(edgepose_ros SYSTEM PRIVATE ${BAG_LIBRARIES_INCLUDE_DIRS} ${BZIP2_HEADERS})
    target_compile_definitions(edgepose_ros PRIVATE EDGEPOSE_BAG_LIBRARIES)
  else()
    message(WARNING "Compressed and SQLite bags are left out: install libbz2-dev liblz4-dev libsqlite3-dev libzstd-dev")
  endif()
  # The interface for messages that are already encoded differs between Cyclone DDS's minor versions.
  pkg_check_modules(CYCLONE QUIET CycloneDDS>=0.10 CycloneDDS<0.11)
  if(CYCLONE_FOUND)
    target_include_directories(edgepose_ros SYSTEM PRIVATE ${CYCLONE_INCLUDE_DIRS})
    target_compile_options(edgepose_ros PRIVATE ${CYCLONE_CFLAGS_OTHER})
    target_compile_definitions(edgepose_ros PRIVATE EDGEPOSE_DDS)
  else()
    message(WARNING "Live ROS 2 is left out: install cyclonedds-dev, of version 0.10")
  endif()
endif()

add_subdirectory(output)
