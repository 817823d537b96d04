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

}  // namespace

std::vector<Article> draw_shelf(Random& random) {
  std::vector<Article> shelf;
  for (const auto draw_article : {draw_part_article, draw_part_article, draw_part_article, draw_scan_article,
                                  draw_scan_article, draw_vessel, draw_box, draw_cube}) {
    shelf.push_back(draw_article(random));
  }
  return shelf;
}

}  // namespace edgepose::evaluation
