"""latency [SECONDS]: what ROS 2 adds to track_ms for VGA pictures at 30 a second, and the memory meanwhile.
large [GIGABYTES]: how soon a large bag gives its first pose, and in how much memory."""

import os
import queue
import re
import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import clip
import numpy as np
from messages import stamp_of, write_bag
from node import IMAGE, POSE, STATUS, Camera, edgepose


def megabytes_of(process):
    return int(re.search(r"VmRSS:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())[1]) / 1024


def to_and_fro(step):
    last = len(clip.frames()) - 1
    return clip.frames()[last - abs(step % (2 * last) - last)]


def latency(folder, seconds=20):
    sent, came, track_ms, memory = {}, {}, {}, []

    def collect(camera):
        try:
            while True:
                arrival, pose = camera.take(POSE, 0)
                came[stamp_of(pose.header)] = arrival
                status = camera.take(STATUS)[1]
                values = {pair.key: pair.value for pair in status.status[0].values}
                track_ms[stamp_of(status.header)] = float(values["track_ms"])
        except queue.Empty:
            pass

    with Camera() as camera, edgepose(folder) as process:
        camera.await_match(IMAGE)
        camera.pose_in(0, clip.stamp_at(-1))
        start = time.monotonic()
        for step in range(int(30 * seconds)):
            collect(camera)
            sent[clip.stamp_at(step)] = camera.show(to_and_fro(step), clip.stamp_at(step))
            time.sleep(max(0, start + (step + 1) / 30 - time.monotonic()))
            memory.append(megabytes_of(process))
        collect(camera)
    settled = list(sent)[len(sent) // 10:]  # the detector's templates are made meanwhile
    added = [1000 * (came[s] - sent[s]) - track_ms[s] for s in settled if s in came and s in track_ms]
    print(f"{len(added)} poses for {len(settled)} pictures; track_ms {np.median(list(track_ms.values())):.2f}")
    print("ms added at the median, 90th and 99th percentile:", np.percentile(added, [50, 90, 99]).round(2))
    print("MB after each fifth:", [round(part[-1]) for part in np.array_split(memory, 5)])


def large(folder, gigabytes=20):
    """The clip's file with its index repeated: the chunks after the clip's own lie in a hole, which takes no disk."""
    path = write_bag(folder / "take", "mcap", clip.content) / "take.mcap"
    data = path.read_bytes()
    summary = struct.unpack_from("<Q", data, len(data) - 28)[0]
    records, offset = [], summary
    while data[offset] not in (2, 14):
        records.append(data[offset:(offset := offset + 9 + struct.unpack_from("<Q", data, offset + 1)[0])])
    index = next(record for record in records if record[0] == 8)
    count = int(gigabytes * 1000)
    for number in range(count):
        stamp = clip.stamp_at(1000 + number)
        records.append(index[:9] + struct.pack("<QQQ", stamp, stamp, summary + number * 10**6) + index[33:])
    with open(path, "r+b") as file:
        file.seek(summary + count * 10**6)
        file.write(b"".join(records) + struct.pack("<BQQQI", 2, 20, summary + count * 10**6, 0, 0) + data[:8])
    for name, flags in ("pictures", clip.write_pictures(folder)), (f"{gigabytes:g} GB", ["--video", path]):
        process = subprocess.Popen(clip.command(folder, *flags, "--frames", "1"), stdout=-3, stderr=-3)
        _, status, usage = os.wait4(process.pid, 0)
        assert status == 0
        print(f"{name}: {usage.ru_utime + usage.ru_stime:.3f} s of the processor, {usage.ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        {"latency": latency, "large": large}[sys.argv[1]](Path(scratch), *map(float, sys.argv[2:]))
