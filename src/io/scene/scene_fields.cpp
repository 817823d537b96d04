#include "io/scene/scene_fields.hpp"

#include <algorithm>
#include <cmath>

#include "base/limits.hpp"
#include "base/text_file.hpp"
#include "base/wording.hpp"

namespace edgepose {
namespace {

constexpr std::array kJointTypes{JointType::kHinge, JointType::kSlide, JointType::kPlane, JointType::kBall,
                                 JointType::kFixed};

}  // namespace

Vec3 read_vec3(const Field& field) { return Vec3(field.numbers(3).data()); }

std::string read_name(const Field& field) {
  if (const std::optional<std::string_view> fault = name_fault(field.text())) field.refuse_value(*fault);
  return field.text();
}

std::string read_unique_name(const Field& entry, const std::string& fallback, std::vector<std::string>& taken) {
  const std::optional<Field> field = entry.find("name");
  std::string name = field ? read_name(*field) : fallback;
  if (std::ranges::find(taken, name) != taken.end()) {
    entry.refuse(fmt::format("is called {}, as an earlier one is; give each its own `name`", excerpt(name)));
  }
  taken.push_back(name);
  return name;
}

std::vector<Field> optional_items(const Field& map, std::string_view key, std::size_t most) {
  const std::optional<Field> list = map.find(key);
  return list ? list->items(most) : std::vector<Field>{};
}

void refuse_both(const Field& map, std::string_view one, std::string_view other) {
  if (map.find(one) && map.find(other)) map.refuse(fmt::format("has both `{}` and `{}`; keep one", one, other));
}

Refine read_refine(const Field& field) {
  Refine refine;
  for (const Field& item : field.is_scalar() ? std::vector{field} : field.items(kIntrinsicCount)) {
    const std::string& word = item.text();
    if (word == "focal") {
      refine.focal = true;
    } else if (word == "aspect") {
      refine.aspect = true;
    } else if (word == "centre" || word == "center") {
      refine.centre = true;
    } else if (word == "k1") {
      refine.k1 = true;
    } else {
      item.refuse_value("use focal, aspect, centre or k1");
    }
  }
  return refine;
}

Intrinsics read_calibration_sigma(const Field& field) {
  field.allow_keys({"focal", "aspect", "centre", "k1"});
  Intrinsics sigma = Intrinsics::Zero();
  if (const auto focal = field.find("focal")) sigma[0] = focal->number();
  if (const auto aspect = field.find("aspect")) sigma[1] = aspect->number();
  if (const auto centre = field.find("centre")) {
    sigma.segment<2>(2) = centre->is_list() ? Vec2(centre->numbers(2).data()) : Vec2(Vec2::Constant(centre->number()));
  }
  if (const auto k1 = field.find("k1")) sigma[4] = k1->number();
  if (sigma.minCoeff() < 0) field.refuse("has a negative sigma; use 0 or more");
  if (sigma.head<2>().maxCoeff() >= 1)
    field.refuse("has a focal or aspect of 1 or more; they are fractions, so 0.01 is 1%");
  return sigma;
}

double read_fov(const Field& field) {
  if (field.number() < kLeastFov || field.number() > kMostFov) {
    field.refuse_value(fmt::format("give the horizontal field of view in degrees, from {} to {}", kLeastFov, kMostFov));
  }
  return field.number();
}

FrameSize read_size(const Field& field) {
  const std::vector<Field> sides = field.items(2);
  if (sides.size() != 2) field.refuse_value("write [width, height]");
  return {static_cast<int>(sides[0].integer(1, kMostImageSide)), static_cast<int>(sides[1].integer(1, kMostImageSide))};
}

RangeLimits read_range(const Field& field) {
  const std::vector<double> ends = field.numbers(2);
  if (!(ends[0] > 0 && ends[0] < ends[1])) {
    field.refuse(fmt::format("is {}; write [nearest, farthest] in metres, above 0", exact_list(ends)));
  }
  return {ends[0], ends[1]};
}

std::vector<ImageArea> read_areas(const Field& map, std::string_view key) {
  std::vector<ImageArea> areas;
  for (const Field& field : optional_items(map, key, kMostImageAreas)) {
    field.allow_keys({"points", "radius", "erase"});
    ImageArea& area = areas.emplace_back();
    for (const Field& point : field.at("points").items(kMostImageAreas)) {
      const std::vector<double> pixel = point.numbers(2);
      area.points.push_back({pixel[0], pixel[1]});
    }
    if (const auto radius = field.find("radius")) {
      area.radius = radius->number();
      if (area.radius < 0) radius->refuse_value("give half the brush's width in pixels");
    }
    if (const auto erase = field.find("erase")) area.erase = erase->boolean();
    if (!area.has_enough_points())
      field.refuse("has too few points; give two corners of a box, those of a polygon, or a stroke with a `radius`");
  }
  return areas;
}

void read_frame_keys(const Field& field, CameraEntry& camera) {
  if (const auto rate = field.find("rate")) {
    camera.rate = rate->number();
    if (*camera.rate < 1 / kMostMagnitude) rate->refuse_value("give frames a second, above 0");
  }
  if (const auto size = field.find("size")) camera.size = read_size(*size);
  if (const auto format = field.find("format")) camera.format = format->text();
  if (const auto mirrored = field.find("mirrored")) camera.mirrored = mirrored->boolean();
  if (const auto interlaced = field.find("interlaced")) camera.interlaced = interlaced->boolean();
  if (const auto aspect = field.find("pixel_aspect")) {
    camera.pixel_aspect = aspect->number();
    if (*camera.pixel_aspect < 1 / kWidestPixel || *camera.pixel_aspect > kWidestPixel) {
      aspect->refuse_value(
          fmt::format("give a pixel's width over its height, from {} to {}", 1 / kWidestPixel, kWidestPixel));
    }
  }
  if (const auto exposure = field.find("exposure")) {
    camera.exposure = exposure->number();
    if (*camera.exposure < 0 || *camera.exposure > kLongestShutter) {
      exposure->refuse_value(fmt::format("give seconds, from 0 to {}: 10 ms is 0.01", kLongestShutter));
    }
  }
  if (const auto readout = field.find("readout")) {
    camera.readout = readout->number();
    if (std::abs(*camera.readout) > kLongestShutter) {
      readout->refuse_value(
          fmt::format("give seconds, up to {}: 30 ms is 0.03, and a global shutter 0", kLongestShutter));
    }
  }
}

std::optional<std::int64_t> read_backwards_to(const Field& map, std::int64_t earliest, std::int64_t frame) {
  const std::optional<Field> field = map.find("backwards_to");
  if (!field) return std::nullopt;
  const std::int64_t to = field->integer(0, static_cast<std::int64_t>(kMostMagnitude));
  if (to < earliest || to > frame) field->refuse_value(fmt::format("give a frame from {} to {}", earliest, frame));
  return to;
}

std::vector<FrameSpan> read_spans(const Field& map, std::string_view key) {
  constexpr auto kLastFrame = static_cast<std::int64_t>(kMostMagnitude);
  std::vector<FrameSpan> spans;
  for (const Field& item : optional_items(map, key, kMostMarks)) {
    item.allow_keys({"from", "to"});
    if (!spans.empty() && !spans.back().last)
      item.refuse("follows a stretch that runs to the end; give that one a `to`");
    FrameSpan span{item.at("from").integer(spans.empty() ? 0 : *spans.back().last + 1, kLastFrame)};
    if (const auto last = item.find("to")) span.last = last->integer(span.first, kLastFrame);
    spans.push_back(span);
  }
  return spans;
}

JointType read_joint_type(const Field& field) {
  for (const JointType type : kJointTypes) {
    if (lower_case(field.text()) == to_string(type)) return type;
  }
  field.refuse_value("use hinge, slide, plane, ball or fixed");
}

std::string_view to_string(JointType type) {
  constexpr std::array<std::string_view, kJointTypes.size()> kNames{"hinge", "slide", "plane", "ball", "fixed"};
  return kNames[static_cast<std::size_t>(std::ranges::find(kJointTypes, type) - kJointTypes.begin())];
}

std::optional<double> parse_depth_unit(std::string_view text) {
  if (const std::optional<Units> units = parse_units(text)) return metres_per(*units);
  const std::optional<double> metres = parse_number(text);
  return metres && *metres >= 1 / kMostMagnitude && *metres <= 1 ? metres : std::nullopt;
}

}  // namespace edgepose
