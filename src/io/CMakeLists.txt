pkg_check_modules(FILE_FORMATS REQUIRED IMPORTED_TARGET GLOBAL console_bridge tinyxml2 urdfdom yaml-cpp)

edgepose_layer(io
  ROOMS document scene calibration logs model texture appearance robot results
  USES edgepose_result edgepose_estimation edgepose_importer edgepose_importer_images PkgConfig::FILE_FORMATS)
