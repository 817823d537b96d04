%YAML:1.0
---
calibration_time: "Mon 10:30"
image_width: 640
image_height: 480
Camera_Matrix: !!opencv-matrix
   rows: 3
   cols: 3
   dt: d
   data: [ 5.005e+02, 0., 321.5, 0.,
       501.5, 238.25, 0., 0., 1. ]
Distortion_Coefficients: !!opencv-matrix
   rows: 5
   cols: 1
   dt: d
   data: [ -0.25, 1.25e-01, 0.001, -0.002, 0. ]
