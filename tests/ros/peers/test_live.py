"""edgepose and Fast DDS understand each other."""

import tempfile
import unittest
from pathlib import Path

import clip
import numpy as np
from node import IMAGE, STATUS, Camera, edgepose

TRUTH = np.loadtxt(clip.ROOT / "data/truth/part.csv", delimiter=",", skiprows=1)[:, 1:]


class Live(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def assert_true_poses(self, poses, frames):
        np.testing.assert_allclose(np.array(poses)[:, :3], TRUTH[frames, :3], rtol=0, atol=0.002)
        np.testing.assert_allclose(np.array(poses)[:, 3:], TRUTH[frames, 3:], rtol=0, atol=0.01)

    def test_poses_through_a_loop_and_a_new_publisher(self):
        with edgepose(self.folder) as process:
            with Camera() as camera:
                camera.open("subscribe", "/tf", "tf2_msgs/TFMessage")
                camera.await_match(IMAGE)
                self.assert_true_poses(camera.play(range(24)), range(24))
                self.assertEqual(camera.take("/tf")[1].transforms[0].child_frame_id, "edgepose/bracket")
                camera.open("subscribe", "/edgepose/markers", "visualization_msgs/MarkerArray")  # late, and not latched
                camera.await_match("/edgepose/markers")
                self.assert_true_poses(camera.play(range(8)), range(8))
                self.assertGreater(len(camera.take("/edgepose/markers")[1].markers[0].points), 30)
            with Camera() as camera:
                camera.await_match(IMAGE)
                self.assert_true_poses(camera.play(range(8, 14)), range(8, 14))
        self.assertEqual(process.returncode, 0)
        messages = (self.folder / "messages.txt").read_text()
        for words in "time has jumped back", "is sending pictures again":
            self.assertIn(words, messages)

    def test_a_hint_places_a_body(self):
        hint = "/edgepose/bracket/pose_hint"
        with Camera() as camera, edgepose(self.folder, "--no-recover", placed=False):
            camera.open("publish", hint, "geometry_msgs/PoseStamped")
            camera.await_match(IMAGE)
            self.assertEqual(camera.pose_in(0, clip.stamp_at(-1), STATUS).status[0].message, "lost")
            camera.await_match(hint)
            camera.send(hint, camera.make.pose(0, "eye_optical", clip.FIRST_POSE))
            self.assert_true_poses(camera.play(range(1, 8))[2:], range(3, 8))
