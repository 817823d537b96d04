#include "session/exports/gltf_camera.hpp"

#include <Eigen/Cholesky>
#include <cmath>
#include <vector>

namespace edgepose {
namespace {

constexpr int kCentringSteps = 6;          ///< of Gauss and Newton; the turn is a few degrees at most
constexpr double kCentringDamping = 1e-2;  ///< of a point's weight; holds still what a small part cannot fix

/// Of a pinhole with the focal length fy, from the middle of the picture.
struct CameraFitPoint {
  Vec3 ray;
  Vec2 pixel;
};

}  // namespace

CentredCamera centred_camera(const Lens& lens, std::span<const Vec3> points) {
  constexpr double kSquareEnough = 0.02;  // a calibration's own error in fx / fy; beyond it, players stretch the video
  const double stretch = std::abs(lens.fy / lens.fx - 1) < kSquareEnough ? 1 : lens.fy / lens.fx;
  const Vec2 middle((lens.width - 1) / 2.0, (lens.height - 1) / 2.0);
  std::vector<CameraFitPoint> sights;
  for (const Vec3& point : points) {
    const std::optional<Vec2> pixel = project(lens, point);
    if (!pixel || ((*pixel - middle).cwiseAbs() - middle).maxCoeff() > 0) continue;
    sights.push_back({point, (*pixel - middle).cwiseProduct(Vec2(stretch, 1))});
  }

  Mat3 centred_from_lens = Mat3::Identity();
  double focal = lens.fy;
  CentredCamera camera;
  for (int step = 0; step <= kCentringSteps && !sights.empty(); ++step) {
    // The unknowns are a small turn and the logarithm of the focal length.
    Eigen::Matrix4d information = kCentringDamping * square(focal) * Eigen::Matrix4d::Identity();
    Vec4 gradient = Vec4::Zero();
    camera.worst_error = 0;
    for (const CameraFitPoint& sight : sights) {
      const Vec2 at = (centred_from_lens * sight.ray).hnormalized();
      const Vec2 error = sight.pixel - focal * at;
      const Vec4 x_by = focal * Vec4(-at.x() * at.y(), 1 + square(at.x()), -at.y(), at.x());
      const Vec4 y_by = focal * Vec4(-1 - square(at.y()), at.x() * at.y(), at.x(), at.y());
      information += x_by * x_by.transpose() + y_by * y_by.transpose();
      gradient += x_by * error.x() + y_by * error.y();
      camera.worst_error = std::max(camera.worst_error, error.norm());
    }
    if (step == kCentringSteps) break;
    const Vec4 change = information.llt().solve(gradient);
    centred_from_lens = rotation_exp(change.head<3>()) * centred_from_lens;
    focal *= std::exp(change[3]);
  }
  camera.lens_from_centred = centred_from_lens.transpose();
  camera.vertical_fov = 2 * std::atan2(lens.height, 2 * focal);
  camera.aspect = stretch * lens.width / lens.height;
  return camera;
}

}  // namespace edgepose
