foreach(topic arguments examples options process robot scenes tracking)
  add_test(NAME Python.${topic} COMMAND Python::Interpreter -B -m pytest -q ${CMAKE_CURRENT_SOURCE_DIR}/test_${topic}.py)
  set_tests_properties(Python.${topic} PROPERTIES TIMEOUT 600
    ENVIRONMENT "PYTHONPATH=${PROJECT_BINARY_DIR}/python;EDGEPOSE_EXECUTABLE=$<TARGET_FILE:edgepose>")
endforeach()
