set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The edgepose maintainers")
set(CPACK_PACKAGE_DESCRIPTION "Follows CAD models in live or recorded video, and reports each body's position and
orientation with its covariance. Holds the program, and the C++ library with its headers.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
# What is loaded at run time, which dpkg-shlibdeps cannot see. Without a window, OpenGL only serves the visibility pass,
# which can do without.
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "libaravis-0.8-0, libbz2-1.0, libddsc0debian, liblz4-1, libsqlite3-0, libzstd1")
if(EDGEPOSE_WINDOW)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS "libegl1, libgl1, libgl1-mesa-dri, fonts-inter")
else()
  string(APPEND CPACK_DEBIAN_PACKAGE_RECOMMENDS ", libegl1, libgl1, libgl1-mesa-dri")
endif()
include(CPack)
