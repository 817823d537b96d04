<?xml version="1.0"?>
<robot name="arm">
  <link name="base_link">
    <visual><origin xyz="-0.02 0 0.01"/><geometry><box size="0.2 0.16 0.02"/></geometry></visual>
    <visual><origin xyz="0 0 0.045"/><geometry><box size="0.11 0.11 0.05"/></geometry></visual>
    <visual><origin xyz="-0.08 0 0.035"/><geometry><box size="0.05 0.07 0.03"/></geometry></visual>
  </link>
  <link name="turret">
    <visual><origin xyz="0 0 0.0125"/><geometry><box size="0.1 0.1 0.025"/></geometry></visual>
    <visual><origin xyz="0 0.0275 0.07"/><geometry><box size="0.07 0.045 0.09"/></geometry></visual>
    <visual><origin xyz="0 0.0675 0.08"/><geometry><box size="0.04 0.035 0.04"/></geometry></visual>
  </link>
  <joint name="pan" type="revolute">
    <parent link="base_link"/><child link="turret"/><origin xyz="0 0 0.074"/><axis xyz="0 0 1"/>
    <limit lower="-2" upper="2" effort="10" velocity="3"/>
  </joint>
  <link name="upper_arm">
    <visual><origin xyz="0 -0.02 0.11"/><geometry><box size="0.045 0.035 0.2"/></geometry></visual>
    <visual><origin xyz="0 -0.022 0"/><geometry><box size="0.062 0.045 0.062"/></geometry></visual>
    <visual><origin xyz="0 -0.022 0.22"/><geometry><box size="0.056 0.045 0.056"/></geometry></visual>
  </link>
  <joint name="shoulder" type="revolute">
    <parent link="turret"/><child link="upper_arm"/><origin xyz="0 0 0.085"/><axis xyz="0 1 0"/>
    <limit lower="-2" upper="2" effort="10" velocity="3"/>
  </joint>
  <link name="forearm">
    <visual><origin xyz="0.1 0.022 0"/><geometry><box size="0.17 0.032 0.036"/></geometry></visual>
    <visual><origin xyz="-0.015 0.024 0"/><geometry><box size="0.09 0.04 0.055"/></geometry></visual>
  </link>
  <joint name="elbow" type="revolute">
    <parent link="upper_arm"/><child link="forearm"/><origin xyz="0 0 0.22"/><axis xyz="0 1 0"/>
    <limit lower="-2" upper="2" effort="10" velocity="3"/>
  </joint>
  <link name="hand">
    <visual><origin xyz="0.01 -0.014 0"/><geometry><box size="0.06 0.034 0.045"/></geometry></visual>
    <visual><origin xyz="0.05 -0.014 0"/><geometry><box size="0.02 0.04 0.1"/></geometry></visual>
    <visual><origin xyz="0.0875 -0.014 0.036"/><geometry><box size="0.055 0.022 0.014"/></geometry></visual>
    <visual><origin xyz="0.0875 -0.014 -0.036"/><geometry><box size="0.055 0.022 0.014"/></geometry></visual>
  </link>
  <joint name="wrist" type="revolute">
    <parent link="forearm"/><child link="hand"/><origin xyz="0.18 0 0"/><axis xyz="0 1 0"/>
    <limit lower="-2" upper="2" effort="10" velocity="3"/>
  </joint>
</robot>
