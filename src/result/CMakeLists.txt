edgepose_layer(result
  SOURCES
    result.cpp
  USES edgepose_model)
