#include "textures/printed_parts.hpp"

#include <opencv2/imgproc.hpp>

#include "geometry/image_mat.hpp"
#include "model/texture.hpp"
#include "support/shapes.hpp"

namespace edgepose::testing {
namespace {

/// Softened as a lens does, since the renderer reads one point for each pixel.
std::function<Colour(const Vec2&)> picture_reader(const cv::Mat3b& picture) {
  cv::Mat3b soft;
  cv::GaussianBlur(picture, soft, {}, 1.2);
  return [soft](const Vec2& place) {
    const cv::Vec3b& pixel = soft(std::clamp(static_cast<int>(place.y() * soft.rows), 0, soft.rows - 1),
                                  std::clamp(static_cast<int>(place.x() * soft.cols), 0, soft.cols - 1));
    return Colour(pixel[0], pixel[1], pixel[2]);
  };
}

/// `place_of` is given each corner of a triangle and its middle, and gives none for a plain one.
Mesh with_texture(Mesh mesh, const cv::Mat3b& picture,
                  const std::function<std::optional<Vec2>(const Vec3& corner, const Vec3& middle)>& place_of) {
  TextureMap map{{std::make_shared<const Texture>(to_image(picture))}, {Material{}}, {}};
  for (const Triangle& triangle : mesh.triangles) {
    const Vec3 middle = (mesh.vertices[triangle[0]] + mesh.vertices[triangle[1]] + mesh.vertices[triangle[2]]) / 3;
    MappedTriangle& mapped = map.triangles.emplace_back();
    for (std::size_t k = 0; k < 3; ++k) {
      const std::optional<Vec2> place = place_of(mesh.vertices[triangle[k]], middle);
      if (!place) continue;
      mapped.material = 0;
      mapped.corners[k] = {static_cast<float>(place->x()), static_cast<float>(place->y())};
    }
  }
  mesh.texture_map = std::make_shared<const TextureMap>(std::move(map));
  return mesh;
}

}  // namespace

PrintedPart printed_box(const Vec3& size, const cv::Mat3b& picture) {
  const auto place_of = [size](const Vec3& point, const Vec3& on_face) {
    int axis = 0;
    on_face.cwiseQuotient(size).cwiseAbs().maxCoeff(&axis);
    const Vec3 share = point.cwiseQuotient(size).array() + 0.5;
    return Vec2((axis + share[(axis + 1) % 3]) / 3, ((on_face[axis] > 0 ? 1 : 0) + share[(axis + 2) % 3]) / 2);
  };
  return {with_texture(box_mesh(size), picture, place_of),
          [place_of, read = picture_reader(picture)](const Vec3& point) { return read(place_of(point, point)); }};
}

PrintedPart printed_can(double radius, double length, const cv::Mat3b& picture) {
  const auto place_of = [length](const Vec3& point, const Vec3& near) -> std::optional<Vec2> {
    if (std::abs(near.z()) > 0.4999 * length) return std::nullopt;
    const double turns = std::atan2(near.y(), near.x()) / (2 * kPi);
    const double further = std::remainder(std::atan2(point.y(), point.x()) / (2 * kPi) - turns, 1);
    return Vec2(0.5 + turns + further, 0.5 - point.z() / length);
  };
  return {with_texture(cylinder_mesh(radius, length), picture, place_of),
          [place_of, read = picture_reader(picture)](const Vec3& point) {
            const std::optional<Vec2> place = place_of(point, point);
            return place ? read(*place) : Colour(190, 190, 190);
          }};
}

cv::Mat3b doodle(unsigned seed, cv::Size size) {
  cv::RNG random(seed);
  cv::Mat3b picture(size, cv::Vec3b(190, 210, 225));
  for (int i = 0; i < size.area() / 700; ++i) {
    const cv::Point at{random.uniform(0, size.width), random.uniform(0, size.height)};
    const cv::Point reach{random.uniform(-30, 30), random.uniform(-30, 30)};
    const cv::Scalar ink{random.uniform(0.0, 255.0), random.uniform(0.0, 255.0), random.uniform(0.0, 255.0)};
    if (i % 3 == 0) cv::rectangle(picture, at, at + reach, ink, cv::FILLED);
    if (i % 3 == 1) cv::circle(picture, at, std::abs(reach.x) / 2 + 3, ink, cv::FILLED, cv::LINE_AA);
    if (i % 3 == 2) cv::putText(picture, std::to_string(i), at, cv::FONT_HERSHEY_SIMPLEX, 0.9, ink, 3, cv::LINE_AA);
  }
  return picture;
}

OtherLight OtherLight::draw(Random& random) {
  OtherLight light;
  light.towards = (random.normal3(0.8) - Vec3::UnitZ()).normalized();
  light.ambient = random.uniform(0.25, 0.6);
  const double gain = random.uniform(0.5, 1.3);
  const double warmth = std::exp(random.uniform(-0.3, 0.3));
  light.gains = Vec3(gain / warmth, gain, gain * warmth).cast<float>();
  light.gamma = std::exp(random.uniform(-0.3, 0.3));
  light.gloss = random.uniform(0, 120);
  return light;
}

Image OtherLight::render(const Renderer& renderer, const PrintedPart& part, const Pose& camera_from_body,
                         int frame) const {
  const Prop prop{&part.mesh, camera_from_body};
  return renderer.render({&prop, 1}, frame, [&](std::size_t /*prop*/, const Vec3& point, const Vec3& own_normal) {
    const Vec3 normal = camera_from_body.rotation * own_normal;
    const Vec3 halfway = (towards - (camera_from_body * point).normalized()).normalized();
    const auto shade = static_cast<float>(ambient + (1 - ambient) * std::max(normal.dot(towards), 0.0));
    const auto highlight = static_cast<float>(gloss * std::pow(std::abs(normal.dot(halfway)), 60));
    const Eigen::Array3f toned = 255 * (part.print(point).array() / 255).pow(static_cast<float>(gamma));
    return Colour((shade * toned * gains.array() + highlight).min(255));
  });
}

double degrees_between(const Pose& a, const Pose& b) {
  return rotation_log(a.rotation.transpose() * b.rotation).norm() / kDegree;
}

}  // namespace edgepose::testing
