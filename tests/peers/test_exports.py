"""The exports in the programs that they are made for. `./run export-peers` runs this."""

import json
import os
import subprocess
from pathlib import Path

import cv2
import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
DEMO = ROOT / "data/demo/part"


def track(*words):
    subprocess.run([os.environ["EDGEPOSE_EXECUTABLE"], "track", DEMO / "scene.yaml", "--headless", *words], check=True)


def true_pixels(frame):
    """Where the rendered footage has the bracket's vertices."""
    records = np.frombuffer((ROOT / "models/bracket.stl").read_bytes()[84:], [("numbers", "<f4", 12), ("rest", "<u2")])
    vertices = records["numbers"][:, 3:].reshape(-1, 3).astype(float) / 1000
    row = np.loadtxt(ROOT / "data/truth/part.csv", delimiter=",", skiprows=1 + frame, max_rows=1)
    sine = np.linalg.norm(row[4:7])
    lens = cv2.FileStorage(str(DEMO / "calibration.yml"), cv2.FILE_STORAGE_READ)
    matrix, distortion = (lens.getNode(name).mat() for name in ("camera_matrix", "distortion_coefficients"))
    turn = 2 * np.arctan2(sine, row[7]) * row[4:7] / sine
    return cv2.projectPoints(vertices, turn, row[1:4], matrix, distortion)[0][:, 0]


@pytest.mark.parametrize("name, options", [("a.glb", []), ("a.gltf", ["--relative-to", "bracket"])])
def test_blender_shows_the_model_on_the_footage(tmp_path, name, options):
    frames = [5, 40, 89]
    track("--frames", "90", "--gltf", tmp_path / name, *options)
    script = ["--python-exit-code", "1", "--python", Path(__file__).with_name("blender.py")]
    words = ["blender", "--background", *script, "--", tmp_path / name, *map(str, [800, 600, 30, *frames])]
    answer = subprocess.check_output(words, text=True, env={**os.environ, "PATH": "/usr/bin:/bin"})
    shown = json.loads(next(line for line in answer.splitlines() if line.startswith("pixels ")).partition(" ")[2])
    for frame, pixels in zip(frames, shown, strict=True):
        distances = np.linalg.norm(np.array(pixels)[:, None] - true_pixels(frame), axis=2)
        print(f"frame {frame}: {distances.min(1).max():.2f} pixels at most")
        assert max(distances.min(0).max(), distances.min(1).max()) < 1


def test_chromium_draws_the_report(tmp_path):
    track("--frames", "60", "--report", tmp_path / "a.html")
    sandbox = ["--no-sandbox"] if os.geteuid() == 0 else []  # Chromium has none for root
    offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    shot = [f"--user-data-dir={tmp_path}/profile", "--window-size=1200,2200", f"--screenshot={tmp_path}/a.png"]
    subprocess.run(["chromium", "--headless", *sandbox, *offline, *shot, (tmp_path / "a.html").as_uri()], check=True)
    page = cv2.imread(str(tmp_path / "a.png")).astype(int)
    status_bar, plot_lines = (0x5A, 0x9E, 0x1E), (0xDE, 0x6F, 0x2F)
    for colour in (status_bar, plot_lines):
        assert (np.abs(page - colour).max(2) < 30).sum() > 500
    assert len(np.unique(page.reshape(-1, 3) @ (1, 256, 65536))) > 5000  # the overlays
