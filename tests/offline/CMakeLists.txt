edgepose_suite(offline
  SOURCES
    logs_test.cpp
  USES edgepose_io)
