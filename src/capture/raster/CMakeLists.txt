pkg_check_modules(TIFF REQUIRED IMPORTED_TARGET GLOBAL libtiff-4)
pkg_check_modules(EXR REQUIRED IMPORTED_TARGET GLOBAL OpenEXR)
target_link_libraries(edgepose_capture PRIVATE PkgConfig::EXR PkgConfig::TIFF)
edgepose_room(capture SOURCES array_file.cpp exr_file.cpp raster.cpp tiff_file.cpp)
