#include "search_evaluation/album.hpp"

#include <algorithm>
#include <opencv2/imgproc.hpp>

#include "evaluation/generator/film.hpp"
#include "evaluation/generator/forms.hpp"
#include "evaluation/generator/staging.hpp"
#include "search_evaluation/clutter.hpp"
#include "search_evaluation/shelf.hpp"
#include "search_evaluation/snapshot.hpp"

namespace edgepose::evaluation {
namespace {

/// Pixels of a covering Raster for each of the picture's.
constexpr double kCountingScale = 0.5;

/// A stage, and which of its actors are articles of the shelf.
class Set {
 public:
  Set(Random& random, std::span<const Article> shelf)
      : random_(random), shelf_(shelf), stage_(draw_empty_stage(random)) {
    stage_.sensor.exposure = 0.01;
  }

  void desk() {
    lay_table(random_.uniform(0.65, 1.2), 16);
    for (std::size_t shape = 0; shape < shelf_.size(); ++shape) put(shape, draw_lying(shelf_[shape].mesh, 0.24));
    for (int i = 0; i < 8; ++i) add_stranger(0.4);
    dim(random_.uniform(0.25, 1));
    wanted_ = {any(Ware::kScan), any(Ware::kVessel), any(chance(random_, 0.5) ? Ware::kPart : Ware::kBox)};
    if (const std::size_t other = any(Ware::kScan); other != wanted_[0]) wanted_.push_back(other);
  }

  void carton() {
    const std::size_t box = any(Ware::kBox);
    const double range = range_for(stage_.lens, shelf_[box].mesh, random_.uniform(130, 360));
    lay_table(range, draw_whole(random_, 2, 14), true);
    put(box, draw_lying(shelf_[box].mesh, 0.15 * range));
    for (int i = draw_whole(random_, 0, 5); i > 0; --i) add_stranger(0.5 * range);
    stage_.sensor.grey = chance(random_, 0.45);
    stage_.sensor.softness = random_.uniform(0.5, 1.2);
    dim(random_.uniform(0.4, 1));
    wanted_ = {box};
    if (chance(random_, 0.4)) wanted_.push_back(any(Ware::kBox));
  }

  void held() {
    const std::size_t shape = any(chance(random_, 0.7) ? Ware::kPart : Ware::kScan);
    const Mesh& mesh = shelf_[shape].mesh;
    const double luck = random_.uniform(0, 1);
    const Span size = luck < 0.15 ? Span{66, 90} : luck < 0.3 ? Span{500, 900} : Span{150, 260};
    if (chance(random_, 0.3)) stage_.backdrop.picture = draw_sheets(random_, stage_.backdrop.picture.size(), 12);
    const Path flight = draw_flight(random_, stage_.lens, mesh, {size, {2, 8}, {4, 12}});
    Actor& actor = put(shape, {});
    actor.world_from_actor = [=](double frame) { return flight(frame + 20); };
    stage_.sensor.exposure = random_.uniform(0.1, 0.55);
    if (mesh.colours.empty() && chance(random_, 0.25)) {
      actor.surface = {from_srgb({222, 218, 215}), 1.5F, static_cast<float>(random_.uniform(0.7, 0.95))};
      stage_.sensor.grey = chance(random_, 0.5);
    } else if (chance(random_, 0.35)) {
      const Mat3 part_from_camera = flight(20).rotation.transpose();
      const Vec3 to_wrist = part_from_camera * draw_within(random_, {-1, 0.3, -0.15}, {1, 1, 0.4}).normalized();
      const Path path = actor.world_from_actor;
      stage_.actors.push_back({draw_hand(random_, mesh, to_wrist, -part_from_camera.col(2)),
                               {from_srgb({135, 160, 215}) * 0.7F, 0.06F},
                               path});
    } else if (chance(random_, 0.4)) {
      dim(random_.uniform(0.2, 0.4));
      stage_.sensor.softness = random_.uniform(0.8, 1.2);
      stage_.sensor.noise = random_.uniform(3, 5);
    }
    wanted_ = {shape};
    if (chance(random_, 0.3)) wanted_.push_back(any(Ware::kPart));
  }

  void bench(bool dark) {
    const std::size_t shape = any(Ware::kPart);
    const Article& part = shelf_[shape];
    lay_table(range_for(stage_.lens, part.mesh, random_.uniform(150, 240)), draw_whole(random_, 0, 8));
    const double size = bounds_of(part.mesh).diagonal().norm();
    put(shape, draw_lying(part.mesh, 0.3 * size));
    for (std::size_t other = 0; other < shelf_.size(); ++other) {
      if (other == shape || !shelf_[other].mesh.colours.empty()) continue;
      put(other, draw_lying(shelf_[other].mesh, size)).surface = part.surface;
    }
    if (dark) {
      dim(random_.uniform(0.012, 0.05));
      stage_.sensor.veil = 0.018F;
      stage_.sensor.noise = random_.uniform(2, 5);
    }
    wanted_ = {shape};
  }

  void pile() {
    const std::size_t shape = any(Ware::kPart);
    const Mesh& mesh = shelf_[shape].mesh;
    const double size = bounds_of(mesh).diagonal().norm();
    const double range = range_for(stage_.lens, mesh, random_.uniform(125, 180));
    lay_table(range, 0);
    const Vec3 eye = range * (Vec3::UnitZ() + random_.normal3(0.15)).normalized();
    stage_.world_from_camera = resting({rotation_between(Vec3::UnitZ(), eye) * rotation_exp({kPi, 0, 0}), eye});
    const Vec3 half(0.42 * range, 0.3 * range, 0.25 * size);
    const Surface crate{from_srgb(stage_.backdrop.picture(0, 0))};
    for (int wall = 0; wall < 4; ++wall) {
      Vec3 extent = 2 * half;
      extent[wall % 2] = 0.005;
      const Vec3 middle = half.cwiseProduct(Vec3::UnitZ() + (wall < 2 ? 1 : -1) * Vec3::Unit(wall % 2));
      stage_.actors.push_back({sharp_box(extent), crate, resting({.translation = middle})});
    }
    Surface surface = mesh.colours.empty() ? draw_plastic(random_) : shelf_[shape].surface;
    if (chance(random_, 0.25)) surface = {from_srgb({222, 218, 215}), 1.5F, 0.6F};
    for (int i = draw_whole(random_, 6, 11); i > 0; --i) {
      const Mat3 tilt = rotation_exp(random_.normal3(chance(random_, 0.5) ? 0.4 : 0.02));
      const Mat3 rotation = tilt * draw_resting();
      // A part slides off a heap, so it takes the lowest of a few places.
      Pose lowest{.translation = Vec3::UnitZ()};
      for (int attempt = 0; attempt < 3; ++attempt) {
        const cv::Mat1d before = heights_.clone();
        const Pose pose = dropped(mesh, rotation, draw_within(random_, -half, half).cwiseProduct(Vec3(0.72, 0.65, 0)));
        heights_ = before;
        if (pose.translation.z() < lowest.translation.z()) lowest = pose;
      }
      put(shape, dropped(mesh, rotation, {lowest.translation.x(), lowest.translation.y(), 0})).surface = surface;
    }
    wanted_ = {shape};
    if (chance(random_, 0.25)) wanted_.push_back(any(Ware::kPart));
  }

  /// One of the shapes is not there.
  void crowd(std::size_t absent) {
    lay_table(random_.uniform(0.7, 1.3), 10, chance(random_, 0.5));
    add_busy_sheets(random_, stage_.backdrop.picture);
    stage_.backdrop.texel *= random_.uniform(0.5, 0.9);
    for (std::size_t shape = 0; shape < shelf_.size(); ++shape) {
      wanted_.push_back(shape);
      if (shape == absent) continue;
      Mesh& real = put(shape, draw_lying(shelf_[shape].mesh, 0.2)).mesh;
      real = draw_original(random_, draw_warped(random_, std::move(real), 0.004));
    }
    for (int i = 0; i < 16; ++i) {
      add_stranger(i < 8 ? 0.3 : 0.55);
      Surface& surface = stage_.actors.back().surface;
      if (!surface.print) surface = draw_household_paint(random_);
      if (chance(random_, 0.15)) surface = {shelf_[any(Ware::kScan)].surface.colour};
    }
    for (int i = 0; i < 6; ++i) {
      const Vec3 foot = draw_within(random_, {-0.22, -0.22, 0}, {0.22, 0.22, 0.1});
      const Vec3 tip = foot + draw_within(random_, {-0.1, -0.1, 0}, {0.1, 0.1, 0.12});
      const Mesh rod = capsule(foot, tip, random_.uniform(0.003, 0.02));
      stage_.actors.push_back({rod, draw_household_paint(random_), resting({})});
    }
    // Lamps are warmer or cooler than a camera takes them to be.
    const double warmth = random_.normal(0.14);
    const double level = random_.uniform(0.4, 1.4);
    const Light gain = (level * Eigen::Array4d(1 - warmth, 1, 1 + 0.6 * warmth, 1)).cast<float>();
    stage_.sensor.gain = [gain](double) { return Light(gain); };
    stage_.sensor.softness = random_.uniform(0.35, 0.75);
    stage_.lighting.ambient *= static_cast<float>(random_.uniform(0.4, 1));
  }

  Photo shoot(Setting setting, bool with_depth) {
    stage_.sensor.depth = with_depth;
    const Shot shot = Film(stage_).shoot(0);
    Photo photo{setting, stage_.lens, shot.picture, shot.depth, {}, wanted_};
    if (setting == Setting::kCrowd) {
      shade_hollows(random_, depths(), photo.picture);
      spoil_as_snapshot(random_, photo.picture);
    }
    subsample_chroma(photo.picture);
    photo.lens.fx = photo.lens.fy = photo.lens.fx * (1 + random_.normal(0.005));
    for (const auto& [actor, shape] : articles_) {
      photo.instances.push_back({shape, stage_.camera_from_actor(actor, 0), visible_share(actor)});
    }
    photo.wanted.erase(std::ranges::unique(photo.wanted).begin(), photo.wanted.end());
    return photo;
  }

 private:
  std::size_t any(Ware ware) {
    while (true) {
      const auto shape = static_cast<std::size_t>(draw_whole(random_, 0, static_cast<int>(shelf_.size()) - 1));
      if (shelf_[shape].ware == ware) return shape;
    }
  }

  void dim(double level) {
    const Vec3 tint = Vec3::Ones() + random_.normal3(0.08);
    const Light gain = (level * Eigen::Array4d(tint.x(), tint.y(), tint.z(), 1)).cast<float>();
    stage_.sensor.gain = [gain](double) { return Light(gain); };
  }

  void lay_table(double range, int sheets, bool low = false) {
    stage_.backdrop = {draw_sheets(random_, {900, 900}, sheets), {}, 1.2 * range / stage_.lens.fx, true};
    const Vec3 to_lamp = draw_within(random_, {-0.9, -0.9, 0.8}, {0.9, 0.9, 1.4}).normalized();
    stage_.lighting.to_lamp = [=](double) { return Vec3(to_lamp); };
    const double elevation = draw(random_, low ? Span{24, 55} : Span{30, 70}) * kDegree;
    const Mat3 bearing = rotation_exp({0, 0, random_.uniform(0, 2 * kPi)});
    const Mat3 rotation = bearing * rotation_exp({-kPi / 2 - elevation, 0, 0});
    stage_.world_from_camera =
        resting({rotation * rotation_exp({0, 0, random_.normal(0.15)}), Vec3(0, 0, 0.03) - range * rotation.col(2)});
  }

  Mat3 draw_resting() {
    const Mat3 heading = rotation_exp({0, 0, random_.uniform(0, 2 * kPi)});
    return heading * rotation_exp({kPi / 2 * (chance(random_, 0.5) ? 0 : draw_whole(random_, 1, 2)), 0, 0});
  }

  /// Lowers a mesh until it touches the table or what was dropped before, whose heights are kept in a grid.
  Pose dropped(const Mesh& mesh, const Mat3& rotation, const Vec3& place) {
    constexpr double kSquare = 0.008;  // metres
    constexpr int kSteps = 6;          // points along a triangle's side
    std::vector<Vec3> points;
    const int steps = mesh.triangles.size() < 100 ? 3 * kSteps : kSteps;
    for (const auto& [a, b, c] : mesh.triangles) {
      const Vec3& corner = mesh.vertices[a];
      const Vec3 u = mesh.vertices[b] - corner;
      const Vec3 v = mesh.vertices[c] - corner;
      const int count = u.norm() + v.norm() > 2 * kSquare ? steps : 1;
      for (int i = 0; i < count; ++i) {
        for (int j = 0; i + j < count; ++j) points.emplace_back(rotation * (corner + (i * u + j * v) / count) + place);
      }
    }
    const auto height = [&](const Vec3& point) -> double& {
      const auto index = [](double at) { return std::clamp(static_cast<int>(at / kSquare + 128), 0, 255); };
      return heights_(index(point.y()), index(point.x()));
    };
    double lift = -1;
    for (const Vec3& point : points) lift = std::max(lift, height(point) - point.z());
    for (const Vec3& point : points) height(point) = std::max(height(point), point.z() + lift);
    return {rotation, place + lift * Vec3::UnitZ()};
  }

  /// On a free spot within `reach` of the origin, if there is one.
  Pose draw_lying(const Mesh& mesh, double reach) {
    const double radius = 0.35 * bounds_of(mesh).diagonal().norm();
    Vec3 place;
    for (int attempt = 0; attempt < 30; ++attempt) {
      place = draw_within(random_, {-reach, -reach, 0}, {reach, reach, 0});
      const auto free = [&](const Vec3& taken) { return (taken - place).head<2>().norm() > taken.z() + radius; };
      if (std::ranges::all_of(taken_, free)) break;
    }
    taken_.emplace_back(place.x(), place.y(), radius);
    return dropped(mesh, draw_resting(), place);
  }

  /// The real thing is never quite its model.
  Actor& put(std::size_t shape, const Pose& pose) {
    const Article& article = shelf_[shape];
    articles_.emplace_back(stage_.actors.size(), shape);
    const double warp = random_.uniform(0, article.ware == Ware::kScan ? 0.012 : 0.005);
    return stage_.actors.emplace_back(Actor{draw_warped(random_, article.mesh, warp), article.surface, resting(pose)});
  }

  void add_stranger(double reach) {
    const double scale = std::min(reach / 0.35, 1.0);
    const Vec3 size = scale * draw_within(random_, {0.03, 0.02, 0.008}, {0.2, 0.12, 0.06});
    const bool box = chance(random_, 0.5);
    const Mesh mesh = box ? sharp_box(size) : bottle_mesh(0.008 + size.y() / 3, 0.05 + size.x() / 2);
    const Surface surface = box && chance(random_, 0.4) ? draw_box_print(random_, size) : draw_plastic(random_);
    stage_.actors.push_back({mesh, surface, resting(draw_lying(mesh, reach))});
  }

  /// Metres, of the actors and the table.
  cv::Mat1f depths() const {
    const Lens& lens = stage_.lens;
    Raster raster({lens.width, lens.height});
    for (std::size_t actor = 0; actor < stage_.actors.size(); ++actor) {
      raster.draw(projected(actor, lens), stage_.actors[actor].mesh.triangles, 0);
    }
    const Pose eye = stage_.world_from_camera(0);
    cv::Mat1f depth(lens.height, lens.width);
    for (int y = 0; y < depth.rows; ++y) {
      for (int x = 0; x < depth.cols; ++x) {
        const Vec3 ray = eye.rotation * Vec3((x - lens.cx) / lens.fx, (y - lens.cy) / lens.fy, 1);
        const auto table = static_cast<float>(std::max(-ray.z() / eye.translation.z(), 0.1));
        depth(y, x) = 1 / std::max(raster.nearness()(y, x), table);
      }
    }
    return depth;
  }

  /// An actor's vertices, for a Raster.
  std::vector<Vec3f> projected(std::size_t actor, const Lens& lens) const {
    const Pose pose = stage_.camera_from_actor(actor, 0);
    std::vector<Vec3f> points;
    for (const Vec3& vertex : stage_.actors[actor].mesh.vertices) {
      const Vec3 p = pose * vertex;
      points.emplace_back(lens.fx * p.x() / p.z() + lens.cx, lens.fy * p.y() / p.z() + lens.cy, 1 / p.z());
    }
    return points;
  }

  /// Of its whole area, within the picture or not.
  double visible_share(std::size_t own) const {
    Lens lens = stage_.lens.scaled_to(static_cast<int>(kCountingScale * stage_.lens.width),
                                      static_cast<int>(kCountingScale * stage_.lens.height));
    Raster raster({2 * lens.width, 2 * lens.height});
    lens.cx = lens.width;
    lens.cy = lens.height;
    const auto add = [&](std::size_t actor, int first) {
      raster.draw(projected(actor, lens), stage_.actors[actor].mesh.triangles, first);
    };
    const auto count = static_cast<int>(stage_.actors[own].mesh.triangles.size());
    add(own, 0);
    const int whole = cv::countNonZero(raster.triangle() >= 0);
    for (std::size_t actor = 0; actor < stage_.actors.size(); ++actor) {
      if (actor != own) add(actor, count);
    }
    const cv::Mat1i shown = raster.triangle()({lens.width / 2, lens.height / 2, lens.width, lens.height});
    return cv::countNonZero((shown >= 0) & (shown < count)) / (whole + 1.0);
  }

  Random& random_;
  std::span<const Article> shelf_;
  Stage stage_;
  std::vector<std::pair<std::size_t, std::size_t>> articles_;  ///< actors and their shapes
  std::vector<std::size_t> wanted_;
  std::vector<Vec3> taken_;  ///< circles on the table: x, y and the radius
  cv::Mat1d heights_{cv::Size(256, 256), 0.0};
};

Album draw_home_album(unsigned seed) {
  constexpr int kPhotos = 6;
  Random random(~seed);
  const std::vector<Article> shelf = draw_household(random);
  Album album;
  for (const Article& article : shelf) album.shapes.push_back(article.mesh);
  for (int k = 0; k < kPhotos; ++k) {
    Set set(random, shelf);
    set.crowd(static_cast<std::size_t>(k));
    album.photos.push_back(set.shoot(Setting::kCrowd, false));
  }
  return album;
}

Album draw_workshop_album(unsigned seed) {
  using enum Setting;
  Random random(seed);
  const std::vector<Article> shelf = draw_shelf(random);
  Album album;
  for (const Article& article : shelf) album.shapes.push_back(article.mesh);
  for (const Setting setting : {kDesk, kDesk, kDesk, kCarton, kCarton, kCarton, kCarton, kHeld, kHeld, kHeld, kHeld,
                                kBench, kBench, kPile, kPile}) {
    const bool last_of_two = !album.photos.empty() && album.photos.back().setting == setting;
    const bool with_depth = setting == kBench || setting == kPile ? last_of_two : chance(random, 0.2);
    Set set(random, shelf);
    if (setting == kDesk) set.desk();
    if (setting == kCarton) set.carton();
    if (setting == kHeld) set.held();
    if (setting == kBench) set.bench(with_depth);
    if (setting == kPile) set.pile();
    album.photos.push_back(set.shoot(setting, with_depth));
  }
  return album;
}

}  // namespace

Album draw_album(AlbumKind kind, unsigned seed) {
  return kind == AlbumKind::kHome ? draw_home_album(seed) : draw_workshop_album(seed);
}

}  // namespace edgepose::evaluation
