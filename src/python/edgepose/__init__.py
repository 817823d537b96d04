"""Markerless 6-DoF tracking of CAD models.

    tracker = edgepose.Tracker(model="part.stl", units="mm", calibration="camera.yml")
    body = tracker.track(image, time=0.04).bodies[0]
    if body.status == "tracking":
        print(body.pose)

Lengths are in metres, angles in radians and times in seconds. A camera's axes are x right, y down and z forward.
The world is the first camera's frame, unless that camera has a pose.
"""

from . import _native
from ._arrays import InputError
from ._hand_eye import DelayResult, HandEye, MountResult, OffsetResult, hand_eye
from ._poses import pose_from_quaternion, pose_from_rotation_vector, quaternion_xyzw, read_pose
from ._results import BodyResult, CameraResult, JointResult, Result
from ._scene import (
    Area,
    Body,
    CalibrationSigma,
    Camera,
    CameraPlacement,
    Click,
    DepthCamera,
    Intrinsics,
    Joint,
    JointChange,
    KeyFrame,
    Line,
    Log,
    Mesh,
    Mimic,
    Placement,
    Readings,
    Scene,
)
from ._tracking import Run, Tracker, run

__version__: str = _native.version

__all__ = [
    "Area",
    "Body",
    "BodyResult",
    "CalibrationSigma",
    "Camera",
    "CameraPlacement",
    "CameraResult",
    "Click",
    "DelayResult",
    "DepthCamera",
    "HandEye",
    "InputError",
    "Intrinsics",
    "Joint",
    "JointChange",
    "JointResult",
    "KeyFrame",
    "Line",
    "Log",
    "Mesh",
    "Mimic",
    "MountResult",
    "OffsetResult",
    "Placement",
    "Readings",
    "Result",
    "Run",
    "Scene",
    "Tracker",
    "hand_eye",
    "pose_from_quaternion",
    "pose_from_rotation_vector",
    "quaternion_xyzw",
    "read_pose",
    "run",
]

# Tracebacks, help() and pickles then name the package, whose private modules may change.
for _name in __all__:
    globals()[_name].__module__ = __name__
