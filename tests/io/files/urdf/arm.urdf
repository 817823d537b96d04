<?xml version="1.0"?>
<robot name="arm">
  <link name="base">
    <visual><origin xyz="0 0 0.05"/><geometry><box size="0.3 0.2 0.1"/></geometry><material name="undefined"/></visual>
    <inertial><mass value="heavy"/></inertial>
  </link>
  <link name="upper">
    <visual><origin rpy="0 1.5707963267948966 0"/><geometry><cylinder radius="0.02" length="0.4"/></geometry></visual>
  </link>
  <link name="slider"><visual><geometry><sphere radius="0.03"/></geometry></visual></link>
  <link name="finger">
    <visual><geometry><mesh filename="package://files/mesh/wedge.stl" scale="0.001 0.002 0.001"/></geometry></visual>
  </link>
  <link name="tool"/>
  <joint name="shoulder" type="revolute">
    <parent link="base"/><child link="upper"/>
    <origin xyz="0.1 0.2 0.3" rpy="0.3 -0.4 0.5"/><axis xyz="0 2 0"/><limit lower="0.2" upper="2"/>
  </joint>
  <joint name="reach" type="prismatic">
    <parent link="upper"/><child link="slider"/>
    <origin xyz="0.2 0 0" rpy="0 0 1"/><limit lower="0" upper="0.3" effort="1" velocity="1"/>
  </joint>
  <joint name="grip" type="continuous">
    <parent link="slider"/><child link="finger"/>
    <axis xyz="0 0 1"/><mimic joint="shoulder" multiplier="-2" offset="0.1"/>
  </joint>
  <joint name="flange" type="fixed"><parent link="finger"/><child link="tool"/><origin xyz="0 0 0.1"/></joint>
</robot>
