edgepose_suite(processors
  SOURCES
    instruction_sets_test.cpp
  USES edgepose_tracking)

# The one test of the whole program that also runs under an emulator.
add_test(NAME Processors.TheDemoFollowsItsTruePoses
  COMMAND bash ${PROJECT_SOURCE_DIR}/tests/support/at_true_poses.sh ${PROJECT_SOURCE_DIR}/data/truth/part.csv
          ${CMAKE_CROSSCOMPILING_EMULATOR} $<TARGET_FILE:edgepose> demo --no-recover)
