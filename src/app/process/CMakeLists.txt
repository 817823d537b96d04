edgepose_layer(process
  SOURCES
    signals.cpp
  USES edgepose_io)
