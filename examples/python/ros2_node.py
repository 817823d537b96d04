"""ros2_node.py MODEL [OPTIONS]: a ROS 2 node to adapt, around edgepose.Tracker.

MODEL is a mesh, a URDF, or a scene file with one camera, which then keeps its own calibration. The node takes
`image`, `camera_info`, `pose_hint` and, with --depth, `depth` registered to the pictures. It publishes
edgepose/BODY/pose while a body is tracked, /tf also while it is weak, edgepose/joint_states and edgepose/status.

Of a robot it takes the --joints that you name from `joint_states`, and each --log of the scene file from TF.
"""

import argparse
import re
from collections import deque
from typing import Any

import numpy as np

import edgepose


def fill_pose(message: Any, body: edgepose.BodyResult) -> bool:
    """Fills a geometry_msgs/PoseWithCovarianceStamped, but for its header; False unless the body is tracked."""
    if body.status != "tracking" or body.pose is None or body.covariance is None:
        return False
    position, turn = message.pose.pose.position, message.pose.pose.orientation
    position.x, position.y, position.z = body.pose[:3, 3].tolist()
    turn.x, turn.y, turn.z, turn.w = edgepose.quaternion_xyzw(body.pose).tolist()
    message.pose.covariance = body.covariance.ravel().tolist()
    return True


def intrinsics_of(info: Any, rectified: bool) -> edgepose.Intrinsics | None:
    """The lens of a sensor_msgs/CameraInfo's frames; None for a camera without a calibration."""
    (fx, _, cx), (_, fy, cy), _ = np.reshape(info.p, (3, 4))[:, :3] if rectified else np.reshape(info.k, (3, 3))
    if fx < 10:
        return None
    region = info.roi  # the tracker itself scales the lens to binned frames
    fisheye = info.distortion_model == "equidistant" and not rectified
    distortion = [] if rectified else list(info.d)[:4] if fisheye else list(info.d)
    return edgepose.Intrinsics(fx, fy, cx - region.x_offset, cy - region.y_offset, region.width or info.width,
                               region.height or info.height, distortion, fisheye)


def seconds_of(header: Any) -> float:
    return float(header.stamp.sec + header.stamp.nanosec / 1e9)


def pose_of(at: Any, turn: Any) -> dict[str, list[float]]:
    return {"position": [at.x, at.y, at.z], "quaternion_xyzw": [turn.x, turn.y, turn.z, turn.w]}


class JointHistory:
    """The last values of some joints, which may come from several publishers."""

    STALE = 0.05  # seconds for which a joint's last value still serves
    LENGTH = 1000  # a second of a fast robot

    def __init__(self, names: list[str]) -> None:
        self.samples: dict[str, deque[tuple[float, float]]] = {name: deque(maxlen=self.LENGTH) for name in names}

    def add(self, state: Any) -> None:
        time = seconds_of(state.header)
        for name, value in zip(state.name, state.position):
            if (samples := self.samples.get(name)) is not None:
                if samples and time < samples[-1][0]:
                    samples.clear()
                samples.append((time, value))

    def at(self, time: float) -> dict[str, float]:
        return {name: float(np.interp(time, *np.array(samples).T)) for name, samples in self.samples.items()
                if samples and samples[0][0] <= time <= samples[-1][0] + self.STALE}


def ros_word(name: str) -> str:
    word = re.sub("[^A-Za-z0-9]", "_", name)
    return f"body_{word}" if word[0].isdigit() else word


class TrackerNode:
    def __init__(self, node: Any, options: argparse.Namespace) -> None:
        import message_filters  # type: ignore[import]
        from cv_bridge import CvBridge
        from geometry_msgs.msg import PoseStamped
        from rclpy.qos import qos_profile_sensor_data as sensor_data
        from sensor_msgs.msg import CameraInfo, Image, JointState

        self.node, self.options, self.bridge = node, options, CvBridge()
        self.info: Any = None
        self.tracker: edgepose.Tracker | None = None
        self.hint: dict[str, list[float]] | None = None
        self.last_time = 0.0
        self.publishers: dict[str, Any] = {}
        node.create_subscription(CameraInfo, "camera_info", self.on_camera_info, sensor_data)
        node.create_subscription(PoseStamped, "pose_hint", self.on_hint, 10)
        self.joints = JointHistory(options.joints)
        if options.joints:
            node.create_subscription(JointState, "joint_states", self.joints.add, 100)
        if options.log:
            import tf2_ros  # type: ignore[import]

            self.tf, self.tf_error = tf2_ros.Buffer(), tf2_ros.TransformException
            self.tf_listener = tf2_ros.TransformListener(self.tf, node)
        if options.depth:
            pair = [message_filters.Subscriber(node, Image, name, qos_profile=sensor_data)
                    for name in ("image", "depth")]
            self.pairing = message_filters.ApproximateTimeSynchronizer(pair, queue_size=5, slop=0.015)
            self.pairing.registerCallback(self.on_image)
        else:
            node.create_subscription(Image, "image", self.on_image, sensor_data)

    def on_camera_info(self, info: Any) -> None:
        self.info = info

    def on_hint(self, hint: Any) -> None:
        """Roughly where the first body is, in the camera's frame."""
        self.hint = pose_of(hint.pose.position, hint.pose.orientation)

    def logged_poses(self, header: Any) -> dict[str, dict[str, list[float]]]:
        poses = {}
        for name, parent in self.options.log:
            try:
                found = self.tf.lookup_transform(parent, name, header.stamp).transform
                poses[name] = pose_of(found.translation, found.rotation)
            except self.tf_error as error:
                self.node.get_logger().warning(str(error), throttle_duration_sec=5)
        return poses

    def new_tracker(self) -> edgepose.Tracker | None:
        if self.options.model.endswith((".yaml", ".yml")):
            return edgepose.Tracker.from_scene(self.options.model, live=True)
        if self.info is None:
            self.node.get_logger().warning("waiting for camera_info", throttle_duration_sec=5)
            return None
        lens = intrinsics_of(self.info, self.options.rectified)
        return edgepose.Tracker(self.options.model, units=self.options.units, calibration=lens, live=True)

    def millimetres_of(self, depth: Any) -> Any:
        values = self.bridge.imgmsg_to_cv2(depth, "passthrough")
        if values.dtype == np.uint16:
            return values
        return np.where((values > 0) & (values < 65), np.rint(1000 * values), 0).astype(np.uint16)  # metres, or NaN

    def on_image(self, image: Any, depth: Any = None) -> None:
        time = seconds_of(image.header)
        if self.tracker is None or time < self.last_time:  # as when a bag is played in a loop
            self.tracker = self.new_tracker()
        self.last_time = time
        if self.tracker is None:
            return
        try:
            hint, self.hint = self.hint, None
            if hint is not None:
                self.tracker.hint_pose(hint)
            pixels = self.bridge.imgmsg_to_cv2(image, "mono8" if image.encoding.startswith("mono") else "bgr8")
            result = self.tracker.track(pixels, time=time, depth=None if depth is None else self.millimetres_of(depth),
                                        readings=self.joints.at(time), logs=self.logged_poses(image.header))
        except edgepose.InputError as error:
            self.node.get_logger().error(str(error), throttle_duration_sec=5)
            return
        for notice in result.notices:
            self.node.get_logger().info(notice)
        self.publish_poses(image.header, result)
        self.publish_state(image.header, result)

    def publish(self, topic: str, message: Any) -> None:
        if topic not in self.publishers:
            self.publishers[topic] = self.node.create_publisher(type(message), topic, 10)
        self.publishers[topic].publish(message)

    def publish_poses(self, header: Any, result: edgepose.Result) -> None:
        from geometry_msgs.msg import PoseWithCovarianceStamped, TransformStamped
        from tf2_msgs.msg import TFMessage  # type: ignore[import]

        transforms = []
        for body in result.bodies:
            message = PoseWithCovarianceStamped(header=header)
            if fill_pose(message, body):
                self.publish(f"edgepose/{ros_word(body.name)}/pose", message)
            if body.pose is None:
                continue
            link = TransformStamped(header=header, child_frame_id=f"edgepose/{ros_word(body.name)}")
            shift, turn = link.transform.translation, link.transform.rotation
            shift.x, shift.y, shift.z = body.pose[:3, 3].tolist()
            turn.x, turn.y, turn.z, turn.w = edgepose.quaternion_xyzw(body.pose).tolist()
            transforms.append(link)
        if transforms:
            self.publish("/tf", TFMessage(transforms=transforms))

    def publish_state(self, header: Any, result: edgepose.Result) -> None:
        from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus  # type: ignore[import]
        from sensor_msgs.msg import JointState

        joints = {joint.name: float(joint.values[0]) for joint in result.joints if len(joint.values) == 1}
        if joints:
            state = JointState(header=header, name=list(joints), position=list(joints.values()))
            self.publish("edgepose/joint_states", state)
        levels = {"tracking": DiagnosticStatus.OK, "weak": DiagnosticStatus.WARN, "lost": DiagnosticStatus.ERROR}
        status = [DiagnosticStatus(level=levels[b.status], name=b.name, message=b.status) for b in result.bodies]
        self.publish("edgepose/status", DiagnosticArray(header=header, status=status))


def parse_options(arguments: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("model")
    parser.add_argument("--units", choices=["m", "cm", "mm", "in"])
    parser.add_argument("--rectified", action="store_true", help="the pictures are rectified")
    parser.add_argument("--depth", action="store_true")
    parser.add_argument("--joints", nargs="+", default=[], metavar="NAME")
    parser.add_argument("--log", nargs=2, action="append", default=[], metavar=("NAME", "PARENT"))
    return parser.parse_args(arguments)


def main() -> None:
    import rclpy
    from rclpy.utilities import remove_ros_args

    options = parse_options(remove_ros_args()[1:])
    rclpy.init()
    rclpy.spin(TrackerNode(rclpy.create_node("edgepose"), options).node)


if __name__ == "__main__":
    main()
