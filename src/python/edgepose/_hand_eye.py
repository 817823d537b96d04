"""Where cameras and parts are fixed on a robot."""

from collections.abc import Iterable
from dataclasses import dataclass

from . import _native
from ._arrays import Floats
from ._exit import GATE
from ._poses import Path, quaternion_xyzw
from ._scene import Scene
from ._tracking import Cue, Visibility


@dataclass(slots=True, eq=False)
class MountResult:
    """Where the camera or the body of this name is fixed.

    Attributes:
        mounted_on: the frame that it is fixed to.
        pose: 4x4, its pose in that frame.
        covariance: 6x6, in that frame's axes.
    """

    name: str
    mounted_on: str
    pose: Floats
    covariance: Floats

    @property
    def position(self) -> Floats:
        """The pose's x, y and z."""
        return self.pose[:3, 3]

    @property
    def quaternion_xyzw(self) -> Floats:
        """The pose's rotation."""
        return quaternion_xyzw(self.pose)


@dataclass(slots=True)
class DelayResult:
    """The time stamp of the log or the readings of this name minus the picture's, in seconds, with its sigma."""

    name: str
    seconds: float
    sigma: float


@dataclass(slots=True)
class OffsetResult:
    """The true value of the joint of this name minus its reading, with its sigma."""

    name: str
    value: float
    sigma: float


@dataclass(slots=True, eq=False)
class HandEye:
    """What was unknown in a scene, and could be told from its footage.

    Attributes:
        mounts, delays: those that the scene does not state.
        joint_offsets: those that the footage can tell from a mount.
        left_out_px: by how much the fit misses frames that were left out of it; None where there are too few.
        notices: what the user should know.
        text: what the command prints, with the ROS static transforms.
    """

    mounts: tuple[MountResult, ...]
    delays: tuple[DelayResult, ...]
    joint_offsets: tuple[OffsetResult, ...]
    left_out_px: float | None
    notices: tuple[str, ...]
    text: str


def hand_eye(
    scene: Path | Scene,
    *,
    out: Path | None = None,
    visibility: Visibility = "gl",
    cues: Iterable[Cue] | None = None,
    threads: int | None = None,
    cache_folder: Path | None = None,
) -> HandEye:
    """Does what `edgepose hand-eye` does. `out` gets the scene with the results filled in.

    Where the footage does not fix a mount, it raises a RuntimeError that says which motion is missing.
    """
    options = dict(locals())
    with GATE:
        return _native.hand_eye(scene, options)
