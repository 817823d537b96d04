#pragma once

#include <pybind11/pybind11.h>

#include <edgepose/edgepose.hpp>
#include <span>

namespace edgepose::python {

namespace py = pybind11;

/// Messages may quote file names that are not UTF-8.
py::str python_text(std::string_view text);
py::list python_texts(const std::vector<std::string>& texts);

/// Makes the package's results and NumPy's arrays. It looks their classes up once, as a result is made every frame.
class Maker {
 public:
  Maker();

  py::object result(const Result& result) const;
  py::object hand_eye(const HandEye& result) const;
  py::object pose(const Pose& pose) const;
  py::object vector(std::span<const double> numbers) const;
  py::object intrinsics(const Intrinsics& lens) const;
  /// None for an image without pixels.
  py::object image(const Image& image) const;

 private:
  py::object array(const py::tuple& shape, const py::object& type, std::span<const std::byte> bytes) const;
  template <typename Matrix>
  py::object matrix(const std::optional<Matrix>& rows) const;
  py::object velocity(const std::optional<Velocity>& velocity) const;
  py::object body(const BodyResult& body) const;
  py::object joint(const JointResult& joint) const;
  py::object camera(const CameraResult& camera) const;

  py::object array_;
  py::object float64_;
  py::object uint8_;
  py::object result_;
  py::object body_;
  py::object joint_;
  py::object camera_;
  py::object intrinsics_;
};

}  // namespace edgepose::python
