"""What a frame says of a scene. The native module fills the fields in their order here."""

from dataclasses import dataclass
from typing import Literal

from ._arrays import Floats
from ._scene import Intrinsics


def _position(pose: Floats | None) -> str:
    return "pose=None" if pose is None else "position=({:.4f}, {:.4f}, {:.4f})".format(*pose[:3, 3])


@dataclass(slots=True, eq=False, repr=False)
class BodyResult:
    """One body in one frame.

    Attributes:
        name: the body's, or a URDF link's.
        status: "tracking" where the images of the body itself confirm the pose, "weak" where it rests largely on
            prediction or joints, and "lost" where there is none.
        pose: 4x4, world_from_body; None when lost.
        covariance: 6x6, of the error (dx, dy, dz, rx, ry, rz) in world axes, as in ROS; None when lost.
        quality: 0 to 1, how well the images support the pose.
        rms_px: the residual of the fit, in pixels.
        inliers: the measurements that were used.
        reason: why it has this status, in words for people, which may change.
        velocity: (vx, vy, vz, wx, wy, wz): of the body's origin, then the angular one, in world axes; None when lost.
        visible: 0 to 1, the share of its outline that is in view and uncovered.
        unseen: freedoms that the images do not fix, such as a can's spin, in words.
    """

    name: str
    status: Literal["tracking", "weak", "lost"]
    pose: Floats | None
    covariance: Floats | None
    quality: float
    rms_px: float
    inliers: int
    reason: str
    velocity: Floats | None = None
    visible: float = 0.0
    unseen: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"BodyResult({self.name!r}, {self.status!r}, {_position(self.pose)}, quality={self.quality:.2f})"


@dataclass(slots=True, eq=False)
class JointResult:
    """One joint in one frame.

    Attributes:
        name: the joint's.
        values: a hinge's angle, a slide's distance, a plane's angle and two shifts, or a ball's rotation vector.
            Empty for a fixed joint, and while either body is lost.
        sigmas: the standard deviation of each value.
        imposed: False while it is relaxed.
        strained: the images contradict it.
        gap_m, gap_rad: how far they pull it apart; for a relaxed joint, how far apart it is.
    """

    name: str
    values: Floats
    sigmas: Floats
    imposed: bool = True
    strained: bool = False
    gap_m: float = 0.0
    gap_rad: float = 0.0


@dataclass(slots=True, eq=False, repr=False)
class CameraResult:
    """One camera in one frame.

    Attributes:
        name: the camera's.
        pose: 4x4, world_from_camera; None while it is unknown.
        intrinsics: at the size of the frames, and as refined so far.
        covariance, velocity: as a body's.
        exposure, readout: the shutter's times, as stated or as estimated so far.
    """

    name: str
    pose: Floats | None
    intrinsics: Intrinsics
    covariance: Floats | None = None
    velocity: Floats | None = None
    exposure: float = 0.0
    readout: float = 0.0

    def __repr__(self) -> str:
        return f"CameraResult({self.name!r}, {_position(self.pose)}, fx={self.intrinsics.fx:.1f})"


@dataclass(slots=True, eq=False, repr=False)
class Result:
    """One frame. Its tuples are in the scene's order. With `relative_to`, that body's frame stands for the world.

    Attributes:
        frame: counts from 0.
        time: the frame's time stamp.
        bodies: those that are tracked, as the rows of the pose CSV.
        occluders: those that only hide others.
        joints: a URDF's too.
        cameras: every camera.
        notices: what the user should know, such as assumed units. Each comes once.
        track_ms: the wall time that tracking took.
    """

    frame: int
    time: float
    bodies: tuple[BodyResult, ...]
    occluders: tuple[BodyResult, ...]
    joints: tuple[JointResult, ...]
    cameras: tuple[CameraResult, ...]
    notices: tuple[str, ...]
    track_ms: float

    def __repr__(self) -> str:
        extra = "".join(f", {name}={getattr(self, name)}" for name in ("joints", "notices") if getattr(self, name))
        return f"Result(frame={self.frame}, time={self.time:.3f}, bodies={self.bodies}{extra})"
