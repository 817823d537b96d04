# The session's tests use these too.
add_library(edgepose_capture_fixtures STATIC fixtures.cpp loopback_server.cpp)
target_link_libraries(edgepose_capture_fixtures PUBLIC edgepose_capture edgepose_test_support GTest::gtest)
target_compile_options(edgepose_capture_fixtures PRIVATE -O1)
edgepose_batch(edgepose_capture_fixtures)

edgepose_suite(capture
  SOURCES
    chessboard_test.cpp
    fake_driver.cpp
    footage_test.cpp
    frame_queue_test.cpp
    handover_test.cpp
    industrial_test.cpp
    live_test.cpp
    measurements_test.cpp
    names_test.cpp
    replay_test.cpp
    stream_test.cpp
  USES edgepose_capture_fixtures edgepose_aravis_headers PkgConfig::TIFF)
