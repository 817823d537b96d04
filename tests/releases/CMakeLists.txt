# Each folder holds files that a release has stored, and must never be written anew. All show one rendered box, whose
# poses are in truth.csv. The first release's files are with the session's tests.
set(check bash ${PROJECT_SOURCE_DIR}/tests/support/at_true_poses.sh ${CMAKE_CURRENT_SOURCE_DIR}/truth.csv)
foreach(release 0.2.0 0.3.0)
  set(stored ${CMAKE_CURRENT_SOURCE_DIR}/${release})
  add_test(NAME Releases.TheRecordingOf${release}Replays
    COMMAND ${check} $<TARGET_FILE:edgepose> track ${stored}/recording/scene.yaml)
  add_test(NAME Releases.TheCalibrationOf${release}IsRead COMMAND edgepose inspect ${stored}/saved.yml)
  set_tests_properties(Releases.TheCalibrationOf${release}IsRead PROPERTIES
    PASS_REGULAR_EXPRESSION "160x120.*fx 180, fy 180 .*79\\.5, 59\\.5")
endforeach()
