"""What the command line can say, a program can say too."""

import csv
import os
import subprocess

import edgepose
import numpy as np
import pytest
from edgepose import Body, Camera, Click, Joint, Line, Scene, Tracker
from footage import BRACKET, DEMO, LENS, SCENE, assert_near, box_mesh, demo_frames, demo_truth, film, pose_of

SIZE = (0.12, 0.08, 0.05)
TRUTH = pose_of([0.01, -0.01, 0.4], [0.5, 0.6, 0.2])
MATRIX = np.array([[LENS.fx, 0, LENS.cx], [0, LENS.fy, LENS.cy], [0, 0, 1]])


def pixel_of(point):
    seen = MATRIX @ (TRUTH[:3, :3] @ point + TRUTH[:3, 3])
    return seen[:2] / seen[2]


def rows_of(path):
    return [{**row, "track_ms": ""} for row in csv.DictReader(path.read_text().splitlines())]


def test_run_writes_the_files_and_gives_the_rows_of_the_command_line(tmp_path):
    flags = ["--frames", "6", "--relative-to", "bracket", "--agility", "2", "--sites", "120", "--no-recover"]
    command = [os.environ["EDGEPOSE_EXECUTABLE"], "track", SCENE, "--headless", "--out", tmp_path / "command.csv"]
    subprocess.run([*command, *flags], check=True)
    options = {"relative_to": "bracket", "agility": 2, "sites": 120, "recover": False}
    *_, last = edgepose.run(SCENE, frames=6, out=tmp_path / "own.csv", report=tmp_path / "own.html", **options)
    rows = rows_of(tmp_path / "command.csv")
    assert len(rows) == 6 and rows_of(tmp_path / "own.csv") == rows
    assert last.cameras[0].pose[:3, 3] == pytest.approx([float(rows[-1][axis]) for axis in "xyz"])
    assert np.array_equal(last.bodies[0].pose, np.eye(4))
    assert "</html>" in (tmp_path / "own.html").read_text()


def test_a_scene_in_memory_runs_on_its_own_source_and_closing_completes_its_files(tmp_path):
    camera = Camera(DEMO / "calibration.yml", source=DEMO / "video.mp4")
    scene = Scene([camera], [Body(BRACKET, "mm", demo_truth(4))], start_frame=4, backwards_to=1)
    with edgepose.run(scene, gltf=tmp_path / "a.glb") as run:
        first = next(run)
    assert first.frame == 1
    assert_near(first.bodies[0].pose, demo_truth(1))
    assert (tmp_path / "a.glb").read_bytes().startswith(b"glTF")


@pytest.mark.parametrize("channels, alpha", [("rgb", False), ("bgr", True), ("rgb", True)])
def test_other_orders_of_colour_give_the_same_poses(channels, alpha):
    tracker = Tracker.from_scene(SCENE, channels=channels)
    for image, expected in demo_frames()[:3]:
        image = image[:, :, ::-1] if channels == "rgb" else image
        image = np.dstack([image, image[:, :, 0]]) if alpha else image
        assert np.array_equal(tracker.track(image, expected.time).bodies[0].pose, expected.bodies[0].pose)


def test_twelve_bits_a_camera_matrix_and_marks():
    image = film([(SIZE, TRUTH)])[0].astype(np.uint16) * 16
    corners = box_mesh(SIZE).vertices
    clicks = [Click(corner, pixel_of(corner) + 1) for corner in corners[[0, 1, 2, 4, 7]]]
    edges = [corners[list(ends)] for ends in ((0, 1), (0, 2), (0, 4), (6, 7), (3, 7), (2, 6))]
    lines = [Line(edge, [pixel_of(end) for end in edge]) for edge in edges]
    for marks in ({"clicks": clicks}, {"lines": lines}):
        tracker = Tracker(box_mesh(SIZE), calibration=MATRIX, **marks)
        assert_near([tracker.track(image) for _ in range(4)][-1].bodies[0].pose, TRUTH)
    assert edgepose.Intrinsics.from_matrix(MATRIX, width=320, height=240) == LENS


@pytest.mark.parametrize("units, scale, kind", [(None, 1e-3, np.float32), ("mm", 1, float), (1e-4, 10, np.uint16)])
def test_depth_as_floats_and_in_any_unit(units, scale, kind):
    def given(depth):
        return np.where(depth > 0, depth * scale, 0 if kind is np.uint16 else np.nan).astype(kind)

    image, depth = film([(SIZE, TRUTH)])
    tracker = Tracker(box_mesh(SIZE), calibration=LENS, pose=TRUTH, depth_units=units)
    tracker.track(image, depth=given(depth))
    moved = pose_of([0, 0, 0.005]) @ TRUTH
    farther = given(film([(SIZE, moved)])[1])
    last = [tracker.track(np.full_like(image, 30), depth=farther) for _ in range(5)][-1]
    assert_near(last.bodies[0].pose, moved, metres=0.0015)


def test_a_joint_can_be_relaxed():
    beside = pose_of([0.07, 0, 0])
    bodies = [Body(box_mesh((0.05,) * 3), name=name, pose=pose) for name, pose in (("a", TRUTH), ("b", TRUTH @ beside))]
    weld = Joint("fixed", "a", "b", rest=beside, name="weld")
    tracker = Tracker.from_scene(Scene([Camera(LENS)], bodies, [weld]))
    tracker.impose("weld", False)
    image = film([((0.05,) * 3, pose) for pose in (TRUTH, TRUTH @ pose_of([0.074, 0, 0]))])[0]
    joint = [tracker.track(image) for _ in range(6)][-1].joints[0]
    assert not joint.imposed and joint.gap_m == pytest.approx(0.004, abs=0.0015)


def test_find_all_tells_which_body_is_there():
    near = (0.27, 0.33)
    bodies = [Body(box_mesh((0.2, 0.02, 0.02)), name="rod", range=near), Body(BRACKET, "mm", range=near)]
    tracker = Tracker.from_scene(Scene([Camera(DEMO / "calibration.yml")], bodies))
    best = tracker.find_all(demo_frames()[0][0], region=(250, 150, 300, 300))[0]
    assert best.bodies[0].status == "lost"
    assert best.bodies[1].pose[:3, 3] == pytest.approx(demo_truth(0)[:3, 3], abs=0.003)
