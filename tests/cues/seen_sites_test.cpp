#include "cues/core/seen_sites.hpp"

#include "cues/plain_code.hpp"
#include "support/shapes.hpp"

namespace edgepose::testing {
namespace {

constexpr float kMargin = 2;
constexpr double kReadout = 0.02;

/// Around a body that reaches beyond the image, and behind the camera.
std::vector<Site> scattered_sites(Random& random) {
  std::vector<Site> sites(150);
  for (Site& site : sites) {
    site.point = 0.2F * Vec3(random.normal(), random.normal(), random.normal()).cast<float>();
    site.tangent = Vec3(random.normal(), random.normal(), random.normal()).normalized().cast<float>();
  }
  return sites;
}

TEST(SeenSites, EveryTargetSeesAndLinearisesAsPlainCodeDoes) {
  Random random(1);
  const Model model(box_mesh(Vec3::Constant(0.1)));
  const std::vector<Site> sites = scattered_sites(random);
  Lens pinhole = Lens::from_fov(640, 480, 60 * kDegree);
  pinhole.skew = 3;
  Lens bent = pinhole;
  bent.model = LensModel::kRadTan;
  bent.distortion[0] = -0.2;
  for (const Lens& lens : {pinhole, bent}) {
    const Sight sight({&model, {rotation_exp({0.4, -1, 2}), {0.02, -0.01, 0.45}}}, lens,
                      Vec6(0.1, -0.2, 0.3, 1, -0.5, 0.7), kReadout);
    on_every_target([&] {
      SeenSites seen;
      Jacobian jacobian;
      seen.see(sight, sites, kMargin);
      seen.linearise(jacobian);
      int inside = 0;
      for (std::size_t i = 0; i < sites.size(); ++i) {
        const std::optional<SeenPoint> truth = sight.see(sites[i].point, kMargin);
        ASSERT_EQ(seen.inside[i] != 0, truth.has_value()) << i;
        if (!truth) continue;
        ++inside;
        const Vec2 along =
            (truth->projection.by_point * sight.rotation() * sites[i].tangent.cast<double>()).normalized();
        const Vec2 normal(along.y(), -along.x());
        EXPECT_LT((seen.pixel_of(i) - truth->projection.pixel).norm(), 1e-3);
        EXPECT_LT((Vec2(seen.normal[0][i], seen.normal[1][i]) - normal).norm(), 1e-4);
        const Vec6 row = normal_motion(truth->projection, normal, truth->arm);
        for (int k = 0; k < 6; ++k) EXPECT_NEAR(jacobian[k][i], row[k], 1e-4 * row.norm());
        EXPECT_NEAR(jacobian[kReadoutUnknown][i], truth->delay * truth->flow.dot(normal), 1e-4 * truth->flow.norm());
      }
      EXPECT_GT(inside, 40);
      EXPECT_LT(inside, 140);
    });
  }
}

}  // namespace
}  // namespace edgepose::testing
