edgepose_suite(base
  SOURCES
    worker_pool_test.cpp
  USES edgepose_base)
