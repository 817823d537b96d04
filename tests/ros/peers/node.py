"""A ROS 2 node of Fast DDS and rosbags, which plays the clip to edgepose."""

import contextlib
import queue
import signal
import subprocess
import threading
import time
from collections import defaultdict

import clip
from messages import ROS2, Maker, numbers_of, stamp_of

PATIENCE = 60  # seconds; only a failing test waits so long
IMAGE, INFO, POSE, STATUS = "/eye/image_raw", "/eye/camera_info", "/edgepose/bracket/pose", "/edgepose/status"


class Node(contextlib.AbstractContextManager):
    def __init__(self):
        self.make = Maker()
        self.types = {}
        self.events = defaultdict(queue.Queue)
        self.lock = threading.Lock()
        self.process = subprocess.Popen([clip.BUILD / "ros-peers/fast_dds_peer"], stdin=-1, stdout=-1)
        self.listener = threading.Thread(target=self.listen)
        self.listener.start()

    def __exit__(self, *error):
        self.process.stdin.close()
        self.listener.join()
        self.process.stdout.close()
        self.process.wait()

    def queue_of(self, event, topic):
        with self.lock:
            return self.events[event, topic]

    def listen(self):
        for line in self.process.stdout:
            event, topic, seconds, size = line.decode().split()
            self.queue_of(event, topic[2:]).put((float(seconds), self.process.stdout.read(int(size))))

    def say(self, line, data=b""):
        self.process.stdin.write(line.encode() + b"\n" + data)
        self.process.stdin.flush()

    def open(self, verb, topic, type, delivery="reliable"):
        package, name = type.split("/")
        self.types[topic] = f"{package}/msg/{name}"
        self.say(f"{verb} rt{topic} {package}::msg::dds_::{name}_ {delivery}")

    def send(self, topic, message):
        """Returns when it was published."""
        data = self.make.encode(message)
        self.say(f"send rt{topic} {len(data)}", data)
        return self.queue_of("sent", topic).get(timeout=PATIENCE)[0]

    def await_match(self, *topics):
        for topic in topics:
            self.queue_of("matched", topic).get(timeout=PATIENCE)

    def take(self, topic, patience=PATIENCE):
        """When the next message came, and the message. Its bytes must be those that rosbags would write."""
        seconds, data = self.queue_of("got", topic).get(timeout=patience)
        message = ROS2.deserialize_cdr(data, self.types[topic])
        assert self.make.encode(message)[4:].rstrip(b"\0") == data[4:].rstrip(b"\0")
        return seconds, message


class Camera(Node):
    def __init__(self):
        super().__init__()
        self.open("publish", INFO, "sensor_msgs/CameraInfo", "latched")
        self.send(INFO, self.make.camera_info(0, clip.SIZE, clip.K))
        self.open("publish", IMAGE, "sensor_msgs/Image", "sensor")
        self.open("subscribe", POSE, "geometry_msgs/PoseWithCovarianceStamped")
        self.open("subscribe", STATUS, "diagnostic_msgs/DiagnosticArray")

    def show(self, pixels, stamp):
        return self.send(IMAGE, self.make.image(stamp, pixels, "bgr8"))

    def pose_in(self, frame, stamp, topic=POSE):
        """Shows a frame until a message with its very stamp comes: pictures may be lost, and discovery takes time."""
        deadline = time.monotonic() + PATIENCE
        while time.monotonic() < deadline:
            self.show(clip.frames()[frame], stamp)
            with contextlib.suppress(queue.Empty):
                while stamp_of((message := self.take(topic, 3)[1]).header) != stamp:
                    pass
                return message
            stamp += 20_000
        raise TimeoutError(f"nothing came on {topic} for frame {frame}")

    def play(self, frames, first_stamp=clip.stamp_at(0)):
        """The poses, as x y z qx qy qz qw."""
        poses = [self.pose_in(frame, first_stamp + clip.stamp_at(frame) - clip.stamp_at(0)) for frame in frames]
        assert {pose.header.frame_id for pose in poses} == {"eye_optical"}
        return [numbers_of(pose.pose.pose.position, pose.pose.pose.orientation) for pose in poses]


@contextlib.contextmanager
def edgepose(folder, *flags, placed=True):
    """Tracks in the camera's topic, and writes its messages to `folder`/messages.txt."""
    with open(folder / "messages.txt", "w") as messages:
        command = clip.command(folder, "--video", f"ros2:{IMAGE}", "--ros2", *flags, placed=placed)
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=messages)
        try:
            yield process
        except Exception as error:
            error.add_note((folder / "messages.txt").read_text())
            raise
        finally:
            process.send_signal(signal.SIGINT)
            process.wait(PATIENCE)
