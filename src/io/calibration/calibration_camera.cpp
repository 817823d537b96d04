#include "io/calibration/calibration_camera.hpp"

#include <algorithm>
#include <cmath>

#include "base/limits.hpp"
#include "base/text_file.hpp"
#include "base/wording.hpp"
#include "io/calibration/calibration_distortion.hpp"
#include "io/document/checked_pose.hpp"

namespace edgepose {
namespace {

const Spellings kMatrixKeys{"cameramatrix",    "k",          "m",        "camk", "mtx", "cammatrix",
                            "intrinsicmatrix", "intrinsics", "intrinsic"};
const Spellings kFocalKeys{"fx", "px", "mu", "fu"};

void read_matrix(const Field& field, Lens& lens) {
  std::vector<double> k = field.numbers();
  if (k.size() == 4) k = {k[0], 0, k[2], 0, k[1], k[3], 0, 0, 1};  // Kalibr: fx, fy, cx, cy
  // A projection matrix without a baseline, also as ScanNet's 4x4.
  if ((k.size() == 12 || k.size() == 16) && k[3] == 0 && k[7] == 0)
    k = {k[0], k[1], k[2], k[4], k[5], k[6], k[8], k[9], k[10]};
  if (k.size() != 9) k = field.numbers(9);
  if (k[2] == 0 && k[5] == 0)
    k = {k[0], k[3], k[6], k[1], k[4], k[7], k[2], k[5], k[8]};  // MATLAB and Open3D transpose it
  if (std::ranges::all_of(k, [](double value) { return value == 0; }))
    field.refuse("is all zero; calibrate the camera first");
  if (k[3] != 0 || k[6] != 0 || k[7] != 0 || std::abs(k[8] - 1) > 1e-6) {
    field.refuse(fmt::format("is {}; a camera matrix is [fx, skew, cx, 0, fy, cy, 0, 0, 1]", exact_list(k)));
  }
  lens.fx = k[0];
  lens.skew = k[1];
  lens.cx = k[2];
  lens.fy = k[4];
  lens.cy = k[5];
}

/// Bouguet's toolbox has pairs, and gives the skew as a share of fx.
void read_bouguet_pairs(const CalibrationKeys& keys, Lens& lens) {
  const std::vector<double> focal = keys.take_array({"fc"})->numbers(2);
  const Field* centre = keys.take({"cc"});
  if (centre == nullptr) keys.map().refuse("has `fc` but no `cc`; add the principal point");
  lens.fx = focal[0];
  lens.fy = focal[1];
  lens.cx = centre->numbers(2)[0];
  lens.cy = centre->numbers(2)[1];
  if (const Field* skew = keys.take({"alphac"})) lens.skew = skew->numbers(1)[0] * lens.fx;
}

/// BOP's depth_scale is millimetres for a step. Under the same name, RealSense and M3T give metres for a step, and
/// Open3D steps for a metre; real sensors keep the three ranges apart.
std::optional<double> read_depth_scale(const CalibrationKeys& keys) {
  constexpr double kMostMetres = 0.005;
  constexpr double kLeastSteps = 100;
  const Field* field = keys.take({"depthscale"});
  const double scale = field != nullptr ? parse_number(field->node().text).value_or(0) : 0;
  if (scale <= 0) return std::nullopt;
  if (keys.peek({"camk"}) != nullptr || (scale > kMostMetres && scale < kLeastSteps)) return scale / 1000;
  return scale >= kLeastSteps ? 1 / scale : scale;
}

void check_lens(const Lens& lens, const Field& field) {
  constexpr double kLeastFocal = 10;  // pixels; less is a length in millimetres or in image widths
  constexpr double kMostAspect = 10;
  if (std::min(lens.fx, lens.fy) < kLeastFocal || lens.fx > kMostAspect * lens.fy || lens.fy > kMostAspect * lens.fx) {
    field.refuse(fmt::format(
        "has the focal lengths fx = {:g} and fy = {:g}; they must be in pixels, positive and alike", lens.fx, lens.fy));
  }
  // A cropped sensor's centre may lie outside the image, but not by more than the image's size.
  if (lens.width > 0 && (std::abs(lens.cx / lens.width - 0.5) > 1.5 || std::abs(lens.cy / lens.height - 0.5) > 1.5)) {
    field.refuse(fmt::format("has its centre at ({:g}, {:g}), far outside the image of {}x{}", lens.cx, lens.cy,
                             lens.width, lens.height));
  }
  // Corners often lie beyond where a fitted polynomial folds back; a point this near the centre never does.
  const double near_centre = std::min(0.1 * (lens.width > 0 ? lens.width : 2 * std::abs(lens.cx)) / lens.fx, 0.2);
  if (!project(lens, {near_centre, 0, 1})) {
    field.refuse("has a distortion that folds the image over near its centre; calibrate the camera again");
  }
}

/// Kalibr and OpenCV put the width first, and MegaPose and NumPy's shapes the height, under much the same keys. The
/// centre shows which it is, where it is near the middle for only one order.
void read_both_sides(const CalibrationKeys& keys, const Field& both, Lens& lens) {
  constexpr double kNearMiddle = 0.08;  // of a side; the wrong order of a 4:3 image gives twice that
  const std::string key = plain_spelling(both.key());
  const bool is_shape = key.ends_with("shape");
  std::vector<double> size = both.numbers();
  if (is_shape && size.size() == 3) size.pop_back();  // the channels
  if (size.size() != 2) size = both.numbers(2);
  for (const double side : size) {
    if (side < 1 || side > kMostImageSide || side != std::floor(side)) {
      both.refuse(fmt::format("is {}; use whole numbers from 1 to {}", exact_list(size), kMostImageSide));
    }
  }
  const auto is_centred = [&](double width, double height) {
    return std::max(std::abs(lens.cx / width - 0.5), std::abs(lens.cy / height - 0.5)) < kNearMiddle;
  };
  const bool megapose = key == "resolution" && keys.peek_array({"k"}) != nullptr &&
                        keys.peek({"d", "dist", "distortionmodel"}) == nullptr;
  if (is_shape || megapose) std::swap(size[0], size[1]);
  if (!is_centred(size[0], size[1]) && is_centred(size[1], size[0])) {
    std::swap(size[0], size[1]);
    keys.log().note(
        both,
        fmt::format("was taken as {} wide and {} high, which fits the centre; `width` and `height` say it plainly",
                    size[0], size[1]));
  }
  lens.width = static_cast<int>(size[0]);
  lens.height = static_cast<int>(size[1]);
}

std::optional<Rectification> read_rectification(const CalibrationKeys& keys, const Lens& raw) {
  const Field* projection = keys.take_array({"projectionmatrix", "projection", "p"});
  if (projection == nullptr) return std::nullopt;
  const std::vector<double> p = projection->numbers();
  // Drivers fill it with zeros where they have none, and elsewhere P is the product K [R t].
  if (p.size() != 12 || p[0] < 1 || p[5] < 1 || p[4] != 0 || p[8] != 0 || p[9] != 0) return std::nullopt;
  Rectification rectification{
      {raw.width, raw.height, p[0], p[5], p[2], p[6], p[1]}, {}, {-p[3] / p[0], -p[7] / p[5], 0}};
  const Field* rotation = keys.take_array({"rectificationmatrix", "rectification", "r"});
  if (rotation != nullptr && rotation->numbers() != std::vector<double>(9)) {
    rectification.rectified_from_raw.rotation = read_rotation(*rotation);
  }
  return rectification;
}

/// A CameraInfo is for the whole sensor, while its frames are of a region of that, with the pixels binned.
void apply_region_and_binning(const CalibrationKeys& keys, CalibratedCamera& camera) {
  const auto whole_number = [](const Field* field) {
    return field != nullptr ? static_cast<int>(field->integer(0, kMostImageSide)) : 0;
  };
  const Eigen::Array2i binning(std::max(whole_number(keys.take({"binningx"})), 1),
                               std::max(whole_number(keys.take({"binningy"})), 1));
  Eigen::Array2i offset(0, 0);
  const Eigen::Array2i sensor(camera.lens.width, camera.lens.height);
  Eigen::Array2i size = sensor;
  if (const Field* roi = keys.peek({"roi"}); roi != nullptr && roi->find("x_offset")) {
    const CalibrationKeys region(*keys.understand(roi), keys.log());
    offset = {whole_number(region.take({"xoffset"})), whole_number(region.take({"yoffset"}))};
    const Eigen::Array2i given(whole_number(region.take({"width"})), whole_number(region.take({"height"})));
    size = (given > 0).select(given, sensor - offset);  // all zero means the whole sensor
    if (sensor.x() > 0 && ((size < 1).any() || (offset + size > sensor).any())) {
      roi->refuse(fmt::format("reaches beyond the image of {}x{}; width and height must be those of the whole sensor",
                              sensor.x(), sensor.y()));
    }
  }
  if ((binning == 1).all() && (offset == 0).all() && (size == sensor).all()) return;
  size = size.max(0) / binning;
  // `corner` is how far the point that stays in place lies before the first pixel's centre.
  const auto apply = [&](Lens& lens, double corner) {
    lens.width = size.x();
    lens.height = size.y();
    lens.fx /= binning.x();
    lens.skew /= binning.x();
    lens.fy /= binning.y();
    lens.cx = (lens.cx - offset.x() + corner) / binning.x() - corner;
    lens.cy = (lens.cy - offset.y() + corner) / binning.y() - corner;
  };
  apply(camera.lens, 0.5);
  if (camera.rectification) apply(camera.rectification->lens, 0);  // as ROS's image_geometry makes those frames
  keys.log().note(keys.map(),
                  fmt::format("has binning or a region of interest; applied that, which gives frames of {}x{}",
                              size.x(), size.y()));
}

}  // namespace

bool has_camera(const CalibrationKeys& keys) {
  // `mu` alone is also a ViSP tracker's setting.
  const bool camodocal = keys.peek({"mu"}) != nullptr && keys.peek({"mv"}) != nullptr;
  return keys.peek_array(kMatrixKeys) != nullptr || keys.peek({"fx", "px", "fu"}) != nullptr || camodocal ||
         keys.peek_array({"fc"}) != nullptr;
}

CalibratedCamera read_camera(const CalibrationKeys& keys, const Lens& outer) {
  CalibratedCamera camera{"", outer, {}};
  Lens& lens = camera.lens;
  keys.log().cameras.insert(&keys.map().node());
  read_distortion(keys, lens);
  const Field* matrix = keys.take_array(kMatrixKeys);
  if (matrix != nullptr) {
    read_matrix(*matrix, lens);
    // Files often repeat its entries by name.
    for (const auto& [key, value] : {std::pair("fx", lens.fx), {"fy", lens.fy}, {"cx", lens.cx}, {"cy", lens.cy}}) {
      const Field* field = keys.peek({key});
      if (field != nullptr && std::abs(parse_number(field->node().text).value_or(0) - value) < 1)
        keys.understand(field);
    }
  } else if (keys.peek_array({"fc"}) != nullptr && keys.peek(kFocalKeys) == nullptr) {
    read_bouguet_pairs(keys, lens);
  } else {
    lens.fx = keys.number(kFocalKeys);
    lens.fy = keys.number({"fy", "py", "mv", "fv"});
    lens.cx = keys.number({"cx", "u0", "ppx", "cu", "pu"});
    lens.cy = keys.number({"cy", "v0", "ppy", "cv", "pv"});
    if (const Field* skew = keys.take({"skew"})) lens.skew = skew->number();
  }
  read_image_size(keys, lens);
  check_lens(lens, matrix != nullptr ? *matrix : keys.map());
  try {
    camera.rectification = read_rectification(keys, lens);
  } catch (const InputError& error) {  // raw frames need none
    keys.log().notices.push_back(fmt::format("{}. Left the rectification out", error.what()));
  }
  apply_region_and_binning(keys, camera);
  camera.depth_unit = read_depth_scale(keys);
  if (const Field* pose = keys.peek_array({"camera2worldpose"});
      pose != nullptr && pose->numbers() != std::vector<double>{1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1}) {
    keys.log().note(*pose, "is not used; to place the camera in a world, give it as the camera's `pose` in a scene");
  }
  return camera;
}

void read_image_size(const CalibrationKeys& keys, Lens& lens) {
  const Field* width = keys.take_shared({"imagewidth", "width", "w", "cameracols"});
  const Field* height = keys.take_shared({"imageheight", "height", "h", "camerarows"});
  if (width == nullptr && height == nullptr && keys.peek({"fx"}) != nullptr) {  // beside a matrix they are a board's
    width = keys.take({"cols"});
    height = keys.take({"rows"});
  }
  if (width == nullptr && height == nullptr && keys.peek({"fc"}) != nullptr) {  // and so are these
    width = keys.take_shared({"nx"});
    height = keys.take_shared({"ny"});
  }
  // H is also a homography.
  if (height != nullptr && width == nullptr && !height->is_scalar()) height = nullptr;
  const Field* both = keys.take_shared({"cameraresolution", "resolution", "imagesize", "imgsize", "imsize", "framesize",
                                        "dim", "imageshape", "imgshape"});
  if (width != nullptr && height != nullptr) {
    lens.width = static_cast<int>(width->integer(1, kMostImageSide));
    lens.height = static_cast<int>(height->integer(1, kMostImageSide));
  } else if (both != nullptr && is_array(*both)) {
    read_both_sides(keys, *both, lens);
  } else if (both != nullptr && both->is_map()) {
    read_image_size(CalibrationKeys(*both, keys.log()), lens);
  } else if (width != nullptr || height != nullptr) {
    keys.map().refuse("has only one of the image's width and height; give both");
  }
}

Mat3 read_rotation(const Field& field) {
  std::vector<double> r = field.numbers();
  if (r.size() == 3) return pose_from_rotation_vector(Vec3::Zero(), Vec3(r.data()), field.place()).rotation;
  r = field.numbers(9);
  return pose_from_rows(std::array{r[0], r[1], r[2], 0.0, r[3], r[4], r[5], 0.0, r[6], r[7], r[8], 0.0}, field.place())
      .rotation;
}

}  // namespace edgepose
