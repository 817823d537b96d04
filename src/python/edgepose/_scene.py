"""A scene as values in memory. The names are those of a scene file; the values are checked by the Tracker."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from numpy.typing import ArrayLike

from . import _native
from ._arrays import AnyImage, describe
from ._exit import GATE
from ._poses import Path, PoseLike

Units = Literal["m", "cm", "mm", "in"]
Refine = Literal["focal", "aspect", "centre", "k1"]


@dataclass(slots=True)
class Intrinsics:
    """A camera's calibration, as OpenCV states it.

    Attributes:
        fx, fy, cx, cy: the focal lengths and the principal point, in pixels.
        width, height: of the images that were calibrated; 0 for that of the frames.
        distortion: none, or 4, 5, 8, 12 or 14 coefficients in OpenCV's order; for a fisheye, k1 to k4.
        fisheye: the lens is equidistant, as in cv2.fisheye.
        skew: u = fx x + skew y + cx.
    """

    fx: float
    fy: float
    cx: float
    cy: float
    width: int = 0
    height: int = 0
    distortion: ArrayLike = ()
    fisheye: bool = False
    skew: float = 0.0

    @staticmethod
    def from_matrix(matrix: ArrayLike, distortion: ArrayLike = (), width: int = 0, height: int = 0) -> Intrinsics:
        """From a 3x3 camera matrix, as cv2.calibrateCamera() gives it."""
        with GATE:
            return replace(_native.intrinsics(matrix), distortion=distortion, width=width, height=height)


@dataclass(slots=True, eq=False)
class CalibrationSigma:
    """The standard deviations of a calibration, which widen the covariances of the poses.

    Attributes:
        focal, aspect: fractions.
        centre: across and down, in the calibration's pixels.
        k1: as the coefficient.
    """

    focal: float = 0.0
    aspect: float = 0.0
    centre: ArrayLike = (0.0, 0.0)
    k1: float = 0.0


@dataclass(slots=True, eq=False)
class DepthCamera:
    """A camera's depth images, where they have a source, or are not registered to its pictures.

    Attributes:
        source, topic, size: for run(), as in Camera.
        calibration, calibration_camera: the depth sensor's own lens, as in Camera.
        offset: camera_from_depth.
        pose: in place of that, world_from_depth at the first frame.
    """

    source: Path | None = None
    calibration: Path | Intrinsics | ArrayLike | None = None
    calibration_camera: str | None = None
    offset: PoseLike | None = None
    pose: PoseLike | None = None
    topic: str | None = None
    size: Sequence[int] | None = None


@dataclass(slots=True, eq=False)
class Area:
    """A part of a camera's frames, in their pixels.

    Attributes:
        points: two opposite corners of a box, or the corners of a polygon; with a radius, the course of a round brush.
        radius: half the brush's width.
        erase: it is taken out of the areas before it.
    """

    points: ArrayLike
    radius: float = 0.0
    erase: bool = False


@dataclass(slots=True, eq=False)
class Camera:
    """One camera.

    Attributes:
        calibration: a file, its values, or a 3x3 matrix. It is scaled to frames of another size and the same shape.
        fov: without a calibration, degrees across the image. Without either, the lens is estimated.
        name: by default "camera", "camera2" and so on.
        pose: world_from_camera. All but the first camera need it, or a rig's calibration file.
        moving: its pose is estimated too.
        rectified: the frames are rectified: take the calibration file's projection matrix.
        depth_units: of its depth images: a name, or the metres of a value of 1. By default integers are millimetres,
            and floats are metres.
        depth: a DepthCamera, or its source. By default any depth images are registered to the pictures.
        refine: what to estimate of the lens. A refined focal length may change, as in a zoom.
        calibration_camera: picks one of several in the calibration file.
        calibration_sigma: how uncertain the calibration is.
        fov_guess: degrees at which the estimate of an unknown lens starts; 60 by default.
        mirrored: its frames have left and right swapped.
        pixel_aspect: a pixel's width over its height.
        exposure, readout: the shutter's times in seconds; estimated by default.
        mounted_on: the body, or the frame of a log, that it is rigidly fixed to.
        mount: its pose in that frame; estimated by default.
        rate: frames a second: of frames without times, or to ask a device for.
        source: for run(), as the rest: a video, images, a bag, a device or an address.
        topic: of a bag.
        size, format: the width and the height, and the pixel format, to ask a device for.
        interlaced: overrules the source.
        certificate: a PEM file that a stream's server must show.
        ignore: areas in which nothing is measured.
    """

    calibration: Path | Intrinsics | ArrayLike | None = None
    fov: float | None = None
    name: str | None = None
    pose: PoseLike | None = None
    moving: bool = False
    rectified: bool = False
    depth_units: Units | float | None = None
    depth: DepthCamera | Path | None = None
    refine: Sequence[Refine] = ()
    calibration_camera: str | None = None
    calibration_sigma: CalibrationSigma | None = None
    fov_guess: float | None = None
    mirrored: bool = False
    pixel_aspect: float | None = None
    exposure: float | None = None
    readout: float | None = None
    mounted_on: str | None = None
    mount: PoseLike | None = None
    rate: float | None = None
    source: Path | None = None
    topic: str | None = None
    size: Sequence[int] | None = None
    format: str | None = None
    interlaced: bool | None = None
    certificate: Path | None = None
    ignore: Sequence[Area] = ()


@dataclass(slots=True, eq=False, repr=False)
class Mesh:
    """A shape. Vertices may repeat, and triangles may be wound either way.

    Attributes:
        vertices: (n, 3) numbers, in the body's units.
        triangles: (m, 3) indices of vertices, from 0.
        lines: (k, 2) indices: edges to track even where the surface does not bend.
        colours: (n, 3) red, green and blue of each vertex, from 0 to 255.
        texture_coordinates: (n, 2) places in the texture: (0, 0) is its top left corner, and (1, 1) its bottom right.
        texture: a grey or BGR picture, which repeats beyond its borders.
    """

    vertices: ArrayLike
    triangles: ArrayLike = ()
    lines: ArrayLike = ()
    colours: ArrayLike = ()
    texture_coordinates: ArrayLike = ()
    texture: AnyImage | None = None

    def __repr__(self) -> str:
        parts = (f"{name}=<{describe(getattr(self, name))}>" for name in ("vertices", "triangles", "lines"))
        return f"Mesh({', '.join(parts)})"


@dataclass(slots=True, eq=False)
class Click:
    """A point of a model, in its own units, and the pixel at which a camera, by default the first, sees it."""

    point: ArrayLike
    pixel: ArrayLike
    camera: str | None = None


@dataclass(slots=True, eq=False)
class Line:
    """A straight edge of a model, as two points, and a segment of its image in a camera, as two pixels."""

    edge: ArrayLike
    segment: ArrayLike
    camera: str | None = None


@dataclass(slots=True, eq=False)
class Placement:
    """Where a body is in one frame: a rough pose, four or more clicks, or three or more lines."""

    pose: PoseLike | None = None
    clicks: Sequence[Click] = ()
    lines: Sequence[Line] = ()


@dataclass(slots=True, eq=False)
class Readings:
    """The values of a URDF's joints as its encoders give them.

    Attributes:
        source: a CSV file, a bag or a live topic; None where they are given to track().
        topic: of a bag.
        delay: their time stamp minus the picture's, for one instant.
        sigma: of one reading.
        offsets: by the joints' names, the true value minus the reading.
    """

    source: Path | None = None
    topic: str | None = None
    delay: float | None = None
    sigma: float | None = None
    offsets: Mapping[str, float] | None = None


@dataclass(slots=True, eq=False)
class Log:
    """Poses that something else has measured.

    Attributes:
        name: of the frame that moves.
        parent: of the frame in which it moves.
        source: a CSV or TUM file, a bag or a live topic; None where the poses are given to track().
        delay: as in Readings.
    """

    name: str
    parent: str
    source: Path | None = None
    delay: float | None = None


@dataclass(slots=True, eq=False)
class Body:
    """One rigid body, or all the links of a URDF.

    Attributes:
        model: a model file, a URDF or a Mesh.
        units: by default a Mesh is in metres, and a file is read as the command line does.
        pose: world_from_body at the first frame, roughly. Without it, the body is searched for.
        name: by default the file's stem, or "body", "body2" and so on for a Mesh.
        range: its least and greatest distance, which narrow the search.
        occluder: it hides other bodies, and is not tracked itself.
        joint_values: of a URDF's joints at the first frame, by name; the others start at 0.
        clicks, lines: in place of the pose, as in Placement.
        links: places other links of a URDF than its root, by name.
        readings: of a URDF's joints; or just their source.
        mounted_on: the body, or the frame of a log, that it is rigidly fixed to.
        mount: its pose in that frame; estimated by default.
    """

    model: Path | Mesh
    units: Units | None = None
    pose: PoseLike | None = None
    name: str | None = None
    range: ArrayLike | None = None
    occluder: bool = False
    joint_values: Mapping[str, float] | None = None
    clicks: Sequence[Click] = ()
    lines: Sequence[Line] = ()
    links: Mapping[str, Placement] | None = None
    readings: Readings | Path | None = None
    mounted_on: str | None = None
    mount: PoseLike | None = None


@dataclass(slots=True, eq=False)
class Mimic:
    """Ties a hinge or a slide to another joint: its value = multiplier * that one's value + offset."""

    joint: str
    multiplier: float = 1.0
    offset: float = 0.0


@dataclass(slots=True, eq=False)
class Joint:
    """Links two bodies: world_from_child = world_from_parent @ motion(value) @ rest.

    Attributes:
        type: the motion.
        parent, child: the bodies' names.
        axis: in the parent's frame. A hinge, a slide and a plane need it; for a plane, it is the normal.
        point: on the axis, in the parent's frame.
        rest: parent_from_child at value 0; the identity by default.
        limits: the least and the greatest value.
        value: at the first frame; places a child that has no pose.
        name: by default "PARENT-CHILD".
        mimic: the joint that it follows.
    """

    type: Literal["hinge", "slide", "plane", "ball", "fixed"]
    parent: str
    child: str
    axis: ArrayLike | None = None
    point: ArrayLike = (0.0, 0.0, 0.0)
    rest: PoseLike | None = None
    limits: ArrayLike | None = None
    value: float | None = None
    name: str | None = None
    mimic: Mimic | None = None


@dataclass(slots=True, eq=False)
class CameraPlacement:
    """The pose, and the fov in degrees, of a camera that has moved or zoomed by a key frame."""

    pose: PoseLike | None = None
    fov: float | None = None


@dataclass(slots=True, eq=False)
class KeyFrame:
    """A later frame of recorded footage at which tracking starts afresh: one of a scene file's `placements`.

    Attributes:
        frame: after the start frame, and after the key frame before it.
        bodies, cameras: by their names in the results.
        backwards_to: the frames from this one up to it are tracked in reverse.
    """

    frame: int
    bodies: Mapping[str, Placement]
    backwards_to: int | None = None
    cameras: Mapping[str, CameraPlacement] | None = None


@dataclass(slots=True, eq=False)
class JointChange:
    """From this frame on, the joint of this name is imposed, or else relaxed."""

    frame: int
    joint: str
    imposed: bool


@dataclass(slots=True, eq=False)
class Scene:
    """All that is known before the first frame.

    Attributes:
        cameras, bodies: one or more of each.
        joints: they may form loops.
        logs: their names and their parents become frames that things can be mounted on.
        start_frame: for run(), as the rest: the frame that the first poses are of.
        backwards_to: the frames from this one up to it are tracked in reverse.
        placements, joint_changes: in the order of their frames.
        cleared: stretches in which every body is reported lost, each as its first frame and its last, or None.
        refined: stretches that are each solved as a whole, as by --offline.
    """

    cameras: Sequence[Camera]
    bodies: Sequence[Body]
    joints: Sequence[Joint] = ()
    logs: Sequence[Log] = ()
    start_frame: int = 0
    backwards_to: int | None = None
    placements: Sequence[KeyFrame] = ()
    joint_changes: Sequence[JointChange] = ()
    cleared: Sequence[tuple[int, int | None]] = ()
    refined: Sequence[tuple[int, int | None]] = ()
