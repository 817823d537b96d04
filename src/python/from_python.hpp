#pragma once

#include <pybind11/pybind11.h>

#include <edgepose/edgepose.hpp>
#include <string>

// Python's values as the library's. A wrong type or shape throws InputError, which starts with `subject`; whether the
// values make sense is for the library to say.
namespace edgepose::python {

namespace py = pybind11;

double to_number(py::handle value, const std::string& subject);
int to_integer(py::handle value, const std::string& subject);
bool to_flag(py::handle value, const std::string& subject);
/// Empty for None.
std::string to_name(py::handle value, const std::string& subject);
std::filesystem::path to_path(py::handle value, const std::string& subject);
Vector3 to_vector(py::handle value, const std::string& subject);
Quaternion to_quaternion(py::handle value, const std::string& subject);
/// From any of the forms that a scene file takes.
Pose to_pose(py::handle value, const std::string& subject);

Scene to_scene(py::handle value);
/// Both are read from one dict of keywords.
Options to_options(py::handle options);
RunOptions to_run_options(py::handle options);
/// As much as Tracker::draw() needs.
Result to_result(py::handle result);

enum class ChannelOrder { kBgr, kRgb };

/// Views of arrays, which stay locked in memory while this lives. None gives an empty view.
class Views {
 public:
  explicit Views(ChannelOrder order = ChannelOrder::kBgr) : order_(order) {}

  ImageView image(py::handle array);
  DepthView depth(py::handle array);

 private:
  ChannelOrder order_;
  std::vector<py::buffer_info> buffers_;
};

}  // namespace edgepose::python
