<robot name="table">
  <link name="foot"><visual><geometry><box size="0.2 0.2 0.04"/></geometry></visual></link>
  <link name="top"><visual><geometry><box size="0.15 0.1 0.02"/></geometry></visual></link>
  <joint name="turn" type="continuous">
    <parent link="foot"/><child link="top"/><origin xyz="0 0 0.03"/><axis xyz="0 0 1"/>
  </joint>
</robot>
