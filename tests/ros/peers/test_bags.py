"""edgepose reads the bags that rosbags writes, and rosbags and @mcap/core read its own."""

import json
import subprocess
import tempfile
import unittest
from collections import defaultdict
from pathlib import Path

import clip
import numpy as np
from messages import ROS2, numbers_of, stamp_of, write_bag
from rosbags.highlevel import AnyReader


class Bags(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.folder = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        cls.pictures = clip.write_pictures(cls.folder)
        cls.expected = clip.track(cls.folder, *cls.pictures).rows
        assert cls.expected[-1]["status"] == "tracking"
        cls.mcap = write_bag(cls.folder / "take", "mcap", clip.content) / "take.mcap"

    def assert_like_pictures(self, done, count=len(clip.frames())):
        self.assertEqual([row["status"] for row in done.rows], [row["status"] for row in self.expected[:count]],
                         done.stderr)
        np.testing.assert_array_equal(clip.poses_of(done.rows), clip.poses_of(self.expected[:count]))
        times = [clip.stamp_at(frame) / 10**9 for frame in range(count)]
        np.testing.assert_allclose([float(row["time"]) for row in done.rows], times, rtol=0, atol=1e-6)

    def test_each_kind_gives_the_poses_of_the_pictures(self):
        self.assert_like_pictures(clip.track(self.folder, "--video", self.mcap))
        for kind in "mcap-storage mcap-message sqlite3 sqlite3-file ros1 ros1-lz4 ros1-bz2".split():
            with self.subTest(kind):
                path = self.folder / (kind + (".bag" if kind.startswith("ros1") else ""))
                done = clip.track(self.folder, "--video", write_bag(path, kind, clip.content))
                self.assertEqual(done.returncode, 0, done.stderr)
                self.assert_like_pictures(done)

    def test_compressed_pictures_written_in_any_order(self):
        def content(make):
            yield "/eye/camera_info", clip.stamp_at(0), make.camera_info(0, clip.SIZE, clip.K)
            for frame in np.random.default_rng(1).permutation(len(clip.frames())).tolist():
                picture = make.compressed(clip.stamp_at(frame), clip.png_of(clip.frames()[frame]), "png")
                yield "/eye/image_raw/compressed", clip.stamp_at(frame), picture
        for name, kind in ("mixed", "mcap-storage"), ("mixed_rows", "sqlite3"), ("mixed.bag", "ros1"):
            with self.subTest(kind):
                path = write_bag(self.folder / name, kind, content)
                self.assert_like_pictures(clip.track(self.folder, "--video", path))

    def test_a_bag_that_was_cut_off(self):
        whole = [self.mcap, write_bag(self.folder / "whole.bag", "ros1", clip.content),
                 write_bag(self.folder / "whole", "sqlite3", clip.content) / "whole.db3"]
        for path in whole:
            with self.subTest(path.suffix):
                cut = self.folder / f"cut{path.suffix}"
                cut.write_bytes(path.read_bytes()[:path.stat().st_size * 21 // 48])
                done = clip.track(self.folder, "--video", cut)
                self.assertEqual(done.returncode, 1)
                self.assertIn("was cut off", done.stderr)
                self.assert_like_pictures(done, 10)

    def test_others_read_what_it_writes(self):
        path = self.folder / "poses.mcap"
        rows = clip.track(self.folder, "--video", self.mcap, "--mcap", path).rows
        found = defaultdict(list)
        with AnyReader([path]) as reader:  # by the file's own schemas
            for connection, time, data in reader.messages():
                message = reader.deserialize(data, connection.msgtype)
                self.assertEqual(reader.typestore.hash_rihs01(connection.msgtype), ROS2.hash_rihs01(connection.msgtype))
                self.assertEqual(bytes(ROS2.serialize_cdr(message, connection.msgtype)), bytes(data))
                found[connection.topic].append(message)

        poses = found["/edgepose/bracket/pose"]
        self.assertEqual([stamp_of(pose.header) for pose in poses], [clip.stamp_at(i) for i in range(len(rows))])
        self.assertEqual({pose.header.frame_id for pose in poses}, {"eye_optical"})
        numbers = [numbers_of(pose.pose.pose.position, pose.pose.pose.orientation) for pose in poses]
        np.testing.assert_allclose(numbers, clip.poses_of(rows), atol=1e-8)
        self.assertAlmostEqual(poses[-1].pose.covariance[2 * 6 + 4] / float(rows[-1]["cov_24"]), 1)
        link, = found["/tf"][-1].transforms
        self.assertEqual((link.header.frame_id, link.child_frame_id), ("eye_optical", "edgepose/bracket"))
        np.testing.assert_allclose(numbers_of(link.transform.translation, link.transform.rotation), numbers[-1])
        self.assertEqual([status.status[0].message for status in found["/edgepose/status"]],
                         [row["status"] for row in rows])
        marker, = found["/edgepose/markers"][0].markers
        self.assertEqual((marker.header.frame_id, marker.type, len(marker.points) % 3), ("edgepose/bracket", 11, 0))

        script = Path(__file__).with_name("read_mcap.mjs")
        counts = json.loads(subprocess.check_output(["node", script, clip.BUILD / "ros-peers", path]))
        expected = {topic: len(messages) for topic, messages in found.items()}
        self.assertEqual(counts, {"indexed": expected, "streamed": expected, "stated": expected})
