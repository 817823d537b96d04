<?xml version="1.0"?>
<opencv_storage>
<cameraResolution>
  640 480</cameraResolution>
<cameraMatrix type_id="opencv-matrix">
  <rows>3</rows><cols>3</cols><dt>d</dt>
  <data>
    500.5 0. 321.5 0. 501.5
    238.25 0. 0. 1.</data></cameraMatrix>
<dist_coeffs type_id="opencv-matrix">
  <rows>1</rows><cols>4</cols><dt>d</dt>
  <data>-0.25 0.125 0.001 -0.002</data></dist_coeffs>
<dist_coeffs_std_dev type_id="opencv-matrix">
  <rows>1</rows><cols>4</cols><dt>d</dt>
  <data>0.1 0.1 0.1 0.1</data></dist_coeffs_std_dev>
</opencv_storage>
