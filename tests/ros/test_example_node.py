"""examples/python/ros2_node.py, with stand-ins for ROS's modules that hand messages straight over."""

import runpy
import sys
from collections import defaultdict
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import MagicMock

import cv2
import numpy as np
import pytest

ROOT = Path(__file__).parents[2]
TRUTH = np.loadtxt(ROOT / "data/truth/part.csv", delimiter=",", skiprows=1)[:, 1:]


class Message(SimpleNamespace):
    """Any of ROS's, whose inner messages come into being as they are used."""

    OK, WARN, ERROR = range(3)

    def __getattr__(self, name):
        setattr(self, name, Message())
        return getattr(self, name)


class Messages:
    def __getattr__(self, name):
        return Message


class Node:
    def __init__(self):
        self.callbacks, self.published, self.log = {}, defaultdict(list), MagicMock()

    def create_subscription(self, type, topic, callback, quality):
        self.callbacks[topic] = callback

    def create_publisher(self, type, topic, quality):
        return SimpleNamespace(publish=self.published[topic].append)

    def get_logger(self):
        return self.log

    def show(self, frame, pixels):
        header = Message(stamp=Message(sec=100, nanosec=frame * 10**9 // 30), frame_id="eye")
        self.callbacks["image"](Message(header=header, encoding="bgr8", pixels=pixels))


@pytest.fixture
def example(monkeypatch):
    for package in "diagnostic_msgs", "geometry_msgs", "sensor_msgs", "tf2_msgs":
        monkeypatch.setitem(sys.modules, f"{package}.msg", Messages())
    for name in "message_filters", "rclpy.qos", "tf2_ros":
        monkeypatch.setitem(sys.modules, name, MagicMock())
    bridge = SimpleNamespace(imgmsg_to_cv2=lambda image, encoding: image.pixels)
    monkeypatch.setitem(sys.modules, "cv_bridge", SimpleNamespace(CvBridge=lambda: bridge))
    return SimpleNamespace(**runpy.run_path(str(ROOT / "examples/python/ros2_node.py")))


def test_it_follows_a_hinted_part_through_a_loop(example):
    node = Node()
    example.TrackerNode(node, example.parse_options([str(ROOT / "models/bracket.stl"), "--units", "mm"]))
    video = cv2.VideoCapture(str(ROOT / "data/demo/part/video.mp4"))
    frames = [video.read()[1] for _ in range(8)]
    node.show(0, frames[0])
    assert not node.published

    region = Message(x_offset=0, y_offset=0, width=0, height=0)
    node.callbacks["camera_info"](Message(k=[960, 0, 399.5, 0, 960, 299.5, 0, 0, 1], d=[], width=800, height=600,
                                          roi=region, distortion_model="plumb_bob"))
    hint = Message(position=Message(**dict(zip("xyz", TRUTH[0]))),
                   orientation=Message(**dict(zip("xyzw", TRUTH[0, 3:]))))
    for _ in range(2):
        node.published["/tf"].clear()
        node.callbacks["pose_hint"](Message(pose=hint))
        for frame, pixels in enumerate(frames):
            node.show(frame, pixels)
        link, = node.published["/tf"][-1].transforms
        assert (link.header.frame_id, link.child_frame_id) == ("eye", "edgepose/bracket")
        assert [*vars(link.transform.translation).values()] == pytest.approx(TRUTH[7, :3], abs=0.002)
        assert node.published["edgepose/status"][-1].status[0].message == "tracking"
        assert node.published["edgepose/bracket/pose"][-1].header is link.header

    node.show(9, frames[7][:100])
    node.log.error.assert_called_once()


def test_float_depth_becomes_millimetres(example):
    node = example.TrackerNode(Node(), example.parse_options(["part.stl", "--depth"]))
    depth = node.millimetres_of(Message(pixels=np.float32([[0.4567, np.nan, np.inf, -1]])))
    assert depth.dtype == np.uint16 and depth.tolist() == [[457, 0, 0, 0]]


def test_the_robots_values_at_a_pictures_time_go_to_the_tracker(example):
    node = Node()
    own = example.TrackerNode(node, example.parse_options("cell.yaml --joints pan lift --log tool0 base".split()))
    own.tracker = MagicMock()
    own.tf.lookup_transform.return_value.transform = Message(translation=Message(x=1, y=2, z=3),
                                                             rotation=Message(x=0, y=0, z=0, w=1))
    for second, names, values in (99, ["lift"], [9]), (100, ["finger", "pan"], [7, 0.2]), (101, ["pan"], [0.4]):
        header = Message(stamp=Message(sec=second, nanosec=0))
        node.callbacks["joint_states"](Message(header=header, name=names, position=values))
    node.show(15, None)
    given = own.tracker.track.call_args.kwargs
    assert given["readings"] == {"pan": pytest.approx(0.3)}
    assert given["logs"] == {"tool0": {"position": [1, 2, 3], "quaternion_xyzw": [0, 0, 0, 1]}}
    assert own.tf.lookup_transform.call_args.args[:2] == ("base", "tool0")
