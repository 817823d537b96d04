#include "cues/keypoints/landmarks.hpp"

#include <cstring>
#include <opencv2/features2d.hpp>
#include <opencv2/imgproc.hpp>

#include "geometry/image_mat.hpp"
#include "model/exposure.hpp"
#include "model/skin.hpp"
#include "visibility/placed_model.hpp"

namespace edgepose {
namespace {

/// ORB's scales lie this factor apart. With these counts, a body is matched from about 120 to 800 pixels across.
constexpr float kScaleStep = 1.2F;
constexpr int kFrameScales = 8;
constexpr int kViewScales = 5;
constexpr int kFrameKeypoints = 1500;
constexpr int kTileKeypoints = 300;
constexpr int kViewKeypoints = 250;
/// A larger frame is halved until it is within this.
constexpr int kMostKeypointSide = 1300;
/// Pixels across a descriptor, and from the border within which none is made.
constexpr int kDescribedSide = 31;
constexpr int kKeypointBorder = 19;
/// Grey levels by which a corner stands out.
constexpr int kCornerContrast = 12;
/// A landmark's surface faces the camera by this cosine, and it lies a block of so many pixels inside the outline.
constexpr float kLeastLandmarkFacing = 0.35F;
constexpr int kMaskBlock = 6;
/// A print is rendered from so many directions, so that any other is within 25 degrees of one, which ORB bears; at so
/// many pixels a side, and from so many radii away.
constexpr std::size_t kPrintViews = 30;
constexpr int kPrintViewSide = 240;
constexpr double kPrintViewRange = 5;

std::vector<Keypoint> orb_keypoints(const cv::Mat& grey, const cv::Mat& mask, int count, int scales) {
  std::vector<cv::KeyPoint> corners;
  cv::Mat descriptors;
  if (std::min(grey.rows, grey.cols) <= 2 * kKeypointBorder) return {};
  cv::ORB::create(count, kScaleStep, scales, kKeypointBorder, 0, 2, cv::ORB::HARRIS_SCORE, kDescribedSide,
                  kCornerContrast)
      ->detectAndCompute(grey, mask, corners, descriptors);
  std::vector<Keypoint> keypoints;
  keypoints.reserve(corners.size());
  for (const cv::KeyPoint& corner : corners) {
    const uchar* bits = descriptors.ptr(static_cast<int>(keypoints.size()));
    Keypoint& keypoint = keypoints.emplace_back(Keypoint{{corner.pt.x, corner.pt.y}, corner.size});
    std::memcpy(keypoint.descriptor.data(), bits, sizeof keypoint.descriptor);
  }
  return keypoints;
}

Landmarks find_landmarks(const cv::Mat& grey, const Lens& lens, const PlacedModel& body) {
  const Vec3f eye = body.eye().cast<float>();
  const auto surface_at = [&](const Vec2& pixel) -> std::optional<Vec3f> {
    const std::optional<Vec3> ray = unproject(lens, pixel);
    if (!ray) return std::nullopt;
    const Vec3f direction = (body.camera_from_body.rotation.transpose() * ray->normalized()).cast<float>();
    const std::optional<RayHit> hit =
        body.model->bvh().cast(eye, direction, std::numeric_limits<float>::max(), HitWanted::kNearest);
    if (!hit) return std::nullopt;
    const Mesh& mesh = body.model->mesh();
    const auto& [a, b, c] = mesh.triangles[hit->triangle];
    const Vec3 normal = (mesh.vertices[b] - mesh.vertices[a]).cross(mesh.vertices[c] - mesh.vertices[a]).normalized();
    if (std::abs(normal.cast<float>().dot(direction)) < kLeastLandmarkFacing) return std::nullopt;
    return eye + static_cast<float>(hit->distance) * direction;
  };
  cv::Mat blocks(grey.rows / kMaskBlock + 1, grey.cols / kMaskBlock + 1, CV_8U);
  for (int y = 0; y < blocks.rows; ++y) {
    for (int x = 0; x < blocks.cols; ++x)
      blocks.at<uchar>(y, x) = surface_at(kMaskBlock * Vec2(x + 0.5, y + 0.5)) ? 255 : 0;
  }
  cv::erode(blocks, blocks, {});
  cv::Mat mask;
  cv::resize(blocks, mask, {}, kMaskBlock, kMaskBlock, cv::INTER_NEAREST);
  Landmarks landmarks{eye.normalized(), {}};
  for (const Keypoint& keypoint : orb_keypoints(grey, mask(cv::Rect({}, grey.size())), kViewKeypoints, kViewScales)) {
    if (const std::optional<Vec3f> point = surface_at(keypoint.pixel.cast<double>())) {
      landmarks.corners.push_back({*point, keypoint.pixel, keypoint.descriptor});
    }
  }
  return landmarks;
}

/// Unlit, on middle grey.
cv::Mat render_print(const Lens& lens, const PlacedModel& body) {
  cv::Mat grey(lens.height, lens.width, CV_8U, cv::Scalar(kUnpainted[0]));
  const Vec3f eye = body.eye().cast<float>();
  const Eigen::Matrix3f body_from_camera = body.camera_from_body.rotation.transpose().cast<float>();
  const auto pixel_size = static_cast<float>(body.centre().z() / lens.fx);
  for (int y = 0; y < grey.rows; ++y) {
    for (int x = 0; x < grey.cols; ++x) {
      const Vec3f ray = body_from_camera * Vec3((x - lens.cx) / lens.fx, (y - lens.cy) / lens.fy, 1).cast<float>();
      const std::optional<SkinHit> hit = body.model->skin()->cast(eye, ray, 2 * eye.norm(), pixel_size);
      if (hit) grey.at<uchar>(y, x) = cv::saturate_cast<uchar>(grey_level(hit->colour));
    }
  }
  return grey;
}

}  // namespace

std::vector<Keypoint> find_keypoints(const Image& image, std::optional<std::size_t> tile) {
  cv::Rect area(0, 0, image.width, image.height);
  if (tile) {
    const auto index = static_cast<int>((*tile * 4 + 4) % 9);
    area = {index % 3 * (image.width / 4), index / 3 * (image.height / 4), image.width / 2, image.height / 2};
  }
  if (area.empty()) return {};
  cv::Mat grey = to_mat(image)(area);
  if (image.format == PixelFormat::kBgr) cv::cvtColor(to_mat(image)(area), grey = cv::Mat(), cv::COLOR_BGR2GRAY);
  float scale = 1;
  while (std::max(grey.rows, grey.cols) > (tile ? kMostKeypointSide / 3 : kMostKeypointSide)) {
    cv::Mat half;
    cv::pyrDown(grey, half);
    grey = half;
    scale *= 2;
  }
  std::vector<Keypoint> keypoints = orb_keypoints(grey, {}, tile ? kTileKeypoints : kFrameKeypoints, kFrameScales);
  for (Keypoint& keypoint : keypoints) {
    keypoint.pixel = scale * keypoint.pixel + Eigen::Vector2i(area.x, area.y).cast<float>();
    keypoint.size *= scale;
  }
  return keypoints;
}

const Landmarks& landmarks_of(const KeyView& view, const Model& model) {
  std::call_once(view.landmarks_found, [&] {
    view.landmarks = find_landmarks(to_mat(view.image), view.lens, {&model, view.camera_from_body});
  });
  return view.landmarks;
}

const std::vector<Landmarks>& landmarks_of(const GivenLook& look, const Model& model) {
  std::call_once(look.landmarks_found, [&] {
    const Lens lens = Lens::from_fov(kPrintViewSide, kPrintViewSide, 2 * std::asin(1 / kPrintViewRange));
    for (std::size_t i = 0; i < kPrintViews; ++i) {
      const Vec3 ahead = -sphere_direction(i, kPrintViews);
      Mat3 rotation;
      rotation << ahead.unitOrthogonal().transpose(), ahead.cross(ahead.unitOrthogonal()).transpose(),
          ahead.transpose();
      const PlacedModel body{&model,
                             {rotation, Vec3(0, 0, kPrintViewRange * model.radius()) - rotation * model.centre()}};
      look.landmarks.push_back(find_landmarks(render_print(lens, body), lens, body));
    }
  });
  return look.landmarks;
}

}  // namespace edgepose
