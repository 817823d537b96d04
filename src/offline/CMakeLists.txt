edgepose_layer(offline
  ROOMS measure robot smoothing trajectory
  USES edgepose_tracking)
