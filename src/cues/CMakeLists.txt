edgepose_layer(cues HOT
  ROOMS core edge region texture keypoints depth
  USES edgepose_result edgepose_visibility edgepose_estimation PkgConfig::HWY)
