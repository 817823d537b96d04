"""Tracking in frames that the caller supplies, and in a scene's own sources."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

from numpy.typing import ArrayLike

from . import _native
from ._arrays import AnyImage, Depth, Image, InputError, checked_depth, checked_image
from ._exit import GATE
from ._poses import Path, PoseLike
from ._results import Result
from ._scene import Body, Camera, Click, Intrinsics, Line, Mesh, Refine, Scene, Units

Visibility = Literal["gl", "cpu"]
Cue = Literal["edge", "region", "texture", "depth"]
Channels = Literal["bgr", "rgb"]


class Tracker:
    """Follows bodies from frame to frame, and searches for those that have no pose.

    The same frames give the same poses. Other threads run while it works, and any thread may call it; calls to one
    tracker take turns. Bad input raises InputError.

    This makes a tracker for one body, or one URDF, and one camera; from_scene() makes one for more.

    Args:
        model, units, pose, clicks, lines, range: as in Body. Without a pose or marks, the body is searched for.
        calibration, fov, refine, rectified, mirrored, depth_units: as in Camera.
        channels: the order of the colours in the pictures that it is given.
        visibility: what works out which edges can be seen. "gl" falls back to "cpu", with a notice.
        cues: the kinds of evidence to use; by default all that the input allows.
        threads: by default one to track, and all cores to search. The poses are the same for any count.
        live: the frames come from a live camera, so spread a search over several of them.
        cache_folder: keeps what a search prepares of a model for the next process; by default nothing is written.
        relative_to: the body, or the frame of a log, that the results are in.
        agility: scales the accelerations that the filter expects.
        sites: the most edge points for a body in a camera.
        recover: search for lost bodies.
        appearance: a folder that what was learnt of each body's look is read from, and is saved to at the end.
    """

    def __init__(
        self,
        model: Path | Mesh,
        *,
        units: Units | None = None,
        pose: PoseLike | None = None,
        range: ArrayLike | None = None,
        calibration: Path | Intrinsics | ArrayLike | None = None,
        fov: float | None = None,
        rectified: bool = False,
        depth_units: Units | float | None = None,
        refine: Sequence[Refine] = (),
        mirrored: bool = False,
        clicks: Sequence[Click] = (),
        lines: Sequence[Line] = (),
        visibility: Visibility = "gl",
        cues: Iterable[Cue] | None = None,
        threads: int | None = None,
        live: bool = False,
        cache_folder: Path | None = None,
        relative_to: str | None = None,
        agility: float = 1.0,
        sites: int = 200,
        recover: bool = True,
        appearance: Path | None = None,
        channels: Channels = "bgr",
    ) -> None:
        options = dict(locals())
        camera = Camera(
            calibration, fov, rectified=rectified, depth_units=depth_units, refine=refine, mirrored=mirrored
        )
        body = Body(model, units, pose, range=range, clicks=clicks, lines=lines)
        self._open(Scene([camera], [body]), options, f"Tracker({model!r})")

    @classmethod
    def from_scene(
        cls,
        scene: Path | Scene,
        *,
        visibility: Visibility = "gl",
        cues: Iterable[Cue] | None = None,
        threads: int | None = None,
        live: bool = False,
        cache_folder: Path | None = None,
        relative_to: str | None = None,
        agility: float = 1.0,
        sites: int = 200,
        recover: bool = True,
        appearance: Path | None = None,
        channels: Channels = "bgr",
    ) -> Tracker:
        """A tracker for a scene file, whose sources are not opened, or for a Scene. The options are Tracker()'s."""
        options = dict(locals())
        tracker = cls.__new__(cls)
        name = "Scene(...)" if isinstance(scene, Scene) else repr(scene)
        tracker._open(scene, options, f"Tracker.from_scene({name})")
        return tracker

    def _open(self, scene: Path | Scene, options: dict[str, object], origin: str) -> None:
        with GATE:
            self._native = _native.Tracker(scene, options)
        self._origin = origin
        self._lock = threading.Lock()

    def __repr__(self) -> str:
        return f"<edgepose.{self._origin}>"

    def track(
        self,
        image: AnyImage | Sequence[AnyImage | None],
        time: float | None = None,
        depth: Depth | Sequence[Depth | None] | None = None,
        readings: Mapping[str, float] | None = None,
        logs: Mapping[str, PoseLike] | None = None,
    ) -> Result:
        """Tracks the next frame. Losing a body is a status, never an exception.

        Args:
            image: uint8 or uint16; grey, or in colour with or without alpha. For several cameras a list, with None for
                one that has no new frame. It is not changed, and may be reused once this returns. The first frame
                fixes its size.
            time: the frame's time stamp in seconds, later than the last one's. Without it, frames are taken to come
                at the scene's rate, or 30 a second.
            depth: uint16 or floats in the camera's depth units, with 0 for none; for several cameras a list.
            readings: what the robot's encoders read at that time, by the joints' names, in radians or metres.
            logs: the pose of each of the scene's logs in its parent at that time, by the log's name. Both take the
                place of their sources in the scene, and a delay is allowed for.
        """
        images = [checked_image(one) for one in image] if isinstance(image, (list, tuple)) else [checked_image(image)]
        if isinstance(depth, (list, tuple)):
            depths = [checked_depth(one) for one in depth]
        else:
            depths = [] if depth is None else [checked_depth(depth)]
        with GATE, self._lock:
            return self._native.track(images, time, depths, readings, logs)

    def hint_pose(self, pose: PoseLike, body: str | None = None) -> None:
        """Says roughly where a body is now; by default the first.

        The next frame, which may repeat the last one and its time, snaps it into place.
        """
        with GATE, self._lock:
            self._native.hint_pose(pose, body)

    def set_pose(self, pose: PoseLike, body: str | None = None) -> None:
        """Starts over, as a new tracker would with this first pose for a body; by default the first.

        Time, motion and learnt appearance are forgotten. Bodies that are joined to this one move with it, and others
        start where they are.
        """
        with GATE, self._lock:
            self._native.set_pose(pose, body)

    def impose(self, joint: str, imposed: bool) -> None:
        """Relaxes a joint from the next frame on, or imposes it again."""
        with GATE, self._lock:
            self._native.impose(joint, imposed)

    def save_appearance(self) -> list[str]:
        """Saves what has been learnt so far to the `appearance` folder, as the end of the tracker does in silence.

        Returns any notices.
        """
        with GATE, self._lock:
            return self._native.save_appearance()

    def find(
        self,
        image: AnyImage,
        instances: int = 1,
        body: str | None = None,
        depth: Depth | None = None,
        camera: int = 0,
        region: ArrayLike | None = None,
    ) -> list[Result]:
        """Searches one camera's picture for a body, by default the first, and leaves tracking as it is.

        Returns a result for each of up to `instances` places, the best first, in which the body is "tracking" where
        that is sure and "weak" for a guess. The first search for a body prepares its model, which takes seconds.
        With a `region` of (left, top, width, height) in pixels, the body's centre must lie within it.
        """
        with GATE, self._lock:
            return self._native.find(checked_image(image), instances, body, False, checked_depth(depth), camera, region)

    def find_all(
        self,
        image: AnyImage,
        instances: int = 1,
        depth: Depth | None = None,
        camera: int = 0,
        region: ArrayLike | None = None,
    ) -> list[Result]:
        """As find(), for all bodies at once, which compete for the picture: up to `instances` of each.

        In each result, the bodies other than the one that it is of are "lost".
        """
        with GATE, self._lock:
            return self._native.find(checked_image(image), instances, None, True, checked_depth(depth), camera, region)

    def draw(self, image: AnyImage, result: Result, camera: int = 0) -> Image:
        """A BGR copy of a camera's picture with a result of this tracker drawn on it, as by --overlay."""
        with GATE, self._lock:
            return self._native.draw(checked_image(image), result, camera)


class Run:
    """A scene being tracked in its own sources: an iterator of results, which run() makes.

    Ctrl-C interrupts the wait for a frame. A video that breaks off before its end raises RuntimeError. The sources
    stay open until close(), the end of a `with` block, or the end of the object.
    """

    def __init__(self, scene: Path | Scene, options: dict[str, object]) -> None:
        with GATE:
            self._native: _native.Run | None = _native.Run(scene, options)
        self._scene = "Scene(...)" if isinstance(scene, Scene) else repr(scene)
        self._lock = threading.Lock()

    def __repr__(self) -> str:
        return f"<edgepose.run({self._scene}){'' if self._native else ', closed'}>"

    def __iter__(self) -> Run:
        return self

    def __next__(self) -> Result:
        # Each try is short, so that Ctrl-C and close() are noticed while a camera gives nothing.
        while native := self._native:
            with GATE, self._lock:
                if result := native.next():
                    return result
                if native.ended():
                    break
        raise StopIteration

    def __enter__(self) -> Run:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> list[str]:
        """Completes the files, closes the sources and ends the iteration, also one that waits in another thread.

        Returns the notices that no result has had.
        """
        native, self._native = self._native, None
        with GATE, self._lock:
            return native.finish() if native else []

    def image(self, camera: int = 0) -> Image | None:
        """A copy of a camera's picture in the last result's frame, grey or BGR; None where it had none."""
        with GATE, self._lock:
            return self._opened().image(camera)

    def draw(self, camera: int = 0) -> Image:
        """That picture in BGR, with the last result drawn on it."""
        with GATE, self._lock:
            return self._opened().draw(camera)

    def _opened(self) -> _native.Run:
        if self._native is None:
            raise InputError("the run is closed; take its pictures before close()")
        return self._native


def run(
    scene: Path | Scene,
    *,
    visibility: Visibility = "gl",
    cues: Iterable[Cue] | None = None,
    threads: int | None = None,
    cache_folder: Path | None = None,
    relative_to: str | None = None,
    agility: float = 1.0,
    sites: int = 200,
    recover: bool = True,
    appearance: Path | None = None,
    offline: bool = False,
    frames: int | None = None,
    out: Path | None = None,
    jsonl: Path | None = None,
    tum: Path | None = None,
    joints: Path | None = None,
    overlay: Path | None = None,
    record: Path | None = None,
    save_calibration: Path | None = None,
    bop: Path | None = None,
    gltf: Path | None = None,
    report: Path | None = None,
    mcap: Path | None = None,
    ros2: bool = False,
) -> Run:
    """Opens a scene file, or a Scene, and its sources. The results are exactly those of `edgepose track --headless`.

        for result in edgepose.run("scene.yaml"): ...

    The options up to `appearance` are those of Tracker(), and the rest are the command's flags of the same names. Files
    are complete at the end of the footage, or once the run is closed.
    """
    return Run(scene, dict(locals()))
