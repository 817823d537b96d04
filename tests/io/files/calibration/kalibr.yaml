cam0:
  camera_model: pinhole
  intrinsics: [500.5, 501.5, 321.5, 238.25]
  distortion_model: radtan
  distortion_coeffs: [-0.25, 0.125, 0.001, -0.002]
  resolution: [640, 480]
cam1:  # 0.1 m to the right of cam0
  T_cn_cnm1: [[1, 0, 0, -0.1], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]
  camera_model: pinhole
  intrinsics: [300, 300, 320, 240]
  distortion_model: equidistant
  distortion_coeffs: [0.01, 0.02, 0, 0]
  resolution: [640, 480]
cam2:  # 0.2 m in front of cam1, looking along its x axis
  T_cn_cnm1: [[0, 0, -1, 0.2], [0, 1, 0, 0], [1, 0, 0, 0], [0, 0, 0, 1]]
  camera_model: pinhole
  intrinsics: [400, 400, 320, 240]
  distortion_model: none
  distortion_coeffs: []
  resolution: [640, 480]
