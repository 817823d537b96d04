edgepose_suite(ui
  SOURCES
    acquisition_test.cpp
    desktop.cpp
    edits_test.cpp
    history_test.cpp
    stretch_edits_test.cpp
    window_test.cpp
  USES edgepose_ui)
