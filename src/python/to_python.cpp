#include "python/to_python.hpp"

namespace edgepose::python {
namespace {

template <typename Item, typename Convert>
py::tuple tuple_of(const std::vector<Item>& items, const Convert& convert) {
  const py::tuple tuple(items.size());
  for (std::size_t i = 0; i < items.size(); ++i) tuple[i] = convert(items[i]);
  return tuple;
}

}  // namespace

py::str python_text(std::string_view text) {
  PyObject* decoded = PyUnicode_DecodeUTF8(text.data(), static_cast<Py_ssize_t>(text.size()), "backslashreplace");
  if (decoded == nullptr) throw py::error_already_set();
  return py::reinterpret_steal<py::str>(decoded);
}

py::list python_texts(const std::vector<std::string>& texts) { return tuple_of(texts, python_text); }

Maker::Maker() {
  const py::module_ numpy = py::module_::import("numpy");
  array_ = numpy.attr("ndarray");
  float64_ = numpy.attr("dtype")("float64");
  uint8_ = numpy.attr("dtype")("uint8");
  const py::module_ results = py::module_::import("edgepose._results");
  result_ = results.attr("Result");
  body_ = results.attr("BodyResult");
  joint_ = results.attr("JointResult");
  camera_ = results.attr("CameraResult");
  intrinsics_ = results.attr("Intrinsics");
}

py::object Maker::array(const py::tuple& shape, const py::object& type, std::span<const std::byte> bytes) const {
  return array_(shape, type, py::bytearray(reinterpret_cast<const char*>(bytes.data()), bytes.size()));
}

template <typename Matrix>
py::object Maker::matrix(const std::optional<Matrix>& rows) const {
  if (!rows) return py::none();
  return array(py::make_tuple(rows->size(), rows->size()), float64_, std::as_bytes(std::span(*rows)));
}

py::object Maker::pose(const Pose& pose) const { return matrix(std::optional(pose)); }

py::object Maker::vector(std::span<const double> numbers) const {
  return array(py::make_tuple(numbers.size()), float64_, std::as_bytes(numbers));
}

py::object Maker::image(const Image& image) const {
  if (image.pixels.empty()) return py::none();
  py::tuple shape = py::make_tuple(image.height, image.width);
  if (image.format == PixelFormat::kBgr) shape = py::make_tuple(image.height, image.width, 3);
  return array(shape, uint8_, std::as_bytes(std::span(image.pixels)));
}

py::object Maker::body(const BodyResult& body) const {
  return body_(python_text(body.name), to_string(body.status), matrix(body.pose), matrix(body.covariance), body.quality,
               body.rms_px, body.inliers, body.reason, velocity(body.velocity), body.visible,
               tuple_of(body.unseen, python_text));
}

py::object Maker::joint(const JointResult& joint) const {
  return joint_(python_text(joint.name), vector(joint.values), vector(joint.sigmas), joint.imposed, joint.strained,
                joint.gap_m, joint.gap_rad);
}

py::object Maker::velocity(const std::optional<Velocity>& velocity) const {
  return velocity ? vector(*velocity) : py::none();
}

py::object Maker::intrinsics(const Intrinsics& lens) const {
  const py::tuple distortion = tuple_of(lens.distortion, [](double number) { return py::float_(number); });
  return intrinsics_(lens.fx, lens.fy, lens.cx, lens.cy, lens.width, lens.height, distortion, lens.fisheye, lens.skew);
}

py::object Maker::camera(const CameraResult& camera) const {
  return camera_(python_text(camera.name), matrix(camera.pose), intrinsics(camera.intrinsics),
                 matrix(camera.covariance), velocity(camera.velocity), camera.exposure, camera.readout);
}

py::object Maker::hand_eye(const HandEye& result) const {
  const py::module_ classes = py::module_::import("edgepose._hand_eye");
  const auto mount = [&](const MountResult& item) {
    return classes.attr("MountResult")(python_text(item.name), python_text(item.mounted_on), pose(item.pose),
                                       matrix(std::optional(item.covariance)));
  };
  const auto delay = [&](const DelayResult& item) {
    return classes.attr("DelayResult")(python_text(item.name), item.seconds, item.sigma);
  };
  const auto offset = [&](const OffsetResult& item) {
    return classes.attr("OffsetResult")(python_text(item.name), item.value, item.sigma);
  };
  return classes.attr("HandEye")(tuple_of(result.mounts, mount), tuple_of(result.delays, delay),
                                 tuple_of(result.joint_offsets, offset),
                                 result.left_out_px ? py::object(py::float_(*result.left_out_px)) : py::none(),
                                 tuple_of(result.notices, python_text), python_text(result.text));
}

py::object Maker::result(const Result& result) const {
  const auto make_body = [this](const BodyResult& item) { return body(item); };
  return result_(result.frame, result.time, tuple_of(result.bodies, make_body), tuple_of(result.occluders, make_body),
                 tuple_of(result.joints, [this](const JointResult& item) { return joint(item); }),
                 tuple_of(result.cameras, [this](const CameraResult& item) { return camera(item); }),
                 tuple_of(result.notices, python_text), result.track_ms);
}

}  // namespace edgepose::python
