version: 1
start_frame: 12
cameras:
  - name: left
    source: frames/img%04d.png
    rate: 29.97
    calibration: &rig ../calibration/kalibr.yaml
    calibration_camera: cam0
    pose: {position: [1, 0, 0], rotation_vector: [0, 1.5707963267948966, 0]}
    refine: [focal, k1]
    calibration_sigma: {focal: 0.01, centre: 2}
  - {name: cam1, source: right.mp4, calibration: *rig}
  - {name: "no", source: /dev/video0, size: [1280, 720], fov: 90, moving: true}
bodies:
  - name: plate
    model: ../mesh/plate.obj
    camera: cam1
    clicks:
      - {point: [30, 0, 0], pixel: [10.5, 20]}
      - {point: [0, 20, 0], pixel: [30, 40], camera: left}
    lines:
      - {edge: [[0, 0, 0], [30, 0, 0]], segment: [[1, 2], [3, 4]]}
  - name: "wall: #1"
    model: ../mesh/wedge.stl
    units: cm
    occluder: true
    pose: ../pose/visp.pos
  - urdf: ../urdf/arm.urdf
    pose: {matrix: [[0, -1, 0, 0.1], [1, 0, 0, -0.2], [0, 0, 1, 0.5], [0, 0, 0, 1]]}
    joint_values: {reach: 0.25}
    links:
      finger: {clicks: [{point: [0.01, 0, 0], pixel: [5, 6]}]}
joints:
  - name: hold
    type: hinge
    parent: tool
    child: plate
    point: [0.01, 0, 0]
    axis: [0, 3, 4]
    rest: {position: [0, 0, 1.0e-5]}
    limits: [-3, 3]
    mimic: {joint: grip, multiplier: 3, offset: 0.5}
  - {name: floor, type: plane, parent: "wall: #1", child: base, axis: [0, 0, 1], value: 0.25}
