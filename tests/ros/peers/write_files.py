"""Writes the small bags of tests/ros/files, whose content tests/ros/takes.hpp describes."""

import math
import shutil
import struct
import tempfile
from pathlib import Path

import lz4.frame
import numpy as np
from clip import png_of
from messages import START, Maker, write_bag

FILES = Path(__file__).parents[1] / "files"
FRAMES, PERIOD, LATENCY = 6, 40_000_000, 7_000_000


def picture(frame):
    y, x = np.mgrid[:12, :16]
    return np.dstack([10 * x + frame, 20 * y, np.full_like(x, 200 - frame)]).astype(np.uint8)


def take(make, frames=range(FRAMES)):
    still = (0, 0, 0, 1)
    yield "/tf_static", START, make.transforms(0, ("flange", "eye", (0, 0, 0.1, *still)),
                                               ("eye", "eye_optical", (0.02, 0, 0, *still)),
                                               ("eye", "depth_optical", (0.05, 0, 0, *still)))
    for frame in frames:
        stamp = START + frame * PERIOD
        received = stamp + LATENCY
        k, p = (20, 0, 7.5, 0, 21, 5.5, 0, 0, 1), (18, 0, 7, 0, 0, 18, 5, 0, 0, 0, 1, 0)
        yield "/eye/camera_info", received, make.camera_info(stamp, (16, 12), k, (-0.1, 0.02, 0, 0, 0), p)
        yield "/eye/image_raw", received, make.image(stamp, picture(frame)[..., ::-1], "rgb8")
        if frame != 2:
            depth = np.full((12, 16), 500 + frame, np.uint16)
            yield "/depth/image_raw", received, make.image(stamp + 1000, depth, "16UC1", "depth_optical")
        yield "/joint_states", received, make.joint_state(stamp, {"shoulder": 0.1 * frame, "elbow": -0.2 * frame})
        yield "/joint_states", received, make.joint_state(stamp + PERIOD // 2, {"finger": 0.01 * (frame + 0.5)})
        turn = (0, 0, math.sin(0.05 * frame), math.cos(0.05 * frame))
        yield "/tf", received, make.transforms(stamp, ("base", "arm", (0, 0, 0.3, *turn)),
                                               ("arm", "flange", (0.5, 0, 0, *still)))


def two_topics(make):
    yield from take(make, range(2))
    yield "/eye/image_rect/compressed", START, make.compressed(START, png_of(picture(0)), "rgb8; png compressed bgr8")


def with_lz4_and_no_summary(data):
    """rosbags writes no lz4 into MCAP, so this packs the one chunk of a plain file."""
    start = 8 + 9 + struct.unpack_from("<Q", data, 9)[0]
    size = struct.unpack_from("<Q", data, start + 9 + 16)[0]
    packed = lz4.frame.compress(data[start + 49:start + 49 + size])
    chunk = data[start + 9:start + 37] + struct.pack("<I3sQ", 3, b"lz4", len(packed)) + packed
    ending = struct.pack("<BQI", 15, 4, 0) + struct.pack("<BQQQI", 2, 20, 0, 0, 0) + data[:8]
    return data[:start] + struct.pack("<BQ", 6, len(chunk)) + chunk + ending


def write_messages(make):
    """Single pictures, as seeds for the fuzzer."""
    inverse, rvl = struct.pack("<iff", 0, 100, -9), struct.pack("<III", 2, 2, 0x22A21000)
    messages = {"bayer": make.image(START, picture(0)[..., 0].astype(">u2"), "bayer_rggb16"),
                "nv12": make.image(START, picture(0)[..., 0], "nv12"),
                "floats": make.image(START, picture(0)[..., 0] / np.float32(100), "32FC1"),
                "png": make.compressed(START, inverse + png_of(picture(0)[..., 0]), "32FC1; compressedDepth png"),
                "rvl": make.compressed(START, inverse + rvl, "16UC1; compressedDepth rvl")}
    (FILES / "messages").mkdir()
    for name, message in messages.items():
        (FILES / f"messages/{name}.cdr").write_bytes(make.encode(message))


def main():
    shutil.rmtree(FILES, ignore_errors=True)
    FILES.mkdir()
    for name, kind in {"plain.bag": "ros1", "bz2.bag": "ros1-bz2", "lz4.bag": "ros1-lz4", "sqlite": "sqlite3-message",
                       "zstd_file": "mcap-file"}.items():
        write_bag(FILES / name, kind, take)
    with tempfile.TemporaryDirectory() as scratch:
        for name, kind, content in [("plain", "mcap", take), ("zstd", "mcap-storage", take),
                                    ("two_topics", "mcap-storage", two_topics),
                                    ("split_9", "mcap-storage", lambda make: take(make, range(3))),
                                    ("split_10", "mcap-storage", lambda make: take(make, range(3, FRAMES)))]:
            shutil.copy(write_bag(Path(scratch) / name, kind, content) / f"{name}.mcap", FILES)
    write_messages(Maker())
    (FILES / "lz4.mcap").write_bytes(with_lz4_and_no_summary((FILES / "plain.mcap").read_bytes()))


if __name__ == "__main__":
    main()
