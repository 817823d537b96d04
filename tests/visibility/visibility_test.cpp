#include <algorithm>
#include <map>

#include "support/checks.hpp"
#include "support/shapes.hpp"
#include "visibility/occlusion.hpp"
#include "visibility/outline.hpp"
#include "visibility/sites.hpp"

namespace edgepose::testing {
namespace {

const Lens kViewLens = Lens::from_fov(640, 480, 60 * kDegree);

/// Turned anyhow, with its centre at this point of the camera's frame.
PlacedModel tumbled(const Model& model, const Vec3& centre, Random& random) {
  const Mat3 rotation = random.pose().rotation;
  return {&model, {rotation, centre - rotation * model.centre()}};
}

Mesh in_camera_frame(std::span<const PlacedModel> bodies) {
  Mesh all;
  for (const PlacedModel& body : bodies) {
    if (body.model != nullptr) all.append(body.model->mesh(), body.camera_from_body);
  }
  return all;
}

/// The share of its distance at which the ray to a point is stopped, turned by `offset` in the plane z = 1.
double free_share(const Mesh& scene, const Vec3& point, const Vec2& offset = Vec2::Zero()) {
  return first_hit(scene, Vec3::Zero(), point + point.z() * Vec3(offset.x(), offset.y(), 0)).value_or(1e9);
}

enum class Sight { kSeen, kHidden, kBorderline };

/// Seen: nothing comes before it, and no outline that might is within `margin` (in the plane z = 1). Hidden: something
/// well before it covers the whole margin.
Sight true_sight(const Mesh& scene, const Vec3& point, double margin) {
  const double well_before = 1 - 8 * margin;
  const double own = free_share(scene, point);
  if (own < 1 - 1e-4 && own >= well_before) return Sight::kBorderline;
  const bool hidden = own < well_before;
  for (int i = 0; i < 8; ++i) {
    const Vec2 offset = margin * Vec2(std::cos(i * kPi / 4), std::sin(i * kPi / 4));
    if ((free_share(scene, point, offset) < well_before) != hidden) return Sight::kBorderline;
  }
  return hidden ? Sight::kHidden : Sight::kSeen;
}

/// Points spread over all the edges of a body that are in the field, those at its back too.
std::vector<Vec3f> edge_points(const PlacedModel& body, Random& random) {
  const FieldOfView field(kViewLens);
  std::vector<const Edge*> edges;
  body.model->edges().find_silhouettes(body.eye().cast<float>(), edges);
  for (const Edge& edge : body.model->edges().sharp()) edges.push_back(&edge);
  double length = 0;
  for (const Edge* edge : edges) length += (edge->b - edge->a).norm();
  const double spacing = length / 120;
  std::vector<Vec3f> points;
  double next = random.uniform(0, spacing);
  for (const Edge* edge : edges) {
    const Vec3 along = (edge->b - edge->a).cast<double>();
    while (next < along.norm()) {
      const Vec3 own = body.model->centre() + edge->a.cast<double>() + next * along.normalized();
      const Vec3f point = (body.camera_from_body * own).cast<float>();
      if (point.z() > 1e-3F && field.box.contains(point.hnormalized())) points.push_back(point);
      next += spacing;
    }
    next -= along.norm();
  }
  return points;
}

using Staging = std::function<std::vector<PlacedModel>(Random&)>;

/// Both methods on the edges of the first body, in many views.
void expect_as_ray_casting(const Staging& stage, int views) {
  const std::array methods{std::pair{"CPU", make_cpu_visibility()}, std::pair{"OpenGL", make_gl_visibility()}};
  Random random(1);
  int seen_count = 0;
  int hidden_count = 0;
  std::map<std::string, int> missed;
  for (int view = 0; view < views; ++view) {
    const std::vector<PlacedModel> bodies = stage(random);
    const Mesh scene = in_camera_frame(bodies);
    const std::vector<Vec3f> points = edge_points(bodies[0], random);
    Eigen::AlignedBox2f box;
    for (const Vec3f& point : points) box.extend(point.hnormalized());
    const double canvas_pixel = std::max<double>(1 / kViewLens.fx, box.sizes().maxCoeff() / kVisibilityPixels);
    std::vector<Sight> truth;
    truth.reserve(points.size());
    for (const Vec3f& point : points) truth.push_back(true_sight(scene, point.cast<double>(), 1.5 * canvas_pixel));
    seen_count += std::ranges::count(truth, Sight::kSeen);
    hidden_count += std::ranges::count(truth, Sight::kHidden);
    for (const auto& [name, method] : methods) {
      const auto seen = method->visible({bodies, 0, points, static_cast<float>(kViewLens.fx)});
      ASSERT_TRUE(std::ranges::is_sorted(seen));
      for (std::uint32_t i = 0; i < points.size(); ++i) {
        const bool reported = std::ranges::binary_search(seen, i);
        ASSERT_FALSE(reported && truth[i] == Sight::kHidden) << name << ", view " << view << ", point " << i;
        if (!reported && truth[i] == Sight::kSeen) ++missed[name];
      }
    }
  }
  EXPECT_EQ(missed["CPU"], 0);
  // Markers compete for pixels, so the odd point is lost; that costs a site, and adds no false one.
  EXPECT_LE(missed["OpenGL"], seen_count / 150);
  EXPECT_GT(seen_count, 150);
  EXPECT_GT(hidden_count, 150);
}

TEST(Visibility, OfAConcavePartWithHoles) {
  const Model part(bracket_mesh());
  ASSERT_NE(part.bsp(), nullptr);
  expect_as_ray_casting([&](Random& random) { return std::vector{tumbled(part, {0.02, -0.01, 0.3}, random)}; }, 12);
}

TEST(Visibility, OfAPartCutByTheImagesBorder) {
  const Model part(bracket_mesh());
  expect_as_ray_casting([&](Random& random) { return std::vector{tumbled(part, {0.16, 0.1, 0.3}, random)}; }, 20);
}

TEST(Visibility, OfPartsThatReachBehindTheCamera) {
  const Model part(bracket_mesh());
  const Model wall(box_mesh({0.004, 1, 1}));
  // Low over the base, looking along it at the cheek.
  const auto skimming = [&](Random& random) {
    const Mat3 forward{{1, 0, 0}, {0, 0, 1}, {0, -1, 0}};
    const Pose body_from_camera{rotation_exp(random.normal3(0.25)) * forward,
                                Vec3(0, -0.034, 0.025) + random.normal3(0.002)};
    return PlacedModel{&part, body_from_camera.inverse()};
  };
  expect_as_ray_casting([&](Random& random) { return std::vector{skimming(random)}; }, 40);
  const PlacedModel beside{&wall, {rotation_exp({0, -0.1, 0}), {0.02, 0, 0}}};
  expect_as_ray_casting(
      [&](Random& random) {
        return std::vector{tumbled(part, {-0.03, 0, 0.3}, random), beside};
      },
      10);
}

TEST(Visibility, AlongAFaceSeenNearlyEdgeOn) {
  const Model part(bracket_mesh());
  const auto level_with_the_base = [&](Random& random) {
    const double azimuth = random.uniform(0, 2 * kPi);
    const Vec3 eye(0.3 * std::cos(azimuth), 0.3 * std::sin(azimuth), 0.012 + random.normal(0.003));
    return std::vector{PlacedModel{&part, Pose{frame_about(part.centre() - eye), eye}.inverse()}};
  };
  expect_as_ray_casting(level_with_the_base, 12);
}

TEST(Visibility, AmongOtherBodies) {
  const Model part(bracket_mesh());
  const Model bar(cylinder_mesh(0.008, 0.2, 12));
  const Model sheet(Mesh{{{0, 0, 0}, {0.06, 0, 0}, {0, 0.06, 0}}, {{0, 1, 2}}});
  const auto stage = [&](Random& random) {
    return std::vector{tumbled(part, {0, 0, 0.35}, random), tumbled(bar, {0.01, 0, 0.22}, random), PlacedModel{},
                       tumbled(sheet, {-0.02, 0.01, 0.2}, random), tumbled(bar, {0, 0, 0.6}, random)};
  };
  expect_as_ray_casting(stage, 12);
}

TEST(Visibility, OfAMeshTooDenseForATree) {
  Mesh pair = blob_mesh(0.06, 1200);
  pair.append(blob_mesh(0.06, 1200), {Mat3::Identity(), {0, 0.03, 0.1}});
  const Model model(pair);
  ASSERT_EQ(model.bsp(), nullptr);
  const auto one_behind_the_other = [&](Random& random) {
    return std::vector{PlacedModel{&model, {rotation_exp(random.normal3(0.2)), {0, 0, 0.3}}}};
  };
  expect_as_ray_casting(one_behind_the_other, 6);
}

/// To the nearest side of a triangle that runs along `direction`, or to any if that is zero.
double distance_to_sides(const Mesh& mesh, const Vec3& point, const Vec3& direction) {
  double least = 1e9;
  for (const Triangle& triangle : mesh.triangles) {
    for (std::size_t k = 0; k < 3; ++k) {
      const Vec3 offset = point - mesh.vertices[triangle[k]];
      const Vec3 along = mesh.vertices[triangle[(k + 1) % 3]] - mesh.vertices[triangle[k]];
      if (along.cross(direction).norm() > 1e-2 * along.norm()) continue;
      least = std::min(least, (offset - std::clamp(offset.dot(along) / along.squaredNorm(), 0.0, 1.0) * along).norm());
    }
  }
  return least;
}

TEST(Visibility, ATableSettlesMostOfTheSharpEdgesAsRayCastingDoes) {
  const Model part(bracket_mesh());
  for (const auto make_visibility : {make_cpu_visibility, make_gl_visibility}) {
    const VisibilityTable table(part, *make_visibility());
    Random random(3);
    std::map<std::pair<Showing, Sight>, int> counts;
    for (int view = 0; view < 24; ++view) {
      const std::array bodies{tumbled(part, {0, 0, view % 2 == 0 ? 0.12 : 0.6}, random)};
      const Mesh scene = in_camera_frame(bodies);
      const Vec3f eye = bodies[0].eye().cast<float>();
      for (std::size_t i = 0; i < part.edges().sharp().size(); ++i) {
        const Edge& edge = part.edges().sharp()[i];
        if (random.uniform(0, 0.02) > (edge.b - edge.a).norm()) continue;
        const Vec3f point = edge.a + static_cast<float>(random.uniform(0, 1)) * (edge.b - edge.a);
        const Showing showing = table.showing(i, point, eye);
        ASSERT_TRUE(showing == Showing::kHidden || table.may_show(i, table.towards(eye)));
        const Vec3 seen = bodies[0].camera_from_body * (part.centre() + point.cast<double>());
        ++counts[{showing, true_sight(scene, seen, 1 / kViewLens.fx)}];
      }
    }
    const int seen = counts[{Showing::kSeen, Sight::kSeen}];
    const int hidden = counts[{Showing::kHidden, Sight::kHidden}];
    EXPECT_GT(seen, (counts[{Showing::kDoubtful, Sight::kSeen}]));
    EXPECT_GT(hidden, 100);
    EXPECT_LE((counts[{Showing::kSeen, Sight::kHidden}]), seen / 100);
    EXPECT_LE((counts[{Showing::kHidden, Sight::kSeen}]), seen / 50);
  }
}

TEST(Sites, LieOnVisibleEdgesWithTheirNormalsOutwards) {
  constexpr int kMost = 100;
  Random random(2);
  SiteSampler sampler(make_cpu_visibility());
  const FieldOfView field(kViewLens);
  for (const Mesh& mesh : {box_mesh({0.1, 0.07, 0.05}), bracket_mesh(), blob_mesh(0.07, 2000)}) {
    const Model model(mesh);
    int contours = 0;
    int outwards = 0;
    for (int view = 0; view < 8; ++view) {
      const std::array bodies{tumbled(model, {view < 6 ? 0.02 : 0.17, 0, 0.3}, random)};
      const Mesh scene = in_camera_frame(bodies);
      SiteSet set;
      for (int i = 0; i < 3; ++i) set = sampler.sample(bodies[0], field, {kMost, 0}, i == 0 ? nullptr : &set);
      ASSERT_LE(std::ssize(set.sites), kMost);
      ASSERT_GT(std::ssize(set.sites), kMost / 2);
      for (const Site& site : set.sites) {
        const Vec3 point = bodies[0].camera_from_body * (model.centre() + site.point.cast<double>());
        const Vec3 tangent = bodies[0].camera_from_body.rotation * site.tangent.cast<double>();
        const double pixel = 1 / kViewLens.fx;
        const Vec3 direction = site.kind == EdgeKind::kSilhouette ? Vec3::Zero() : tangent;
        ASSERT_LT(distance_to_sides(scene, point, direction) / point.z(), 0.01 * pixel);
        ASSERT_LT(field.box.exteriorDistance(point.hnormalized().cast<float>()), pixel);
        ASSERT_LT(site.group, set.groups);
        ASSERT_NE(true_sight(scene, point, pixel), Sight::kHidden);
        if (site.kind == EdgeKind::kCrease) continue;
        const Vec2 along = ((point + 1e-6 * tangent).hnormalized() - point.hnormalized()).normalized();
        const Vec2 out = 0.05 * pixel * Vec2(along.y(), -along.x());
        ++contours;
        outwards += free_share(scene, point, out) > free_share(scene, point, -out) ? 1 : 0;
      }
    }
    EXPECT_GT(contours, 200);
    // Where two outlines cross, the ray beside one may meet the other.
    EXPECT_GE(outwards, 0.99 * contours);
  }
}

TEST(Sites, AnAssemblysInnerPartsCostNone) {
  // A housing with walls of 1 mm, which is full of parts.
  const Vec3 size(0.14, 0.1, 0.09);
  const Model housing(box_mesh(size));
  Mesh parts = box_mesh(size);
  parts.append(box_mesh(size.array() - 0.002));
  parts.append(bracket_mesh(), {.translation = {0, 0, -0.04}});
  parts.append(cylinder_mesh(0.02, 0.088), {.translation = {0.04, 0.02, 0}});
  const Model assembly(parts);
  Random random(3);
  for (const auto make_visibility : {make_cpu_visibility, make_gl_visibility}) {
    SiteSampler sampler(make_visibility());
    for (int view = 0; view < 6; ++view) {
      const Pose pose = tumbled(housing, {0, 0, 0.4}, random).camera_from_body;
      const SiteSet bare = sampler.sample({&housing, pose}, FieldOfView(kViewLens), {200, 0});
      const SiteSet filled = sampler.sample({&assembly, pose}, FieldOfView(kViewLens), {200, 0});
      EXPECT_GT(bare.sites.size(), 100);
      EXPECT_EQ(filled.sites.size(), bare.sites.size());
      for (const Site& site : filled.sites) {
        ASSERT_LT(distance_to_sides(housing.mesh(), site.point.cast<double>(), site.tangent.cast<double>()), 1e-6);
      }
    }
  }
}

TEST(Sites, AreHiddenOrAbuttedByOtherBodiesAsRayCastingSays) {
  const Model part(bracket_mesh());
  const Model bar(cylinder_mesh(0.015, 0.2, 12));
  const FieldOfView field(kViewLens);
  const double pixel = 1 / kViewLens.fx;
  Random random(4);
  std::map<Cover, int> counts;
  for (int view = 0; view < 20; ++view) {
    const std::array bodies{tumbled(bar, {0.01, 0, 0.2}, random), tumbled(part, {0, 0, 0.35}, random), PlacedModel{},
                            tumbled(bar, {-0.03, 0.02, 0.55}, random)};
    const Mesh others = in_camera_frame(std::array{bodies[0], bodies[3]});
    const SiteSet set = SiteSampler(make_cpu_visibility()).sample(bodies[1], field, {100, 0});
    Neighbours neighbours;
    neighbours.gather(bodies, 1);
    std::vector<Cover> covers;
    neighbours.cover(set, field.focal, covers);
    for (std::size_t i = 0; i < set.sites.size(); ++i) {
      const Vec3 point = bodies[1].camera_from_body * (part.centre() + set.sites[i].point.cast<double>());
      ASSERT_EQ(covers[i] == Cover::kHidden, free_share(others, point) < 1);
      // Far behind the site, anything at all comes before it.
      const Sight background = true_sight(others, 10 * point, 6 * pixel);
      if (covers[i] == Cover::kHidden || background == Sight::kBorderline) continue;
      ASSERT_EQ(covers[i] == Cover::kAbutting, i < set.outline && background == Sight::kHidden);
      ++counts[covers[i]];
    }
    counts[Cover::kHidden] += std::ranges::count(covers, Cover::kHidden);
  }
  for (const Cover cover : {Cover::kFree, Cover::kAbutting, Cover::kHidden}) EXPECT_GT(counts[cover], 5);
}

TEST(Outline, OfABoxIsAsLongAsItsNineVisibleEdges) {
  const Model box(box_mesh({0.1, 0.1, 0.1}));
  const Vec3 eye(0.3, 0.25, 0.2);
  const std::array bodies{PlacedModel{&box, Pose{frame_about(-eye), eye}.inverse()}};
  const auto pixel_of = [&](const Vec3& point) {
    return project(kViewLens, bodies[0].camera_from_body * point).value();
  };
  double truth = 0;
  for (const Vec3& corner : box.mesh().vertices) {
    for (int axis = 0; axis < 3; ++axis) {
      if (corner[axis] > 0 || corner.maxCoeff() < 0) continue;
      truth += (pixel_of(corner) - pixel_of(corner + 0.1 * Vec3::Unit(axis))).norm();
    }
  }
  double length = 0;
  for (const OutlinePiece& piece : visible_outline(bodies, kViewLens)) length += (piece.to - piece.from).norm();
  EXPECT_NEAR(length, truth, 0.1);
}

}  // namespace
}  // namespace edgepose::testing
