// edgepose._native, which edgepose/_native.pyi describes. What users see, with its docstrings, is in Python.
#include "python/fields.hpp"
#include "python/to_python.hpp"

namespace edgepose::python {
namespace {

/// How long a run waits for a frame before Python may look for Ctrl-C.
constexpr std::chrono::milliseconds kSignalPatience(50);

template <typename Work>
auto without_gil(const Work& work) {
  const py::gil_scoped_release released;
  return work();
}

/// Calls `work` without the GIL, on a Scene or on a path.
template <typename Work>
auto with_scene(py::handle scene, const Work& work) {
  if (is_a(scene, "Scene")) return without_gil([&, values = to_scene(scene)] { return work(values); });
  return without_gil([&, path = to_path(scene, "scene")] { return work(path); });
}

std::size_t to_camera_index(py::handle camera) {
  const int index = to_integer(camera, "camera");
  if (index < 0) throw InputError("camera is " + std::to_string(index) + "; count the cameras from 0");
  return static_cast<std::size_t>(index);
}

class NativeTracker {
 public:
  NativeTracker(py::handle scene, py::handle options)
      : order_(to_choice<ChannelOrder>(options["channels"], "channels", {"bgr", "rgb"})),
        tracker_(made(scene, to_options(options))) {}

  py::object track(const py::list& images, py::handle time, const py::list& depths, py::handle readings,
                   py::handle logs) {
    Views views(order_);
    std::vector<ImageView> image_views;
    for (const py::handle image : images) image_views.push_back(views.image(image));
    std::vector<DepthView> depth_views;
    for (const py::handle depth : depths) depth_views.push_back(views.depth(depth));
    const std::optional<double> seconds = time.is_none() ? std::nullopt : std::optional(to_number(time, "time"));
    const JointValues values = readings.is_none() ? JointValues() : to_map<to_number>(readings, "readings");
    const LoggedPoses poses = logs.is_none() ? LoggedPoses() : to_map<to_pose>(logs, "logs");
    return make_.result(without_gil([&] { return tracker_.track(image_views, seconds, depth_views, values, poses); }));
  }

  void hint_pose(py::handle pose, py::handle body) { tracker_.hint_pose(to_pose(pose, "pose"), to_name(body, "body")); }
  void set_pose(py::handle pose, py::handle body) { tracker_.set_pose(to_pose(pose, "pose"), to_name(body, "body")); }
  void impose(py::handle joint, py::handle imposed) {
    tracker_.impose(to_name(joint, "joint"), to_flag(imposed, "imposed"));
  }
  py::list save_appearance() const {
    return python_texts(without_gil([&] { return tracker_.save_appearance(); }));
  }

  py::list find(py::handle image, py::handle instances, py::handle body, bool all, py::handle depth, py::handle camera,
                py::handle region) {
    Views views(order_);
    const auto search = [this, all, picture = views.image(image), most = to_integer(instances, "instances"),
                         name = to_name(body, "body"), distances = views.depth(depth), index = to_camera_index(camera),
                         box = region.is_none() ? std::nullopt : std::optional(to_numbers<4>(region, "region"))] {
      return all ? tracker_.find_all(picture, most, distances, index, box)
                 : tracker_.find(picture, most, name, distances, index, box);
    };
    py::list results;
    for (const Result& result : without_gil(search)) results.append(make_.result(result));
    return results;
  }

  py::object draw(py::handle image, py::handle result, py::handle camera) const {
    Views views(order_);
    return make_.image(without_gil([this, picture = views.image(image), poses = to_result(result),
                                    index = to_camera_index(camera)] { return tracker_.draw(picture, poses, index); }));
  }

 private:
  static Tracker made(py::handle scene, const Options& options) {
    return with_scene(scene, [&](const auto& given) { return Tracker::from_scene(given, options); });
  }

  Maker make_;
  ChannelOrder order_;
  Tracker tracker_;
};

class NativeRun {
 public:
  NativeRun(py::handle scene, py::handle options)
      : run_(with_scene(scene, [how = to_options(options), what = to_run_options(options)](const auto& given) {
          return run(given, how, what);
        })) {}

  py::object next() {
    const std::optional<Result> result = without_gil([&] { return run_.next(kSignalPatience); });
    return result ? make_.result(*result) : py::none();
  }

  py::list finish() {
    return python_texts(without_gil([&] { return run_.finish(); }));
  }

  bool ended() const { return run_.ended(); }

  py::object image(py::handle camera) const { return make_.image(run_.image(to_camera_index(camera))); }

  py::object draw(py::handle camera) const {
    return make_.image(without_gil([this, index = to_camera_index(camera)] { return run_.draw(index); }));
  }

 private:
  Maker make_;
  Run run_;
};

// NOLINTNEXTLINE(performance-unnecessary-value-param): pybind11 fixes the signature.
void translate_input_error(std::exception_ptr thrown) {
  try {
    if (thrown) std::rethrow_exception(thrown);
  } catch (const InputError& error) {
    PyErr_SetObject(py::module_::import("edgepose").attr("InputError").ptr(), python_text(error.what()).ptr());
  }
}

void define_module(py::module_& module) {
  py::register_local_exception_translator(translate_input_error);
  module.attr("version") = version();
  py::class_<NativeTracker>(module, "Tracker")
      .def(py::init<py::handle, py::handle>())
      .def("track", &NativeTracker::track)
      .def("hint_pose", &NativeTracker::hint_pose)
      .def("set_pose", &NativeTracker::set_pose)
      .def("impose", &NativeTracker::impose)
      .def("save_appearance", &NativeTracker::save_appearance)
      .def("find", &NativeTracker::find)
      .def("draw", &NativeTracker::draw);
  py::class_<NativeRun>(module, "Run")
      .def(py::init<py::handle, py::handle>())
      .def("next", &NativeRun::next)
      .def("finish", &NativeRun::finish)
      .def("ended", &NativeRun::ended)
      .def("image", &NativeRun::image)
      .def("draw", &NativeRun::draw);
  module.def("hand_eye", [](py::handle scene, py::handle options) {
    return Maker().hand_eye(with_scene(scene, [how = to_options(options), out = to_run_options(options).out](
                                                  const auto& given) { return hand_eye(given, how, out); }));
  });
  module.def("pose", [](py::handle pose) { return Maker().pose(to_pose(pose, "pose")); });
  module.def("intrinsics", [](py::handle matrix) { return Maker().intrinsics(to_camera_matrix(matrix, "matrix")); });
  module.def("quaternion_xyzw", [](py::handle pose) { return Maker().vector(quaternion_xyzw(to_pose(pose, "pose"))); });
}

}  // namespace
}  // namespace edgepose::python

PYBIND11_MODULE(_native, module) { edgepose::python::define_module(module); }
