#include <cmath>

#include "python/fields.hpp"

namespace edgepose::python {
namespace {

Units to_units(py::handle value, const std::string& subject) {
  return to_choice<Units>(value, subject, {"m", "cm", "mm", "in"});
}

CalibrationSource to_calibration(py::handle value, const std::string& subject) {
  if (is_path(value)) return to_path(value, subject);
  if (is_a(value, "Intrinsics")) return to_intrinsics(value, subject);
  if (!py::isinstance<py::iterable>(value))
    refuse_value(value, subject, "a path, an edgepose.Intrinsics or a 3x3 matrix");
  return to_camera_matrix(value, subject);
}

Refine to_refine(py::handle value, const std::string& subject) {
  return to_choice<Refine>(value, subject, {"focal", "aspect", "centre", "k1"});
}

std::array<int, 2> to_size(py::handle value, const std::string& subject) {
  const std::vector<int> sides = to_list<to_integer>(value, subject);
  if (sides.size() != 2) refuse_value(value, subject, "the width and the height");
  return {sides[0], sides[1]};
}

CalibrationSigma to_sigma(py::handle value, const std::string& subject) {
  const Fields fields(value, subject, "CalibrationSigma");
  CalibrationSigma sigma;
  fields.read("focal", sigma.focal, to_number);
  fields.read("aspect", sigma.aspect, to_number);
  fields.read("centre", sigma.centre, to_numbers<2>);
  fields.read("k1", sigma.k1, to_number);
  return sigma;
}

DepthCamera to_depth_camera(py::handle value, const std::string& subject) {
  if (is_path(value)) return {to_path(value, subject)};
  const Fields fields(value, subject, "DepthCamera");
  DepthCamera depth;
  fields.read("source", depth.source, to_path);
  fields.read("calibration", depth.calibration, to_calibration);
  fields.read("calibration_camera", depth.calibration_camera, to_name);
  fields.read("offset", depth.offset, to_pose);
  fields.read("pose", depth.pose, to_pose);
  fields.read("topic", depth.topic, to_name);
  fields.read("size", depth.size, to_size);
  return depth;
}

double to_depth_unit(py::handle value, const std::string& subject) {
  constexpr std::array kMetres{1.0, 0.01, 0.001, 0.0254};  // in the order of Units
  return py::isinstance<py::str>(value) ? kMetres.at(static_cast<std::size_t>(to_units(value, subject)))
                                        : to_number(value, subject);
}

Area to_area(py::handle value, const std::string& subject) {
  const Fields fields(value, subject, "Area");
  Area area;
  fields.read("points", area.points, to_list<to_numbers<2>>);
  fields.read("radius", area.radius, to_number);
  fields.read("erase", area.erase, to_flag);
  return area;
}

Camera to_camera(py::handle value, const std::string& subject) {
  const Fields fields(value, subject, "Camera");
  Camera camera;
  fields.read("calibration", camera.calibration, to_calibration);
  fields.read("calibration_sigma", camera.calibration_sigma, to_sigma);
  fields.read("refine", camera.refine, to_list<to_refine>);
  fields.read("depth_units", camera.depth_unit, to_depth_unit);
  fields.read("depth", camera.depth, to_depth_camera);
  fields.read("pose", camera.pose, to_pose);
  fields.read("mount", camera.mount, to_pose);
  fields.read("source", camera.source, to_path);
  fields.read("certificate", camera.certificate, to_path);
  fields.read("size", camera.size, to_size);
  fields.read("ignore", camera.ignore, to_list<to_area>);
  fields.read("interlaced", camera.interlaced, to_flag);
  for (const auto& [name, text] : {std::pair{"name", &camera.name},
                                   {"calibration_camera", &camera.calibration_camera},
                                   {"mounted_on", &camera.mounted_on},
                                   {"topic", &camera.topic},
                                   {"format", &camera.format}}) {
    fields.read(name, *text, to_name);
  }
  for (const auto& [name, number] : {std::pair{"fov", &camera.fov},
                                     {"fov_guess", &camera.fov_guess},
                                     {"pixel_aspect", &camera.pixel_aspect},
                                     {"exposure", &camera.exposure},
                                     {"readout", &camera.readout},
                                     {"rate", &camera.rate}}) {
    fields.read(name, *number, to_number);
  }
  for (const auto& [name, flag] :
       {std::pair{"moving", &camera.moving}, {"rectified", &camera.rectified}, {"mirrored", &camera.mirrored}}) {
    fields.read(name, *flag, to_flag);
  }
  return camera;
}

Image to_texture(py::handle value, const std::string& /*subject*/) {
  const py::object array = py::module_::import("edgepose._arrays").attr("checked_image")(value);
  Views views;
  const ImageView view = views.image(array);
  const auto bytes = array.attr("tobytes")().cast<std::string>();
  return {{bytes.begin(), bytes.end()}, view.width, view.height, view.format};
}

decltype(Mesh::colours) to_colours(py::handle value, const std::string& subject) {
  decltype(Mesh::colours) colours;
  for (const std::array<double, 3>& levels : rows_of<double, 3>(value, kAnyCount, subject)) {
    std::ranges::transform(levels, colours.emplace_back().begin(), [&](double level) {
      if (!(level >= 0 && level <= 255) || level != std::floor(level))
        refuse_value(value, subject, "whole levels from 0 to 255");
      return static_cast<std::uint8_t>(level);
    });
  }
  return colours;
}

decltype(Body::model) to_model(py::handle value, const std::string& subject) {
  if (is_path(value)) return to_path(value, subject);
  if (!is_a(value, "Mesh")) refuse_value(value, subject, "a path or an edgepose.Mesh");
  Mesh mesh{rows_of<double, 3>(value.attr("vertices"), kAnyCount, subject + ".vertices"),
            rows_of<std::uint32_t, 3>(value.attr("triangles"), kAnyCount, subject + ".triangles"),
            rows_of<std::uint32_t, 2>(value.attr("lines"), kAnyCount, subject + ".lines"),
            to_colours(value.attr("colours"), subject + ".colours"),
            rows_of<double, 2>(value.attr("texture_coordinates"), kAnyCount, subject + ".texture_coordinates")};
  Fields(value, subject, "Mesh").read("texture", mesh.texture, to_texture);
  return mesh;
}

Click to_click(py::handle value, const std::string& subject) {
  const Fields fields(value, subject, "Click");
  Click click{to_vector(value.attr("point"), subject + ".point"),
              to_numbers<2>(value.attr("pixel"), subject + ".pixel")};
  fields.read("camera", click.camera, to_name);
  return click;
}

Line to_line(py::handle value, const std::string& subject) {
  const Fields fields(value, subject, "Line");
  const auto edge = rows_of<double, 3>(value.attr("edge"), 2, subject + ".edge");
  const auto segment = rows_of<double, 2>(value.attr("segment"), 2, subject + ".segment");
  Line line{{edge[0], edge[1]}, {segment[0], segment[1]}};
  fields.read("camera", line.camera, to_name);
  return line;
}

template <typename Placed>
void read_marks(const Fields& fields, Placed& placed) {
  fields.read("pose", placed.pose, to_pose);
  fields.read("clicks", placed.clicks, to_list<to_click>);
  fields.read("lines", placed.lines, to_list<to_line>);
}

Placement to_placement(py::handle value, const std::string& subject) {
  Placement placement;
  read_marks(Fields(value, subject, "Placement"), placement);
  return placement;
}

Readings to_readings(py::handle value, const std::string& subject) {
  if (is_path(value)) return {to_path(value, subject)};
  const Fields fields(value, subject, "Readings");
  Readings readings;
  fields.read("source", readings.source, to_path);
  fields.read("topic", readings.topic, to_name);
  fields.read("delay", readings.delay, to_number);
  fields.read("sigma", readings.sigma, to_number);
  fields.read("offsets", readings.offsets, to_map<to_number>);
  return readings;
}

Log to_log(py::handle value, const std::string& subject) {
  const Fields fields(value, subject, "Log");
  Log log;
  fields.read("name", log.name, to_name);
  fields.read("parent", log.parent, to_name);
  fields.read("source", log.source, to_path);
  fields.read("delay", log.delay, to_number);
  return log;
}

Body to_body(py::handle value, const std::string& subject) {
  const Fields fields(value, subject, "Body");
  Body body;
  fields.read("model", body.model, to_model);
  fields.read("units", body.units, to_units);
  read_marks(fields, body);
  fields.read("name", body.name, to_name);
  fields.read("range", body.range, to_numbers<2>);
  fields.read("occluder", body.occluder, to_flag);
  fields.read("joint_values", body.joint_values, to_map<to_number>);
  fields.read("links", body.links, to_map<to_placement>);
  fields.read("readings", body.readings, to_readings);
  fields.read("mounted_on", body.mounted_on, to_name);
  fields.read("mount", body.mount, to_pose);
  return body;
}

Mimic to_mimic(py::handle value, const std::string& subject) {
  const Fields fields(value, subject, "Mimic");
  Mimic mimic;
  fields.read("joint", mimic.joint, to_name);
  fields.read("multiplier", mimic.multiplier, to_number);
  fields.read("offset", mimic.offset, to_number);
  return mimic;
}

Joint to_joint(py::handle value, const std::string& subject) {
  const Fields fields(value, subject, "Joint");
  Joint joint;
  joint.type =
      to_choice<JointType>(value.attr("type"), subject + ".type", {"hinge", "slide", "plane", "ball", "fixed"});
  fields.read("parent", joint.parent, to_name);
  fields.read("child", joint.child, to_name);
  fields.read("axis", joint.axis, to_vector);
  fields.read("point", joint.point, to_vector);
  fields.read("rest", joint.rest, to_pose);
  fields.read("limits", joint.limits, to_numbers<2>);
  fields.read("value", joint.value, to_number);
  fields.read("name", joint.name, to_name);
  fields.read("mimic", joint.mimic, to_mimic);
  return joint;
}

CameraPlacement to_camera_placement(py::handle value, const std::string& subject) {
  const Fields fields(value, subject, "CameraPlacement");
  CameraPlacement camera;
  fields.read("pose", camera.pose, to_pose);
  fields.read("fov", camera.fov, to_number);
  return camera;
}

KeyFrame to_key_frame(py::handle value, const std::string& subject) {
  const Fields fields(value, subject, "KeyFrame");
  KeyFrame key;
  fields.read("frame", key.frame, to_frame);
  fields.read("bodies", key.bodies, to_map<to_placement>);
  fields.read("backwards_to", key.backwards_to, to_frame);
  fields.read("cameras", key.cameras, to_map<to_camera_placement>);
  return key;
}

JointChange to_joint_change(py::handle value, const std::string& subject) {
  const Fields fields(value, subject, "JointChange");
  JointChange change;
  fields.read("frame", change.frame, to_frame);
  fields.read("joint", change.joint, to_name);
  fields.read("imposed", change.imposed, to_flag);
  return change;
}

FrameSpan to_span(py::handle value, const std::string& subject) {
  if (!py::isinstance<py::sequence>(value) || py::len(value) != 2)
    refuse_value(value, subject, "the first frame and the last, or None");
  const py::object last = value[py::int_(1)];
  return {to_frame(value[py::int_(0)], subject),
          last.is_none() ? std::nullopt : std::optional(to_frame(last, subject))};
}

}  // namespace

Intrinsics to_intrinsics(py::handle value, const std::string& subject) {
  const Fields fields(value, subject, "Intrinsics");
  Intrinsics lens;
  for (const auto& [name, number] :
       {std::pair{"fx", &lens.fx}, {"fy", &lens.fy}, {"cx", &lens.cx}, {"cy", &lens.cy}, {"skew", &lens.skew}}) {
    fields.read(name, *number, to_number);
  }
  fields.read("width", lens.width, to_integer);
  fields.read("height", lens.height, to_integer);
  fields.read("distortion", lens.distortion,
              [](py::handle list, const std::string& name) { return elements_of<double>(list, 0, kAnyCount, name); });
  fields.read("fisheye", lens.fisheye, to_flag);
  return lens;
}

Intrinsics to_camera_matrix(py::handle value, const std::string& subject) {
  const std::vector<std::array<double, 3>> rows = rows_of<double, 3>(value, 3, subject);
  return intrinsics_from_matrix({rows[0], rows[1], rows[2]});
}

Scene to_scene(py::handle value) {
  Scene scene{to_list<to_camera>(value.attr("cameras"), "cameras"), to_list<to_body>(value.attr("bodies"), "bodies"),
              to_list<to_joint>(value.attr("joints"), "joints"), to_list<to_log>(value.attr("logs"), "logs")};
  const Fields fields(value, "scene", "Scene");
  fields.read("start_frame", scene.start_frame, to_frame);
  fields.read("backwards_to", scene.backwards_to, to_frame);
  fields.read("placements", scene.placements, to_list<to_key_frame>);
  fields.read("joint_changes", scene.joint_changes, to_list<to_joint_change>);
  fields.read("cleared", scene.cleared, to_list<to_span>);
  fields.read("refined", scene.refined, to_list<to_span>);
  return scene;
}

}  // namespace edgepose::python
