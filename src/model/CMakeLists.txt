find_package(meshoptimizer REQUIRED)

edgepose_layer(model HOT
  SOURCES
    bsp.cpp
    bvh.cpp
    edges.cpp
    exposure.cpp
    joint.cpp
    logs.cpp
    mend.cpp
    mesh.cpp
    model.cpp
    mounts.cpp
    ray_batch.cpp
    scan_noise.cpp
    skin.cpp
    symmetry.cpp
    texture.cpp
  USES edgepose_geometry meshoptimizer::meshoptimizer)
