"""The start of the demo's clip at 640x480, as pictures and as messages, and runs of edgepose on it."""

import csv
import functools
import io
import os
import struct
import subprocess
import zlib
from pathlib import Path

import numpy as np
from messages import START

ROOT = Path(__file__).parents[3]
BUILD = Path(os.environ["EDGEPOSE_BUILD"])
SIZE, K = (640, 480), (768, 0, 319.5, 0, 768, 239.5, 0, 0, 1)
FIRST_POSE = (-0.005306, 0.0106, 0.2999, 0.849, 0.239, -0.122, 0.454)
POSE_COLUMNS = "x y z qx qy qz qw".split()


@functools.cache
def frames(count=24):
    command = ["ffmpeg", "-v", "error", "-i", ROOT / "data/demo/part/video.mp4", "-frames:v", str(count),
               "-s", "640x480", "-pix_fmt", "bgr24", "-f", "rawvideo", "-"]
    return np.frombuffer(subprocess.check_output(command), np.uint8).reshape(-1, SIZE[1], SIZE[0], 3)


def stamp_at(frame):
    return START + round(frame * 10**9 / 30)


def png_of(pixels):
    """Of BGR or of 16-bit grey."""
    def part(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
    colour = pixels.ndim == 3
    rows = b"".join(b"\0" + row.tobytes() for row in (pixels[..., ::-1] if colour else pixels.astype(">u2")))
    head = struct.pack(">IIBBBBB", pixels.shape[1], pixels.shape[0], *((8, 2) if colour else (16, 0)), 0, 0, 0)
    return b"\x89PNG\r\n\x1a\n" + part(b"IHDR", head) + part(b"IDAT", zlib.compress(rows, 1)) + part(b"IEND", b"")


def content(make):
    for frame, pixels in enumerate(frames()):
        stamp = stamp_at(frame)
        yield "/eye/camera_info", stamp + 5_000_000, make.camera_info(stamp, SIZE, K)
        yield "/eye/image_raw", stamp + 9_000_000, make.image(stamp, pixels, "bgr8")


def write_pictures(folder):
    """Returns the flags that track in them."""
    (folder / "pictures").mkdir()
    for frame, pixels in enumerate(frames()):
        (folder / f"pictures/{frame:03}.png").write_bytes(png_of(pixels))
    times = [f"{stamp_at(frame) // 10**9 + stamp_at(frame) % 10**9 / 1e9!r}\n" for frame in range(len(frames()))]
    (folder / "pictures.times").write_text("edgepose-times 1\n" + "".join(times))
    (folder / "camera.yaml").write_text(f"image_width: {SIZE[0]}\nimage_height: {SIZE[1]}\ncamera_matrix: {list(K)}\n")
    return "--video", folder / "pictures", "--calibration", folder / "camera.yaml"


def command(folder, *flags, placed=True):
    (folder / "first.yaml").write_text(f"position: {list(FIRST_POSE[:3])}\nquaternion_xyzw: {list(FIRST_POSE[3:])}\n")
    return [BUILD / "edgepose", "track", "--headless", "--model", ROOT / "models/bracket.stl", "--units", "mm",
            "--visibility", "cpu", *(["--pose", folder / "first.yaml"] if placed else []), *flags]


def track(folder, *flags):
    """The finished process, with its CSV's rows as `rows`."""
    done = subprocess.run(command(folder, *flags, "--out", "-"), capture_output=True, text=True, timeout=300)
    done.rows = list(csv.DictReader(io.StringIO(done.stdout)))
    return done


def poses_of(rows):
    return np.array([[float(row[column]) for column in POSE_COLUMNS] for row in rows])
