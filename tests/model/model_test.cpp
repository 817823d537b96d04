#include "model/model.hpp"

#include <algorithm>
#include <map>

#include "model/edges.hpp"
#include "model/mend.hpp"
#include "support/checks.hpp"
#include "support/shapes.hpp"

namespace edgepose::testing {
namespace {

/// As a careless exporter writes it: three rounded vertices for each triangle, in either order.
Mesh soup_of(const Mesh& mesh, Random& random) {
  Mesh soup;
  for (const Triangle& triangle : mesh.triangles) {
    const auto first = static_cast<std::uint32_t>(soup.vertices.size());
    for (const std::uint32_t v : triangle) soup.vertices.emplace_back(mesh.vertices[v] + random.normal3(3e-9));
    soup.triangles.push_back({first, first + 1, first + 2});
    if (random.normal() > 0) std::swap(soup.triangles.back()[0], soup.triangles.back()[1]);
  }
  return soup;
}

double signed_volume(const Mesh& mesh) {
  double sum = 0;
  for (const auto& [a, b, c] : mesh.triangles) sum += mesh.vertices[a].dot(mesh.vertices[b].cross(mesh.vertices[c]));
  return sum / 6;
}

std::ptrdiff_t count_of(const Model& model, EdgeShape shape) {
  return std::ranges::count(model.edges().sharp(), shape, &Edge::shape);
}

double sharp_length(const Model& model) {
  double sum = 0;
  for (const auto& [a, b] : model.sharp_edges()) sum += (model.mesh().vertices[a] - model.mesh().vertices[b]).norm();
  return sum;
}

TEST(Model, ASoupOfSeveralPartsIsWeldedAndWoundOutwards) {
  Random random(1);
  Mesh parts = bracket_mesh();
  parts.append(box_mesh({0.05, 0.06, 0.07}), {Mat3::Identity(), {0.3, 0, 0}});
  parts.append(blob_mesh(0.05, 300), {Mat3::Identity(), {0, 0.3, 0}});
  for (int i = 0; i < 5; ++i) {
    const Model model(soup_of(parts, random));
    EXPECT_EQ(model.mesh().vertices.size(), parts.vertices.size());
    EXPECT_EQ(model.mesh().triangles.size(), parts.triangles.size());
    EXPECT_NEAR(signed_volume(model.mesh()) / signed_volume(parts), 1, 1e-5);
    EXPECT_TRUE(model.edges().closed());
  }
}

TEST(Model, HasCreasesButNoDiagonalsOrFacets) {
  Random random(2);
  Mesh turned;
  turned.append(box_mesh({0.1, 0.2, 0.3}), random.pose());
  const Model box(soup_of(turned, random));
  EXPECT_EQ(count_of(box, EdgeShape::kRidge), 12);
  EXPECT_NEAR(sharp_length(box), 4 * (0.1 + 0.2 + 0.3), 1e-6);
  EXPECT_NEAR(box.radius(), Vec3(0.05, 0.1, 0.15).norm(), 1e-6);
  std::vector<const Edge*> silhouettes;
  for (int i = 0; i < 100; ++i) box.edges().find_silhouettes(random.normal3().cast<float>(), silhouettes);
  EXPECT_TRUE(silhouettes.empty());

  EXPECT_NEAR(sharp_length(Model(cylinder_mesh(0.1, 0.3, 48))), 2 * 48 * 0.2 * std::sin(kPi / 48), 1e-9);
  EXPECT_TRUE(Model(blob_mesh(0.1, 5000)).sharp_edges().empty());
  // Where the cheek stands on the base. Those at its shoulders are short and blunt, and do not count.
  EXPECT_EQ(count_of(Model(bracket_mesh()), EdgeShape::kValley), 4);
}

TEST(Model, AnOpenSurfaceHasItsBoundaryEvenIfBothSidesWereExported) {
  Mesh tray = box_mesh({1, 1, 1});
  std::erase_if(tray.triangles, [&](const Triangle& triangle) {
    return std::ranges::all_of(triangle, [&](std::uint32_t v) { return tray.vertices[v].z() > 0; });
  });
  Mesh both_sides = tray;
  for (const auto& [a, b, c] : tray.triangles) both_sides.triangles.push_back({c, b, a});
  for (const Mesh& mesh : {tray, both_sides}) {
    const Model model(mesh);
    EXPECT_FALSE(model.edges().closed());
    EXPECT_EQ(count_of(model, EdgeShape::kBoundary), 4);
    EXPECT_EQ(count_of(model, EdgeShape::kFold), 8);
    EXPECT_NEAR(sharp_length(model), 12, 1e-9);
    EXPECT_NEAR(model.cast({0.1, 0.2, 2}, {0, 0, -1}).value().distance, 2.5, 1e-6);
  }
}

TEST(Model, ExplicitLinesCountOnceWithOrWithoutFaces) {
  Mesh lines = runway_mesh();
  lines.lines.insert(lines.lines.end(), {{1, 0}, {2, 2}});
  const Model runway(lines);
  EXPECT_EQ(count_of(runway, EdgeShape::kLine), 6);
  EXPECT_NEAR(sharp_length(runway), 2 * 1500 + 2 * 60 + 860 + 980, 1e-6);
  EXPECT_FALSE(runway.cast({100, 0, 50}, {0, 0, -1}));

  // Lines along all sides of all triangles: the creases stay creases, and the diagonals are now wanted.
  Mesh box = box_mesh({1, 1, 1});
  for (const auto& [a, b, c] : box.triangles) box.lines.insert(box.lines.end(), {{a, b}, {b, c}, {c, a}});
  std::ranges::reverse(box.triangles);
  const Model drawn(box);
  EXPECT_EQ(count_of(drawn, EdgeShape::kRidge), 12);
  EXPECT_EQ(count_of(drawn, EdgeShape::kLine), 6);
}

TEST(Model, BearsEmptyAndDegenerateMeshes) {
  const Vec3 p(1, 2, 3);
  for (const Mesh& nothing :
       {Mesh{}, Mesh{{p, 2 * p}}, Mesh{{p, p, p}, {{0, 1, 2}}, {{0, 1}}}, Mesh{{p, 2 * p}, {{0, 1, 1}}}}) {
    const Model model(nothing);
    EXPECT_TRUE(model.empty());
    EXPECT_EQ(model.radius(), 0);
    EXPECT_TRUE(model.sharp_edges().empty());
    EXPECT_FALSE(model.cast(Vec3::Zero(), p));
  }
  const Model needle(Mesh{{p, 2 * p, 3 * p}, {{0, 1, 2}}});
  EXPECT_TRUE(needle.sharp_edges().empty());
  EXPECT_FALSE(needle.cast(Vec3::Zero(), {1, 0, 0}));

  Mesh littered = box_mesh({1, 1, 1});
  littered.vertices.emplace_back(50, 0, 0);
  littered.triangles.insert(littered.triangles.end(), {{0, 0, 1}, {8, 8, 8}, littered.triangles[3]});
  const Model box(littered);
  EXPECT_TRUE(agrees(box.size(), Vec3::Ones()));
  EXPECT_EQ(count_of(box, EdgeShape::kRidge), 12);
}

/// The convex edges between a face that is turned to the eye and one that is not, sorted.
std::vector<Line> scanned_silhouettes(const Mesh& mesh, const std::map<Line, std::uint32_t>& apex_of, const Vec3& eye) {
  std::vector<Line> found;
  for (const auto& [side, apex] : apex_of) {
    if (side[0] > side[1]) continue;
    const auto from_start = [&, start = side[0]](std::uint32_t v) {
      return Vec3(mesh.vertices[v] - mesh.vertices[start]);
    };
    const Vec3 beyond = from_start(apex_of.at({side[1], side[0]}));
    const Vec3 left = from_start(side[1]).cross(from_start(apex)).normalized();
    const Vec3 right = beyond.cross(from_start(side[1])).normalized();
    const Vec3 ray = eye - mesh.vertices[side[0]];
    const bool bent = left.dot(right) < std::cos(0.05 * kDegree);
    if (bent && left.dot(beyond) < 0 && left.dot(ray) * right.dot(ray) < 0) found.push_back(side);
  }
  return found;
}

TEST(Model, TheHierarchyFindsTheSilhouettesOfAFullScan) {
  Random random(3);
  Mesh blob;
  blob.append(blob_mesh(0.1, 4000), random.pose());
  const Model model(blob);
  std::map<Line, std::uint32_t> apex_of;
  for (const auto& [a, b, c] : model.mesh().triangles) apex_of.insert({{{a, b}, c}, {{b, c}, a}, {{c, a}, b}});
  for (int i = 0; i < 40; ++i) {
    const Vec3 eye = 0.13 * std::pow(1.15, i) * random.normal3().normalized();
    std::vector<const Edge*> edges;
    model.edges().find_silhouettes(eye.cast<float>(), edges);
    std::vector<Line> found;
    found.reserve(edges.size());
    for (const Edge* edge : edges)
      found.push_back({std::ranges::min(edge->vertices), std::ranges::max(edge->vertices)});
    std::ranges::sort(found);
    ASSERT_GT(found.size(), 40U);
    ASSERT_EQ(found, scanned_silhouettes(model.mesh(), apex_of, model.centre() + eye));
  }
}

TEST(Model, CastsRaysAsAFullScanDoesEvenFarFromTheOrigin) {
  Random random(4);
  for (const Mesh& shape : {bracket_mesh(), blob_mesh(0.06, 1000)}) {
    Mesh mesh;
    mesh.append(shape, {Mat3::Identity(), {4000, -2000, 100}});
    const Model model(mesh);
    int hits = 0;
    for (int i = 0; i < 1000; ++i) {
      const Vec3 origin = model.centre() + random.normal3(i % 2 == 0 ? 0.03 : 0.3);
      const Vec3 direction = i % 10 == 0 ? Vec3(Vec3::Unit(i % 3)) : model.centre() + random.normal3(0.03) - origin;
      const std::optional<RayHit> hit = model.cast(origin, direction);
      const std::optional<double> truth = first_hit(mesh, origin, direction);
      ASSERT_EQ(hit.has_value(), truth.has_value()) << i;
      if (!hit) continue;
      ++hits;
      ASSERT_NEAR(hit->distance, *truth, 1e-4);
      Eigen::AlignedBox3d around;
      for (const std::uint32_t v : model.mesh().triangles.at(hit->triangle)) around.extend(model.mesh().vertices[v]);
      ASSERT_LT(around.exteriorDistance(origin + *truth * direction), 1e-5);
    }
    EXPECT_GT(hits, 300);
    EXPECT_LT(hits, 800);
  }
}

TEST(Model, SimplifyingKeepsTheShape) {
  Random random(5);
  const Mesh dense = blob_mesh(0.1, 60000);
  const Model model(dense);
  EXPECT_LT(model.mesh().triangles.size(), 45000U);
  EXPECT_LT(model.coarse_mesh().triangles.size(), 3000U);
  EXPECT_LT(model.coarse_error(), 0.02 * model.radius());
  for (int i = 0; i < 200; ++i) {
    // The blob is star-shaped, so each vertex is the only point of the surface in its direction.
    const Vec3& vertex = dense.vertices[static_cast<std::size_t>(random.uniform(0, 1) * dense.vertices.size())];
    const auto miss = [&](double hit) { return std::abs(hit - 1) * vertex.norm(); };
    ASSERT_LT(miss(model.cast(Vec3::Zero(), vertex).value().distance), 1e-3 * model.radius());
    ASSERT_LT(miss(first_hit(model.coarse_mesh(), Vec3::Constant(1e-9), vertex).value()), 4 * model.coarse_error());
  }
  EXPECT_NEAR(signed_volume(model.coarse_mesh()) / signed_volume(dense), 1, 0.02);

  const Mesh bracket = bracket_mesh();
  const Simplified fewer = simplified(bracket, 10, 2e-3);
  EXPECT_LT(fewer.mesh.triangles.size(), bracket.triangles.size());
  EXPECT_NEAR(signed_volume(fewer.mesh) / signed_volume(bracket), 1, 0.01);
}

TEST(Model, ANoisyScanGetsTheEdgesOfItsShape) {
  constexpr int kCells = 130;
  constexpr double kSide = 0.1;
  Mesh scan;
  for (int face = 0; face < 6; ++face) {
    const auto first = static_cast<std::uint32_t>(scan.vertices.size());
    for (std::uint32_t i = 0; i < (kCells + 1) * (kCells + 1); ++i) {
      const std::uint32_t row = i / (kCells + 1);
      const std::uint32_t column = i % (kCells + 1);
      Vec3& vertex = scan.vertices.emplace_back();
      vertex[face % 3] = face < 3 ? 0 : kSide;
      vertex[(face + 1) % 3] = kSide * row / kCells;
      vertex[(face + 2) % 3] = kSide * column / kCells;
      if (row == kCells || column == kCells) continue;
      scan.triangles.push_back({first + i, first + i + 1, first + i + kCells + 2});
      scan.triangles.push_back({first + i, first + i + kCells + 2, first + i + kCells + 1});
    }
  }
  scan = welded(scan);
  Random random(7);
  for (Vec3& vertex : scan.vertices) vertex += random.normal3(2e-4);
  const Model model(scan);
  EXPECT_LT(model.mesh().triangles.size(), 10000U);
  double on_edges = 0;
  double elsewhere = 0;
  for (const auto& [a, b] : model.sharp_edges()) {
    const Vec3 middle = (model.mesh().vertices[a] + model.mesh().vertices[b]) / 2;
    const bool on_edge = ((middle.array() - kSide / 2).abs() > kSide / 2 - 0.002).count() >= 2;
    (on_edge ? on_edges : elsewhere) += (model.mesh().vertices[a] - model.mesh().vertices[b]).norm();
  }
  EXPECT_GT(on_edges, 0.8 * 12 * kSide);
  EXPECT_LT(elsewhere, 0.1 * on_edges);
}

TEST(Model, AVertexThatNothingUsesDoesNotCount) {
  Mesh box = box_mesh({0.1, 0.2, 0.3});
  box.vertices.emplace_back(1e8, 0, 0);
  EXPECT_TRUE(Model(box).size().isApprox(Vec3(0.1, 0.2, 0.3)));
}

TEST(Model, ASimplifiedBallHasSilhouettesOnlyOnItsRim) {
  constexpr double kRadius = 0.1;
  Mesh ball = blob_mesh(kRadius, 200000);
  for (Vec3& vertex : ball.vertices) vertex = kRadius * vertex.normalized();
  const Model model(ball);
  EXPECT_TRUE(model.edges().closed());
  Random random(6);
  for (int view = 0; view < 20; ++view) {
    const Vec3f eye = (0.5 * random.normal3().normalized()).cast<float>();
    std::vector<const Edge*> found;
    model.edges().find_silhouettes(eye, found);
    double length = 0;
    double misses = 0;
    for (const Edge* edge : found) {
      // A ray along the rim passes the centre at one radius.
      const double miss = std::abs(eye.cross((edge->a - eye).normalized()).norm() - kRadius);
      ASSERT_LT(miss, 0.02 * kRadius);
      misses += miss;
      ASSERT_GT(edge->away.dot(edge->a.normalized()), 0.95);
      length += (edge->b - edge->a).norm();
    }
    EXPECT_LT(misses / found.size(), 0.001 * kRadius);
    EXPECT_GT(length, 0.9 * 2 * kPi * kRadius);
  }
}

TEST(Model, SimplifyingNeitherInventsCreasesNorLosesThem) {
  // The slivers about the blob's poles tilt when their corners are merged.
  Mesh mesh = blob_mesh(0.1, 100000);
  mesh.append(box_mesh({0.1, 0.1, 0.1}), {Mat3::Identity(), {0.2, 0, 0}});
  EXPECT_NEAR(sharp_length(Model(mesh)), 12 * 0.1, 1e-9);
}

}  // namespace
}  // namespace edgepose::testing
