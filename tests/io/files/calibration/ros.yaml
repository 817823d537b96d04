image_width: 640
image_height: 480
camera_name: head
camera_matrix: {rows: 3, cols: 3, data: [500.5, 0, 321.5, 0, 501.5, 238.25, 0, 0, 1]}
distortion_model: plumb_bob
distortion_coefficients: {rows: 1, cols: 5, data: [-0.25, 0.125, 0.001, -0.002, 0]}
projection_matrix: {rows: 3, cols: 4, data: [450, 0, 300, 0, 0, 450, 250, 0, 0, 0, 1, 0]}
