version: 1
cameras:
  - name: eye
    source: camera0.mkv
    rate: 25
    calibration: camera0.calibration
    refine: [focal]
    calibration_sigma: {focal: 0.005, aspect: 0, centre: [1, 1], k1: 0}
bodies:
  - name: box
    model: models/parts/box.obj
    units: mm
    clicks:
      - {point: [-60, -40, -25], pixel: [33, 38]}
      - {point: [-60, 40, -25], pixel: [38, 76]}
      - {point: [60, -40, -25], pixel: [103, 63]}
      - {point: [60, 40, -25], pixel: [97, 103]}
      - {point: [60, -40, 25], pixel: [117, 46]}
