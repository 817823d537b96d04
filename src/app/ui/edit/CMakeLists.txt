edgepose_room(ui
  SOURCES
    editor.cpp
    editor_camera.cpp
    editor_joint.cpp
    editor_robot.cpp
    scene_edits.cpp)
