#pragma once

#include <algorithm>
#include <cstring>

#include "python/from_python.hpp"

// What the conversions of from_python.hpp are made of.
namespace edgepose::python {

[[noreturn]] void refuse_value(py::handle value, const std::string& subject, const std::string& wanted);
bool is_a(py::handle value, const char* public_class);
bool is_path(py::handle value);
std::int64_t to_frame(py::handle value, const std::string& subject);
Intrinsics to_intrinsics(py::handle value, const std::string& subject);
Intrinsics to_camera_matrix(py::handle value, const std::string& subject);

inline constexpr int kAnyCount = -1;

/// The elements of anything that NumPy takes for an array of this shape, row by row. 0 rows stand for a vector.
template <typename Element>
std::vector<Element> elements_of(py::handle value, int rows, int columns, const std::string& subject) {
  const char* convert = std::is_same_v<Element, double> ? "number_bytes" : "index_bytes";
  py::tuple shape = py::make_tuple(columns);
  if (rows != 0) shape = py::make_tuple(rows, columns);
  const py::bytes bytes = py::module_::import("edgepose._arrays").attr(convert)(value, shape, subject);
  const std::string_view raw = bytes;
  std::vector<Element> elements(raw.size() / sizeof(Element));
  if (!raw.empty()) std::memcpy(elements.data(), raw.data(), raw.size());
  return elements;
}

template <typename Element, std::size_t kColumns>
std::vector<std::array<Element, kColumns>> rows_of(py::handle value, int count, const std::string& subject) {
  const std::vector<Element> elements = elements_of<Element>(value, count, kColumns, subject);
  std::vector<std::array<Element, kColumns>> rows(elements.size() / kColumns);
  for (std::size_t i = 0; i < elements.size(); ++i) rows[i / kColumns][i % kColumns] = elements[i];
  return rows;
}

template <std::size_t kCount>
std::array<double, kCount> to_numbers(py::handle value, const std::string& subject) {
  return rows_of<double, kCount>(value, 0, subject).front();
}

/// `names` are in the order of the enumeration.
template <typename Choice>
Choice to_choice(py::handle value, const std::string& subject, std::initializer_list<std::string_view> names) {
  const auto* found =
      py::isinstance<py::str>(value) ? std::ranges::find(names, value.cast<std::string>()) : names.end();
  if (found != names.end()) return static_cast<Choice>(found - names.begin());
  std::string wanted;
  for (const std::string_view name : names) wanted.append(wanted.empty() ? "one of " : ", ").append(name);
  refuse_value(value, subject, wanted);
}

/// The attributes of an instance of one of the package's classes.
class Fields {
 public:
  Fields(py::handle object, std::string subject, const char* public_class)
      : object_(object), subject_(std::move(subject)) {
    if (!is_a(object, public_class)) refuse_value(object, subject_, std::string("an edgepose.") + public_class);
  }

  /// Leaves `target` as it is where the attribute is None.
  template <typename Target, typename Convert>
  void read(const char* name, Target& target, const Convert& convert) const {
    const py::object value = object_.attr(name);
    if (!value.is_none()) target = convert(value, subject_ + '.' + name);
  }

 private:
  py::handle object_;
  std::string subject_;
};

template <auto kConvert>
auto to_list(py::handle value, const std::string& subject) {
  if (!py::isinstance<py::iterable>(value) || is_path(value)) refuse_value(value, subject, "a list");
  std::vector<decltype(kConvert(value, subject))> items;
  for (const py::handle item : value)
    items.push_back(kConvert(item, subject + '[' + std::to_string(items.size()) + ']'));
  return items;
}

/// A dict whose keys are names.
template <auto kConvert>
auto to_map(py::handle value, const std::string& subject) {
  if (!py::hasattr(value, "keys")) refuse_value(value, subject, "a dict by name");
  std::map<std::string, decltype(kConvert(value, subject))> items;
  for (const py::handle key : value) {
    items[to_name(key, "a key of " + subject)] = kConvert(value[key], "a value of " + subject);
  }
  return items;
}

}  // namespace edgepose::python
