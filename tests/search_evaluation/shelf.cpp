#include "search_evaluation/shelf.hpp"

#include "evaluation/generator/forms.hpp"
#include "evaluation/generator/parts.hpp"
#include "evaluation/generator/pictures.hpp"
#include "evaluation/generator/staging.hpp"
#include "search_evaluation/clutter.hpp"

namespace edgepose::evaluation {
namespace {

Mesh centred(Mesh mesh) {
  const Vec3 centre = bounds_of(mesh).center();
  for (Vec3& vertex : mesh.vertices) vertex -= centre;
  return mesh;
}

/// A scanner's colours are a little darker or brighter than the paint, and uneven.
void add_scanned_colours(Random& random, Article& article) {
  const double gain = random.uniform(0.6, 1.1);
  for (const Vec3& vertex : article.mesh.vertices) {
    const Light light = article.surface.print ? article.surface.print(vertex.cast<float>()) : article.surface.colour;
    const double uneven = gain * (1 + 0.15 * std::sin(70 * vertex.z()) * std::sin(50 * vertex.x()));
    const auto level = [&](int k) { return cv::saturate_cast<std::uint8_t>(255 * std::pow(uneven * light[k], 0.45)); };
    article.mesh.colours.push_back({level(2), level(1), level(0)});
  }
}

Article draw_part_article(Random& random) {
  Article part{Ware::kPart, centred(draw_printed_part(random)), draw_plastic(random)};
  if (chance(random, 0.1)) part.mesh.colours.assign(part.mesh.vertices.size(), {150, 170, 210});
  return part;
}

Article draw_scan_article(Random& random) {
  Article scan{Ware::kScan, centred(draw_scanned_form(random)), draw_plastic(random)};
  if (chance(random, 0.35)) scan.surface.colour = Light::Constant(0.75F);
  if (chance(random, 0.4)) {
    const Light second = draw_plastic(random).colour;
    const Eigen::Matrix3f patches = (7 / bounds_of(scan.mesh).diagonal().norm() * draw_rotation(random)).cast<float>();
    scan.surface.print = [=, first = scan.surface.colour](const Vec3f& point) -> Light {
      return first + std::clamp(4 * ((patches * point).array().sin().sum() - 1), 0.0F, 1.0F) * (second - first);
    };
  }
  if (chance(random, 0.75)) add_scanned_colours(random, scan);
  return scan;
}

Article draw_vessel(Random& random) {
  const double radius = random.uniform(0.025, 0.04);
  const double height = radius * random.uniform(2.2, 5);
  Article vessel{Ware::kVessel, chance(random, 0.5) ? can_mesh(radius, height) : bottle_mesh(radius, height),
                 draw_plastic(random)};
  if (chance(random, 0.35)) {
    vessel.surface = wrapped_label(draw_collage(random, {256, 128}), -0.4 * height, 0.2 * height);
  } else if (chance(random, 0.7)) {
    const Vec3 elbow(1.9 * radius, 0, 0);
    vessel.mesh.append(capsule({0.8 * radius, 0, -0.35 * height}, elbow, 0.17 * radius));
    vessel.mesh.append(capsule(elbow, {0.3 * radius, 0, 0.35 * height}, 0.17 * radius));
    vessel.mesh = centred(vessel.mesh);
  } else {
    for (Vec3& vertex : vessel.mesh.vertices) vertex.y() *= 0.6;
  }
  if (!vessel.surface.print && chance(random, 0.6)) add_scanned_colours(random, vessel);
  return vessel;
}

Article draw_box_of(Random& random, const Vec3& size) {
  return {Ware::kBox, sharp_box(size), chance(random, 0.75) ? draw_box_print(random, size) : draw_plastic(random)};
}

Article draw_box(Random& random) {
  return draw_box_of(random, draw_within(random, {0.1, 0.05, 0.025}, {0.16, 0.09, 0.08}));
}

Article draw_cube(Random& random) { return draw_box_of(random, Vec3::Constant(0.07)); }

/// A paint, a second one on some of the body, and small marks such as eyes, screws and lettering.
class Livery {
 public:
  Livery(Random& random, const Mesh& mesh, Light first, bool plain)
      : first_(std::move(first)), second_(first_), ink_(first_) {
    const double size = bounds_of(mesh).diagonal().norm();
    if (plain) return;
    if (chance(random, 0.4))
      second_ = chance(random, 0.4) ? Light::Constant(0.03F) : draw_household_paint(random).colour;
    patches_ = (random.uniform(3, 8) / size * draw_rotation(random)).cast<float>();
    ink_ = draw_household_paint(random).colour;
    mark_radius_ = static_cast<float>(size * random.uniform(0.025, 0.09));
    for (int k = draw_whole(random, -3, 6); k > 0; --k) {
      marks_.emplace_back(
          mesh.vertices[draw_whole(random, 0, static_cast<int>(mesh.vertices.size()) - 1)].cast<float>());
    }
  }

  /// `sharpness` is 1 for the thing itself, and less for what a scanner makes of it.
  Light at(const Vec3f& point, float sharpness) const {
    const auto step = [&](float x) { return std::clamp(0.5F + 8 * sharpness * x, 0.0F, 1.0F); };
    Light light = first_ + step((patches_ * point).array().sin().sum() - 0.8F) * (second_ - first_);
    for (const Vec3f& mark : marks_) {
      const float within = 1 - (point - mark).norm() / mark_radius_;
      if (within < -1) continue;
      const float lettering = sharpness < 1 ? 0.55F : step(std::sin(point.sum() / kStroke) + 0.5F);
      light += step(within) * lettering * (ink_ - light);
    }
    return light;
  }

 private:
  static constexpr float kStroke = 0.0013F;  ///< metres for a radian of the lettering's stripes

  Light first_;
  Light second_;
  Light ink_;
  Eigen::Matrix3f patches_ = Eigen::Matrix3f::Zero();
  std::vector<Vec3f> marks_;
  float mark_radius_ = 0;
};

/// Squeezed and enlarged, a figure stands for a tool or a housing too.
Mesh draw_household_form(Random& random) {
  Mesh mesh = centred(draw_scanned_form(random));
  const Vec3 stretch = draw_within(random, {0.7, 0.6, 0.7}, {1.4, 1.1, 1.4});
  const double size =
      0.09 * std::pow(3.2, random.uniform(0, 1)) / bounds_of(mesh).diagonal().cwiseProduct(stretch).norm();
  for (Vec3& vertex : mesh.vertices) vertex = size * vertex.cwiseProduct(stretch);
  return mesh;
}

/// A mesh with few vertices can hold only a `plain` paint.
Article scanned_at_home(Random& random, Mesh mesh, bool plain) {
  Article article{Ware::kScan, std::move(mesh), draw_household_paint(random)};
  const Livery livery(random, article.mesh, article.surface.colour, plain);
  const Eigen::Matrix3f grain = (random.uniform(300, 700) * draw_rotation(random)).cast<float>();
  article.surface.print = [livery, grain, mottle = static_cast<float>(random.uniform(0, 0.3))](const Vec3f& point) {
    return Light(livery.at(point, 1) * (1 + mottle * (grain * point).array().sin().prod()));
  };
  const Vec3 tint = Vec3::Ones() + random.normal3(0.07);
  const double gain = random.uniform(0.6, 1.3);
  const auto faded = static_cast<float>(random.uniform(0, 0.12));
  const Mat3 blotches = 60 * draw_rotation(random);
  for (const Vec3& vertex : article.mesh.vertices) {
    Light light = livery.at(vertex.cast<float>(), 0.2F);
    light += faded * (light.head<3>().mean() - light);
    const double uneven = gain * (1 + 0.2 * (blotches * vertex).array().sin().prod());
    const auto level = [&](int k) {
      return cv::saturate_cast<std::uint8_t>(255 * std::pow(uneven * tint[k] * light[k], 0.45));
    };
    article.mesh.colours.push_back({level(2), level(1), level(0)});
  }
  return article;
}

}  // namespace

Surface draw_household_paint(Random& random) {
  const double luck = random.uniform(0, 1);
  const bool pale = luck < 0.3;
  const bool dark = luck > 0.72;
  const double value = draw(random, pale ? Span{170, 240} : dark ? Span{45, 100} : Span{130, 240});
  const double saturation = draw(random, pale ? Span{0, 0.18} : dark ? Span{0.05, 0.6} : Span{0.3, 0.85});
  const double hue = random.uniform(0, 2 * kPi);
  const auto level = [&](int k) {
    return value * (1 - saturation * std::clamp(0.5 + std::cos(hue + 2 * kPi * k / 3), 0.0, 1.0));
  };
  return {from_srgb(cv::Vec3d(level(0), level(1), level(2))), static_cast<float>(random.uniform(0.01, 0.4))};
}

Mesh draw_original(Random& random, Mesh scan) {
  constexpr std::size_t kLeastScanVertices = 1000;
  const std::vector<Vec3> vertices = scan.vertices;
  std::vector<Vec3> normals(vertices.size(), Vec3::Zero());
  double area = 0;
  for (const auto& [a, b, c] : scan.triangles) {
    const Vec3 normal = (vertices[b] - vertices[a]).cross(vertices[c] - vertices[a]);
    for (const std::uint32_t corner : {a, b, c}) normals[corner] += normal;
    area += normal.norm() / 2;
  }
  // Only a closed and even mesh, with two triangles for a vertex, can be moved along its normals without tearing.
  if (vertices.size() < kLeastScanVertices || scan.triangles.size() < 1.9 * vertices.size()) return scan;
  const double spacing = std::sqrt(area / vertices.size());
  const double fatter = random.uniform(-0.0012, 0.0012);
  const double lumps = random.uniform(0.0005, 0.002);
  const double ridges = random.uniform(0, 0.4) * spacing;
  const Mat3 coarse = random.uniform(90, 200) * draw_rotation(random);
  const Mat3 fine = random.uniform(0.8, 1.6) / spacing * draw_rotation(random);
  for (std::size_t k = 0; k < vertices.size(); ++k) {
    const Eigen::Array3d waves = (coarse * vertices[k]).array().sin();
    const double relief = lumps * waves.prod() + ridges * waves[0] * (fine * vertices[k]).array().sin().prod();
    scan.vertices[k] += (fatter + relief) * normals[k].normalized();
  }
  return scan;
}

std::vector<Article> draw_household(Random& random) {
  constexpr int kFigures = 4;
  std::vector<Article> shelf;
  shelf.reserve(kFigures + 2);
  for (int k = 0; k < kFigures; ++k) shelf.push_back(scanned_at_home(random, draw_household_form(random), false));
  Mesh part = centred(draw_printed_part(random));
  const double scale = random.uniform(0.1, 0.2) / bounds_of(part).diagonal().norm();
  for (Vec3& vertex : part.vertices) vertex *= scale;
  shelf.push_back(scanned_at_home(random, part, true));
  Article vessel = draw_vessel(random);
  vessel.mesh.colours.clear();
  shelf.push_back(scanned_at_home(random, vessel.mesh, true));
  return shelf;
}

std::vector<Article> draw_shelf(Random& random) {
  std::vector<Article> shelf;
  for (const auto draw_article : {draw_part_article, draw_part_article, draw_part_article, draw_scan_article,
                                  draw_scan_article, draw_vessel, draw_box, draw_cube}) {
    shelf.push_back(draw_article(random));
  }
  return shelf;
}

}  // namespace edgepose::evaluation
