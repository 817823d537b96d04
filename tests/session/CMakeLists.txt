edgepose_suite(session
  SOURCES
    command_line_test.cpp
    exports_test.cpp
    placements_test.cpp
    recording_test.cpp
    session_test.cpp
  USES edgepose_cli edgepose_capture_fixtures)
