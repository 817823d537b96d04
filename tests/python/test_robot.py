"""Readings and logged poses with each frame."""

import itertools

import edgepose
import numpy as np
import pytest
from footage import LENS, ROOT, assert_near, box_mesh, film, pose_of

CELL = ROOT / "data/demo/cell"
OFFSETS = np.radians([0.4, -0.8, 1.1, -0.5])
BOX = (0.09, 0.06, 0.04)
FLANGE_FROM_CAMERA = pose_of([0.02, 0.05, 0.03], [0.2, -0.1, 1.0])
BASE_FROM_BOX = pose_of([0.5, 0.1, 0.02], [0, 0, 0.4])


def readings_at(stamp):
    table = np.genfromtxt(CELL / "joints.csv", delimiter=",", names=True)
    return {name: float(np.interp(stamp, table["time"], table[name])) for name in table.dtype.names[1:]}


def test_readings_place_an_arm_through_frames_that_show_nothing():
    with edgepose.run(CELL / "scene.yaml") as run:
        frames = [(run.image(), result) for result in itertools.islice(run, 40)]
    first = frames[0][1].bodies[0].pose
    tracker = edgepose.Tracker(CELL / "arm.urdf", calibration=CELL / "calibration.yml", pose=first)
    noise = np.random.default_rng(1)
    for image, known in frames:
        shown = image if known.frame < 32 else noise.integers(100, 110, image.shape, np.uint8)
        result = tracker.track(shown, known.time, readings=readings_at(known.time))
    truth = np.array(list(readings_at(known.time + 0.042).values())) + OFFSETS
    assert [joint.values[0] for joint in result.joints] == pytest.approx(list(truth), abs=np.radians(0.7))


def wrist_tracker(pose=None):
    scene = edgepose.Scene(
        cameras=[edgepose.Camera(LENS, mounted_on="flange", mount=FLANGE_FROM_CAMERA)],
        bodies=[edgepose.Body(box_mesh(BOX), pose=pose, mounted_on="base")],
        logs=[edgepose.Log("flange", parent="base", delay=0)],
    )
    return edgepose.Tracker.from_scene(scene, relative_to="base")


def test_a_logged_wrist_keeps_a_box_that_is_out_of_view():
    first = pose_of([0, 0, 0.35], [2.2, 0.5, 0.3])
    tracker = wrist_tracker(first)
    for frame in range(14):
        camera_from_box = pose_of([0, 0, 0], [0, 0.015 * frame**1.7, 0]) @ first
        flange = BASE_FROM_BOX @ np.linalg.inv(FLANGE_FROM_CAMERA @ camera_from_box)
        result = tracker.track(film([(BOX, camera_from_box)])[0], frame / 30, logs={"flange": flange})
    assert result.bodies[0].status == "weak"
    assert_near(result.bodies[0].pose, BASE_FROM_BOX, metres=0.003)


@pytest.mark.parametrize("given, words", [
    ({"readings": {"knee": 0.1}}, "knee.*no joint.*elbow"),
    ({"readings": {"elbow": 45}}, "radians, not degrees"),
    ({"readings": {"elbow": np.nan}}, "leave out"),
    ({"readings": [0.1, 0.2]}, "a dict by name"),
    ({"logs": {"flange": np.eye(4)}}, "no log.*flange"),
])
def test_bad_values_are_named(given, words):
    tracker = edgepose.Tracker(CELL / "arm.urdf", calibration=CELL / "calibration.yml")
    with pytest.raises(edgepose.InputError, match=words):
        tracker.track(np.zeros((480, 640), np.uint8), 0, **given)
