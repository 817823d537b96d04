#include "cues/bench.hpp"
#include "cues/texture/patch_memory.hpp"
#include "geometry/matrix.hpp"
#include "support/checks.hpp"
#include "support/views.hpp"

namespace edgepose::testing {
namespace {

/// A body that moves before a rolling shutter.
struct Flight {
  const Model& model;
  Pose pose;
  Lens lens;
  Vec6 velocity;
  double readout = 0;

  Sight sight() const { return {{&model, pose}, lens, velocity, readout}; }
  Flight changed(const Vector& step) const {
    return {model, perturbed(pose, step.head<6>(), model.centre()), perturbed(lens, step.tail<kIntrinsicCount>()),
            velocity, readout + step[kReadoutUnknown]};
  }
  /// Where the row that is being read meets a point, which is relative to the model's centre.
  Vec2 pixel(const Vec3& point) const {
    Vec2 seen(0, (lens.height - 1) / 2.0);
    for (int i = 0; i < 8; ++i) {
      const double time = readout * (seen.y() - (lens.height - 1) / 2.0) / lens.height;
      seen = pixel_of(lens, perturbed(pose, time * velocity, model.centre()), model.centre() + point);
    }
    return seen;
  }
};

TEST(Jacobians, OfARowByThePoseTheReadOutAndTheIntrinsics) {
  const Model model(bracket_mesh());
  const Shot shot;
  const SiteSet no_sites;
  Random random(1);
  for (const Lens& lens : all_lenses()) {
    // With a read-out time the rows leave out how the shift itself changes, which is some hundredths of them.
    for (const auto& [readout, tolerance] : {std::pair{0.0, 1e-6}, std::pair{0.02, 0.03}}) {
      for (int i = 0; i < 10; ++i) {
        const Flight flight{model, pose_in_view(random), lens, random.normal6().cwiseProduct(isotropic(0.15, 1)),
                            readout};
        View view;
        view.aim({.shot = &shot, .sites = &no_sites, .intrinsics = true}, flight.sight());
        const Vec3f point = random.normal3(0.03).cast<float>();
        const SeenPoint seen = flight.sight().see(point, 0).value();
        ASSERT_LT((seen.projection.pixel - flight.pixel(point.cast<double>())).norm(), 0.05);
        Matrix rows(2, kViewUnknowns);
        rows << view.row(seen, Vec2::UnitX()).transpose(), view.row(seen, Vec2::UnitY()).transpose();
        const Matrix truth = numeric_jacobian(
            [&](const Vector& step) -> Vector { return flight.changed(step).pixel(point.cast<double>()); },
            kViewUnknowns);
        ASSERT_TRUE(agrees(rows.leftCols(3), truth.leftCols(3), tolerance));
        ASSERT_TRUE(agrees(rows.middleCols(3, 3), truth.middleCols(3, 3), tolerance));
        ASSERT_TRUE(agrees(rows.col(kReadoutUnknown), truth.col(kReadoutUnknown), 2 * tolerance));
        ASSERT_TRUE(agrees(rows.rightCols(kIntrinsicCount), truth.rightCols(kIntrinsicCount), tolerance));
      }
    }
  }
}

TEST(Jacobians, OfAPatchsGridByItsSamples) {
  const Model model(bracket_mesh());
  Random random(2);
  for (const Lens& lens : all_lenses()) {
    const Flight flight{model, pose_in_view(random), lens, Vec6::Zero()};
    Patch patch{random.normal3(0.03).cast<float>(), random.normal3(1e-3).cast<float>(),
                random.normal3(1e-3).cast<float>()};
    // One of its two sides faces the camera, and only that is seen.
    Patch back = patch;
    std::swap(back.across, back.down);
    if (!see_patch(flight.sight(), patch)) std::swap(patch, back);
    EXPECT_FALSE(see_patch(flight.sight(), back));
    EXPECT_TRUE(is_jacobian_of(see_patch(flight.sight(), patch).value().steps, [&](const Vector& step) -> Vector {
      return flight.pixel(patch.point.cast<double>() + step[0] * patch.across.cast<double>() +
                          step[1] * patch.down.cast<double>());
    }));
  }
}

/// If a cue's rows are the derivatives of what it measures in a picture, its gradient falls with the pose by its
/// information. Both are compared in the units in which the information is the identity.
::testing::AssertionResult rows_predict_measurements(Bench& bench, CueKind kind, double pixels, double tolerance) {
  const Mat6 information = bench.equations_of(kind, bench.truth()).information.topLeftCorner<6, 6>();
  const Mat6 axes = eigen_pairs(Mat6::Identity(), information).vectors;
  Mat6 fall;
  for (int i = 0; i < 6; ++i) {
    ViewVector change = ViewVector::Zero();
    change.head<6>() = axes.col(i);
    const double step = pixels / bench.view_at(bench.truth()).motion(change);
    const auto gradient = [&](double by) -> Vec6 {
      return bench.equations_of(kind, perturbed(bench.truth(), by * axes.col(i))).gradient.head<6>();
    };
    fall.col(i) = axes.transpose() * (gradient(-step) - gradient(step)) / (2 * step);
  }
  return agrees(fall, Mat6::Identity(), tolerance);
}

TEST(Jacobians, OfTheEdgeRegionAndTextureCuesInARenderedPicture) {
  const Mesh box = box_mesh({0.11, 0.08, 0.06});
  Bench plain(box);
  plain.learn();
  EXPECT_TRUE(rows_predict_measurements(plain, CueKind::kEdge, 0.5, 0.15));
  EXPECT_TRUE(rows_predict_measurements(plain, CueKind::kRegion, 1, 0.2));
  Bench printed(box, mottled(0.005));
  printed.learn();
  EXPECT_TRUE(rows_predict_measurements(printed, CueKind::kTexture, 1.2, 0.15));
}

TEST(Jacobians, OfTheDepthCueInARenderedDepthImage) {
  Bench bench(box_mesh({0.11, 0.08, 0.06}));
  EXPECT_TRUE(rows_predict_measurements(bench, CueKind::kDepth, 1, 0.15));
  // The steps at the outline are whole pixels; the surface alone is measured exactly.
  bench.sample_at(bench.truth()).outline = 0;
  EXPECT_TRUE(rows_predict_measurements(bench, CueKind::kDepth, 0.02, 0.02));
}

}  // namespace
}  // namespace edgepose::testing
