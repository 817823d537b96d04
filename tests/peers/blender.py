"""Runs inside Blender: imports a glTF file, and prints where its camera shows each body's vertices in each frame."""

import json
import sys

import bpy
import numpy
from bpy_extras.object_utils import world_to_camera_view

path, width, height, rate, *frames = sys.argv[sys.argv.index("--") + 1:]
numpy.bool = bool  # the importer of Blender 3.4 needs this name, which NumPy 1.24 lacks
bpy.ops.wm.read_factory_settings(use_empty=True)
scene = bpy.context.scene
scene.render.resolution_x, scene.render.resolution_y, scene.render.fps = int(width), int(height), int(rate)
bpy.ops.import_scene.gltf(filepath=path)
camera = next(thing for thing in scene.objects if thing.type == "CAMERA")
body = next(thing for thing in scene.objects if thing.type == "MESH")
pixels = []
for frame in frames:
    scene.frame_set(int(frame))
    views = [world_to_camera_view(scene, camera, body.matrix_world @ vertex.co) for vertex in body.data.vertices]
    pixels.append([[view.x * int(width) - 0.5, (1 - view.y) * int(height) - 0.5] for view in views])
print("pixels", json.dumps(pixels))
