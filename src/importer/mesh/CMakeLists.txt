pkg_check_modules(MESH_FORMATS REQUIRED IMPORTED_TARGET GLOBAL assimp expat tinyxml2)
# Debian 13's draco.pc has relative paths, which CMake refuses.
find_library(DRACO_LIBRARY draco REQUIRED)
find_package(meshoptimizer REQUIRED)
find_package(nlohmann_json REQUIRED)

edgepose_importer_program(mesh
  SOURCES
    assimp.cpp
    collada_samplers.cpp
    gltf.cpp
    gltf_file.cpp
    gltf_materials.cpp
    main.cpp
    three_mf.cpp
  USES PkgConfig::MESH_FORMATS ${DRACO_LIBRARY} meshoptimizer::meshoptimizer nlohmann_json::nlohmann_json)
