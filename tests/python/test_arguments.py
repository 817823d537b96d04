"""Bad input raises InputError, says what is wrong, and changes nothing."""

import edgepose
import numpy as np
import pytest
from edgepose import Body, Camera, InputError, Intrinsics, Joint, Mesh, Scene, Tracker
from footage import LENS, SCENE, box_mesh, demo_frames

BOX = box_mesh((0.1, 0.1, 0.1))
BGR = np.zeros((600, 800, 3), np.uint8)

BAD_FRAMES = [
    ({"image": None}, "there is no image"),
    ({"image": "frame.png"}, "is 'frame.png'; give a uint8 array"),
    ({"image": BGR.astype(np.float32)}, "is a float32 array"),
    ({"image": np.zeros((600, 800, 5), np.uint8)}, r"shape \(600, 800, 5\)"),
    ({"image": BGR.ravel()}, r"shape \(1440000,\)"),
    ({"image": BGR[:0]}, r"shape \(0, 800, 3\)"),
    ({"image": BGR[::2, ::2]}, "is 400x300, but the first was 800x600"),
    ({"image": [BGR, BGR]}, "has 1 camera; give one image for each, not 2"),
    ({"time": 0}, "the last frame's was 0"),
    ({"time": -1}, "give a later one"),
    ({"time": float("nan")}, "the time is nan"),
    ({"time": float("inf")}, "the time is inf"),
    ({"time": "now"}, "time is 'now'; give a number"),
    ({"depth": np.zeros((600, 800), int)}, "give a uint16 array"),
]


def test_a_refused_frame_changes_nothing():
    assert issubclass(InputError, ValueError)
    (first, _), (second, expected) = demo_frames()[:2]
    tracker = Tracker.from_scene(SCENE)
    tracker.track(first, time=0)
    for arguments, words in BAD_FRAMES:
        with pytest.raises(InputError, match=words):
            tracker.track(**{"image": BGR, "time": 1, **arguments})
    result = tracker.track(second, time=expected.time)
    assert result.frame == 1 and np.array_equal(result.bodies[0].pose, expected.bodies[0].pose)


def jointed(joint):
    return Tracker.from_scene(Scene([Camera()], [Body(BOX, name="a"), Body(BOX, name="b")], [joint]))


BAD_CALLS = {
    "missing.stl": lambda: Tracker("missing.stl"),
    "missing.yaml": lambda: edgepose.run("missing.yaml"),
    "missing.yml": lambda: Tracker(BOX, calibration="missing.yml"),
    r"missing\\xff.stl": lambda: Tracker("missing\udcff.stl"),
    "model is 5; give a path or an edgepose.Mesh": lambda: Tracker(5),
    "scene is None; give a path": lambda: Tracker.from_scene(None),
    "units is 'feet'; give one of m, cm, mm, in": lambda: Tracker(BOX, units="feet"),
    r"pose is a float64 array of shape \(3, 3\)": lambda: Tracker(BOX, pose=np.eye(3)),
    "pose holds nan": lambda: Tracker(BOX, pose=np.full((4, 4), np.nan)),
    "no rigid motion": lambda: Tracker(BOX, pose=np.diag([2, 2, 2, 1])),
    "with a quaternion_xyzw": lambda: Tracker(BOX, pose={"position": [0, 0, 1], "quaternion": [1, 0, 0, 0]}),
    "has length 0": lambda: edgepose.pose_from_quaternion([0, 0, 1], [0, 0, 0, 0]),
    "range is": lambda: Tracker(BOX, range=(2, 1)),
    "field of view": lambda: Tracker(BOX, fov=200),
    "both a calibration and a fov": lambda: Tracker(BOX, calibration=LENS, fov=60),
    "they must be in pixels": lambda: Tracker(BOX, calibration=Intrinsics(4, 4, 320, 240)),
    "has 3 numbers": lambda: Tracker(BOX, calibration=Intrinsics(600, 600, 320, 240, distortion=[0.1, 0, 0])),
    "aspect ratios differ": lambda: Tracker(BOX, calibration=LENS).track(BGR[:200]),
    "uses vertex 8, but has only 8": lambda: Tracker(Mesh(BOX.vertices, np.add(BOX.triangles, 1))),
    "no index": lambda: Tracker(Mesh(BOX.vertices, [[0, 1, -1]])),
    r"give integers of shape \(n, 3\)": lambda: Tracker(Mesh(BOX.vertices, [[0.5, 1, 2]])),
    "vertices holds -inf": lambda: Tracker(Mesh(BOX.vertices * np.inf, BOX.triangles)),
    "no triangle with an area": lambda: Tracker(Mesh(BOX.vertices * 0, BOX.triangles)),
    "there are 0 triangles": lambda: Tracker(Mesh(BOX.vertices)),
    "there are 0 cameras": lambda: Tracker.from_scene(Scene([], [Body(BOX)])),
    r"cameras\[0\] is 'left'; give an edgepose.Camera": lambda: Tracker.from_scene(Scene(["left"], [Body(BOX)])),
    "needs an axis": lambda: jointed(Joint("hinge", "a", "b")),
    "no body of that name": lambda: jointed(Joint("ball", "a", "c")),
    "outside its limits": lambda: jointed(Joint("slide", "a", "b", [0, 0, 1], limits=[0, 1], value=2)),
    r"cues\[0\] is 'edges'": lambda: Tracker(BOX, cues=["edges"]),
    "threads is 0": lambda: Tracker(BOX, threads=0),
    "agility is 0": lambda: Tracker(BOX, agility=0),
    "has no body": lambda: Tracker(BOX, relative_to="table"),
    "is it transposed": lambda: Tracker(BOX, calibration=[[600, 0, 0], [0, 600, 0], [320, 240, 1]]),
    "depth_unit is 1000": lambda: Tracker(BOX, depth_units=1000),
    "which the scene lacks": lambda: Tracker(BOX, clicks=[edgepose.Click([0, 0, 0], [1, 2], "left")]),
    "one for each": lambda: Tracker(Mesh(BOX.vertices, BOX.triangles, colours=[[1, 2, 3]])),
    "has no source": lambda: edgepose.run(Scene([Camera()], [Body(BOX)])),
    "there is no joint": lambda: Tracker(BOX).impose("knee", False),
    "region is": lambda: Tracker(BOX).find(BGR, region=(0, 0, -5, 5)),
    "lid": lambda: Tracker(BOX).hint_pose(np.eye(4), body="lid"),
    "instances is 0": lambda: Tracker(BOX).find(BGR, instances=0),
    "there is no camera 1": lambda: Tracker(BOX).find(BGR, camera=1),
    "a result of this tracker": lambda: Tracker(BOX).draw(BGR, demo_frames()[0][1]),
    "no frame yet": lambda: edgepose.run(SCENE).draw(),
}


@pytest.mark.parametrize("words", BAD_CALLS)
def test_a_bad_call_is_explained(words):
    with pytest.raises(InputError, match=words):
        BAD_CALLS[words]()


@pytest.mark.parametrize("extension", ["stl", "glb", "dae", "step"])
def test_a_damaged_model_is_refused(tmp_path, extension):
    path = tmp_path / f"damaged.{extension}"
    path.write_bytes(np.random.default_rng(1).bytes(3000))
    with pytest.raises(InputError, match=path.name):
        Tracker(path)
