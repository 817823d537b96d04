pkg_check_modules(TIFF REQUIRED IMPORTED_TARGET GLOBAL libtiff-4)
target_link_libraries(edgepose_capture PRIVATE PkgConfig::TIFF)
edgepose_room(capture SOURCES array_file.cpp raster.cpp tiff_file.cpp)
