"""Poses to and from the forms that other programs use."""

import os
from collections.abc import Mapping
from typing import TypeAlias

from numpy.typing import ArrayLike

from . import _native
from ._arrays import Floats
from ._exit import GATE

Path: TypeAlias = str | os.PathLike[str]
# world_from_thing: a 4x4 array, a dict as in a scene file, or the path of a pose file.
PoseLike: TypeAlias = ArrayLike | Mapping[str, ArrayLike] | Path


def pose_from_quaternion(position: ArrayLike, xyzw: ArrayLike) -> Floats:
    """A 4x4 pose from its parts. The quaternion is in the order of ROS and SciPy."""
    with GATE:
        return _native.pose({"position": position, "quaternion_xyzw": xyzw})


def pose_from_rotation_vector(position: ArrayLike, rotation_vector: ArrayLike) -> Floats:
    """A 4x4 pose from the tvec and the rvec that OpenCV gives."""
    with GATE:
        return _native.pose({"position": position, "rotation_vector": rotation_vector})


def read_pose(path: Path) -> Floats:
    """The 4x4 pose in a ViSP .pos file, or in a matrix in text."""
    with GATE:
        return _native.pose(path)


def quaternion_xyzw(pose: PoseLike) -> Floats:
    """The rotation of a pose as x, y, z and w, with w >= 0."""
    with GATE:
        return _native.quaternion_xyzw(pose)
