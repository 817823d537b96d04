"""Frames with true poses: the demo's, and boxes that are ray-cast here."""

import functools
import itertools
from pathlib import Path

import edgepose
import numpy as np

ROOT = Path(__file__).resolve().parents[2]
DEMO = ROOT / "data/demo/part"
SCENE = DEMO / "scene.yaml"
BRACKET = ROOT / "models/bracket.stl"

LENS = edgepose.Intrinsics(fx=400, fy=400, cx=159.5, cy=119.5, width=320, height=240)


@functools.cache
def demo_frames(count=8):
    """Pairs of an image and the result of run()."""
    with edgepose.run(SCENE) as run:
        return [(run.image(), result) for result in itertools.islice(run, count)]


def demo_truth(frame):
    row = np.loadtxt(ROOT / "data/truth/part.csv", delimiter=",", skiprows=1 + frame, max_rows=1)
    axis, w = row[4:7], row[7]
    return pose_of(row[1:4], 2 * np.arctan2(np.linalg.norm(axis), w) * axis / np.linalg.norm(axis))


def pose_of(position, turn=(0, 0, 0)):
    """By Rodrigues' formula."""
    angle = np.linalg.norm(turn)
    cross = np.cross(np.eye(3), np.divide(turn, angle or 1))
    pose = np.eye(4)
    pose[:3, :3] += np.sin(angle) * cross + (1 - np.cos(angle)) * cross @ cross
    pose[:3, 3] = position
    return pose


def assert_near(pose, truth, metres=0.002, degrees=1.0):
    assert pose is not None
    assert np.linalg.norm(pose[:3, 3] - truth[:3, 3]) < metres
    assert (np.trace(pose[:3, :3].T @ truth[:3, :3]) - 1) / 2 > np.cos(np.radians(degrees))


def box_mesh(size):
    corners = np.array(list(itertools.product((-0.5, 0.5), repeat=3))) * size
    sides = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
    return edgepose.Mesh(corners, [triangle for a, b, c, d in sides for triangle in ((a, b, c), (a, c, d))])


def film(boxes, samples=3):
    """A grey picture through LENS and its depth in millimetres, of pairs of a size and camera_from_box."""
    x, y = np.meshgrid(*((np.arange(side * samples) + 0.5) / samples - 0.5 for side in (LENS.width, LENS.height)))
    rays = np.stack([(x - LENS.cx) / LENS.fx, (y - LENS.cy) / LENS.fy, np.ones_like(x)]).astype(np.float32)
    grey, depth = np.full(x.shape, 30.0), np.full(x.shape, np.inf)
    for index, (size, pose) in enumerate(boxes):
        box_from_camera = np.linalg.inv(pose).astype(np.float32)
        directions = np.tensordot(box_from_camera[:3, :3], rays, 1) + 1e-12
        middles = -box_from_camera[:3, 3, None, None] / directions
        halves = np.reshape(size, (3, 1, 1)) / 2 / np.abs(directions)
        entry = (middles - halves).max(0)
        hit = (entry < (middles + halves).min(0)) & (entry < depth)
        depth[hit] = entry[hit]
        grey[hit] = np.array([100, 160, 220])[(middles - halves)[:, hit].argmax(0)] + 25 * index
    light = grey**2.2  # a pixel averages light, not grey levels
    image = light.reshape(LENS.height, samples, LENS.width, samples).mean((1, 3))**(1 / 2.2)
    centres = depth[samples // 2::samples, samples // 2::samples]
    return image.round().astype(np.uint8), (np.where(np.isfinite(centres), centres, 0) * 1000).round().astype(np.uint16)
