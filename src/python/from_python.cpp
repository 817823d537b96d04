#include "python/from_python.hpp"

#include <algorithm>
#include <limits>

#include "python/fields.hpp"

namespace edgepose::python {
namespace {

Cue to_cue(py::handle value, const std::string& subject) {
  return to_choice<Cue>(value, subject, {"edge", "region", "texture", "depth"});
}

BodyResult to_body_result(py::handle value, const std::string& subject) {
  const Fields fields(value, subject, "BodyResult");
  BodyResult body;
  fields.read("name", body.name, to_name);
  body.status = to_choice<TrackingStatus>(value.attr("status"), subject + ".status", {"tracking", "weak", "lost"});
  fields.read("pose", body.pose, to_pose);
  return body;
}

CameraResult to_camera_result(py::handle value, const std::string& subject) {
  const Fields fields(value, subject, "CameraResult");
  CameraResult camera;
  fields.read("name", camera.name, to_name);
  fields.read("pose", camera.pose, to_pose);
  fields.read("intrinsics", camera.intrinsics, to_intrinsics);
  return camera;
}

/// Leaves `target` as it is where the dict has no such key, or None.
template <typename Target, typename Convert>
void read_option(py::handle options, const char* name, Target& target, const Convert& convert) {
  if (options.contains(name) && !options[name].is_none()) target = convert(options[name], name);
}

PixelFormat format_of(const py::buffer_info& buffer, ChannelOrder order) {
  const bool rgb = order == ChannelOrder::kRgb;
  if (buffer.ndim == 2) return buffer.itemsize == 1 ? PixelFormat::kGrey : PixelFormat::kGrey16;
  if (buffer.itemsize == 2) return rgb ? PixelFormat::kRgb16 : PixelFormat::kBgr16;
  if (buffer.shape.at(2) == 4) return rgb ? PixelFormat::kRgba : PixelFormat::kBgra;
  return rgb ? PixelFormat::kRgb : PixelFormat::kBgr;
}

int side_of(const py::buffer_info& buffer, std::size_t axis) {
  return static_cast<int>(std::min<py::ssize_t>(buffer.shape.at(axis), std::numeric_limits<int>::max()));
}

}  // namespace

void refuse_value(py::handle value, const std::string& subject, const std::string& wanted) {
  const py::object words = py::module_::import("edgepose._arrays").attr("describe")(value);
  throw InputError(subject + " is " + words.cast<std::string>() + "; give " + wanted);
}

bool is_a(py::handle value, const char* public_class) {
  return py::isinstance(value, py::module_::import("edgepose").attr(public_class));
}

bool is_path(py::handle value) { return py::isinstance<py::str>(value) || py::hasattr(value, "__fspath__"); }

bool to_flag(py::handle value, const std::string& subject) {
  py::detail::make_caster<bool> flag;
  if (!flag.load(value, /*convert=*/false)) refuse_value(value, subject, "True or False");
  return static_cast<bool>(flag);
}

std::int64_t to_frame(py::handle value, const std::string& subject) { return to_integer(value, subject); }

double to_number(py::handle value, const std::string& subject) {
  const double number = PyFloat_AsDouble(value.ptr());
  if (PyErr_Occurred() == nullptr && !py::isinstance<py::bool_>(value)) return number;
  PyErr_Clear();
  refuse_value(value, subject, "a number");
}

int to_integer(py::handle value, const std::string& subject) {
  py::detail::make_caster<int> integer;
  if (!integer.load(value, /*convert=*/false)) refuse_value(value, subject, "a whole number");
  return static_cast<int>(integer);
}

std::string to_name(py::handle value, const std::string& subject) {
  if (value.is_none()) return {};
  if (!py::isinstance<py::str>(value)) refuse_value(value, subject, "a name");
  return value.attr("encode")("utf-8", "replace").cast<std::string>();
}

std::filesystem::path to_path(py::handle value, const std::string& subject) {
  if (!is_path(value)) refuse_value(value, subject, "a path");
  auto path = py::module_::import("os").attr("fsencode")(value).cast<std::string>();
  if (path.find('\0') != std::string::npos) refuse_value(value, subject, "a path without a null character");
  return path;
}

Vector3 to_vector(py::handle value, const std::string& subject) { return to_numbers<3>(value, subject); }
Quaternion to_quaternion(py::handle value, const std::string& subject) { return to_numbers<4>(value, subject); }

Pose to_pose(py::handle value, const std::string& subject) {
  if (is_path(value)) return read_pose(to_path(value, subject));
  if (!py::isinstance<py::dict>(value)) {
    const std::vector<std::array<double, 4>> rows = rows_of<double, 4>(value, 4, subject);
    return {rows[0], rows[1], rows[2], rows[3]};
  }
  if (py::len(value) == 1 && value.contains("matrix")) return to_pose(value["matrix"], subject + ".matrix");
  if (py::len(value) == 2 && value.contains("position")) {
    const Vector3 position = to_vector(value["position"], subject + ".position");
    if (value.contains("quaternion_xyzw")) {
      return pose_from_quaternion(position, to_quaternion(value["quaternion_xyzw"], subject + ".quaternion_xyzw"));
    }
    if (value.contains("rotation_vector")) {
      return pose_from_rotation_vector(position, to_vector(value["rotation_vector"], subject + ".rotation_vector"));
    }
  }
  refuse_value(value, subject, "a position with a quaternion_xyzw or a rotation_vector, or a matrix");
}

Options to_options(py::handle options) {
  Options checked;
  read_option(options, "visibility", checked.visibility, [](py::handle value, const std::string& subject) {
    return to_choice<Visibility>(value, subject, {"gl", "cpu"});
  });
  read_option(options, "cues", checked.cues, to_list<to_cue>);
  read_option(options, "threads", checked.threads, to_integer);
  read_option(options, "threads", checked.search_threads, to_integer);
  read_option(options, "live", checked.live, to_flag);
  read_option(options, "cache_folder", checked.cache_folder, to_path);
  read_option(options, "relative_to", checked.relative_to, to_name);
  read_option(options, "appearance", checked.appearance, to_path);
  read_option(options, "agility", checked.agility, to_number);
  read_option(options, "sites", checked.sites, to_integer);
  read_option(options, "recover", checked.recover, to_flag);
  return checked;
}

RunOptions to_run_options(py::handle options) {
  RunOptions checked;
  read_option(options, "offline", checked.offline, to_flag);
  read_option(options, "ros2", checked.ros2, to_flag);
  read_option(options, "frames", checked.frames, to_frame);
  for (const auto& [name, path] : {std::pair{"out", &checked.out},
                                   {"jsonl", &checked.jsonl},
                                   {"tum", &checked.tum},
                                   {"joints", &checked.joints},
                                   {"overlay", &checked.overlay},
                                   {"record", &checked.record},
                                   {"save_calibration", &checked.save_calibration},
                                   {"bop", &checked.bop},
                                   {"gltf", &checked.gltf},
                                   {"report", &checked.report},
                                   {"mcap", &checked.mcap}}) {
    read_option(options, name, *path, to_path);
  }
  return checked;
}

Result to_result(py::handle result) {
  const Fields fields(result, "result", "Result");
  Result drawn;
  fields.read("frame", drawn.frame, to_integer);
  fields.read("bodies", drawn.bodies, to_list<to_body_result>);
  fields.read("occluders", drawn.occluders, to_list<to_body_result>);
  fields.read("cameras", drawn.cameras, to_list<to_camera_result>);
  return drawn;
}

// _arrays.py has seen to the type and the layout. The buffer protocol, unlike NumPy's C interface, is the same in
// every release of NumPy.
ImageView Views::image(py::handle array) {
  if (array.is_none()) return {};
  const py::buffer_info& buffer = buffers_.emplace_back(py::reinterpret_borrow<py::buffer>(array).request());
  return {static_cast<const std::uint8_t*>(buffer.ptr), side_of(buffer, 1), side_of(buffer, 0),
          format_of(buffer, order_), static_cast<std::size_t>(buffer.strides[0])};
}

DepthView Views::depth(py::handle array) {
  if (array.is_none()) return {};
  const py::buffer_info& buffer = buffers_.emplace_back(py::reinterpret_borrow<py::buffer>(array).request());
  const bool floats = buffer.itemsize == sizeof(float);
  return {floats ? nullptr : static_cast<const std::uint16_t*>(buffer.ptr), side_of(buffer, 1), side_of(buffer, 0),
          static_cast<std::size_t>(buffer.strides[0]), floats ? static_cast<const float*>(buffer.ptr) : nullptr};
}

}  // namespace edgepose::python
