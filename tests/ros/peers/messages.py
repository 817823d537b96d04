"""ROS's messages and bags, made by rosbags."""

import numpy as np
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

ROS2 = get_typestore(Stores.ROS2_HUMBLE)
ROS1 = get_typestore(Stores.ROS1_NOETIC)
ROS1.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", "tf2_msgs/msg/TFMessage"))
START = 1_700_000_000_123_456_789


class Maker:
    """Makes the messages of ROS 1 or of ROS 2."""

    def __init__(self, store=ROS2):
        self.store = store

    def make(self, name, *fields):
        return self.store.types[name.replace("/", "/msg/")](*fields)

    def encode(self, message):
        serialize = self.store.serialize_ros1 if self.store is ROS1 else self.store.serialize_cdr
        return bytes(serialize(message, message.__msgtype__))

    def header(self, stamp, frame):
        time = self.make("builtin_interfaces/Time", *divmod(stamp, 10**9))
        return self.make("std_msgs/Header", *([0] if self.store is ROS1 else []), time, frame)

    def image(self, stamp, pixels, encoding, frame="eye_optical"):
        data = np.frombuffer(pixels.tobytes(), np.uint8)
        height, width = pixels.shape[:2]
        big = int(pixels.dtype.byteorder == ">")
        header = self.header(stamp, frame)
        return self.make("sensor_msgs/Image", header, height, width, encoding, big, len(data) // height, data)

    def compressed(self, stamp, data, format, frame="eye_optical"):
        header = self.header(stamp, frame)
        return self.make("sensor_msgs/CompressedImage", header, format, np.frombuffer(data, np.uint8))

    def camera_info(self, stamp, size, k, d=(0,) * 5, p=None, frame="eye_optical"):
        k = np.array(k, float)
        p = np.c_[k.reshape(3, 3), np.zeros(3)].ravel() if p is None else np.array(p, float)
        region = self.make("sensor_msgs/RegionOfInterest", 0, 0, 0, 0, False)
        return self.make("sensor_msgs/CameraInfo", self.header(stamp, frame), size[1], size[0], "plumb_bob",
                         np.array(d, float), k, np.eye(3).ravel(), p, 0, 0, region)

    def joint_state(self, stamp, positions):
        values, none = np.array(list(positions.values()), float), np.zeros(0)
        return self.make("sensor_msgs/JointState", self.header(stamp, ""), list(positions), values, none, none)

    def transforms(self, stamp, *links):
        """Each link is a parent, a child and x y z qx qy qz qw."""
        def one(parent, child, pose):
            transform = self.make("geometry_msgs/Transform", self.make("geometry_msgs/Vector3", *pose[:3]),
                                  self.make("geometry_msgs/Quaternion", *pose[3:]))
            return self.make("geometry_msgs/TransformStamped", self.header(stamp, parent), child, transform)
        return self.make("tf2_msgs/TFMessage", [one(*link) for link in links])

    def pose(self, stamp, frame, pose):
        parts = self.make("geometry_msgs/Point", *pose[:3]), self.make("geometry_msgs/Quaternion", *pose[3:])
        header = self.header(stamp, frame)
        return self.make("geometry_msgs/PoseStamped", header, self.make("geometry_msgs/Pose", *parts))


def write_bag(path, kind, content):
    """`kind` is mcap, sqlite3 or ros1, then perhaps a dash and the compression; content(maker) gives the topic, the
    time and the message of each."""
    storage, _, compression = kind.upper().partition("-")
    maker = Maker(ROS1 if storage == "ROS1" else ROS2)
    if storage == "ROS1":
        writer = rosbag1.Writer(path)
        if compression:
            writer.set_compression(writer.CompressionFormat[compression])
    else:
        writer = rosbag2.Writer(path, version=9, storage_plugin=rosbag2.StoragePlugin[storage])
        if compression:
            writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
    connections = {}
    with writer:
        for topic, time, message in content(maker):
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, message.__msgtype__, typestore=maker.store)
            writer.write(connections[topic], time, maker.encode(message))
    return path


def stamp_of(header):
    return header.stamp.sec * 10**9 + header.stamp.nanosec


def numbers_of(position, turn):
    return [position.x, position.y, position.z, turn.x, turn.y, turn.z, turn.w]
