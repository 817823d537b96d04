#include "search_evaluation/marks.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "model/bvh.hpp"

namespace edgepose::evaluation {
namespace {

constexpr std::size_t kJudgedPoints = 40;
/// The range may be off by this many times as much as the place in the picture.
constexpr double kRangeSlack = 4;

}  // namespace

Judge::Judge(const Model& model, std::size_t shape) : model_(model), shape_(shape) {
  // A turn that leaves all but a hundredth of the surface in place cannot be told from most sides.
  const auto tolerance = static_cast<float>(0.025 * model.radius());
  for (const Pose& turn : model.symmetries()) {
    const auto misses = std::ranges::count_if(model.surface(), [&](const SurfacePoint& probe) {
      const Vec3f point = (turn * (model.centre() + probe.point.cast<double>()) - model.centre()).cast<float>();
      const Vec3f normal = turn.rotation.cast<float>() * probe.normal;
      return !model.bvh().cast(point + tolerance * normal, -normal, 2 * tolerance, HitWanted::kAny);
    });
    if (100 * misses < std::ssize(model.surface())) symmetries_.push_back(turn);
  }
}

Nearest Judge::nearest(const Photo& photo, const Pose& camera_from_body) const {
  Nearest best;
  const double diameter = 2 * model_.radius();
  for (std::size_t index = 0; index < photo.instances.size(); ++index) {
    const Instance& instance = photo.instances[index];
    const Vec3 centre = instance.camera_from_body * model_.centre();
    const auto apart = [&](const Vec3& a, const Vec3& b) {
      return std::max((a.normalized() - b.normalized()).norm() * centre.norm(), (a - b).norm() / kRangeSlack) /
             diameter;
    };
    if (instance.shape != shape_ || apart(centre, camera_from_body * model_.centre()) > best.share) continue;
    for (const Pose& symmetry : symmetries_) {
      const Pose truth = instance.camera_from_body * symmetry;
      double share = 0;
      for (const SurfacePoint& probe : model_.surface().first(kJudgedPoints)) {
        const Vec3 point = model_.centre() + probe.point.cast<double>();
        share = std::max(share, apart(truth * point, camera_from_body * point));
        if (share > best.share) break;
      }
      if (share < best.share) best = {index, share};
    }
  }
  return best;
}

bool Judge::true_colours() const {
  const std::vector<VertexColour>& colours = model_.mesh().colours;
  return std::ranges::any_of(colours, [&](const VertexColour& colour) { return colour != colours[0]; });
}

std::vector<std::size_t> Judge::showing(const Photo& photo, double share) const {
  std::vector<std::size_t> due;
  for (std::size_t index = 0; index < photo.instances.size(); ++index) {
    if (photo.instances[index].shape == shape_ && photo.instances[index].visible >= share) due.push_back(index);
  }
  return due;
}

std::optional<RangeLimits> stated_range(const Photo& photo) {
  if (photo.setting == Setting::kCrowd) return RangeLimits{0.35, 1.8};
  if (photo.setting != Setting::kPile) return std::nullopt;
  const auto range = [](const Instance& instance) { return instance.camera_from_body.translation.norm(); };
  const auto [nearest, farthest] = std::ranges::minmax_element(photo.instances, {}, range);
  return RangeLimits{0.8 * range(*nearest), 1.2 * range(*farthest)};
}

bool Marks::add(const Photo& photo, const Judge& judge, std::span<const Answer> answers, double ms) {
  const std::vector<std::size_t> due = judge.showing(photo, kDueShare);
  Counts own{.searches = 1, .due = static_cast<int>(due.size()), .ms = ms};
  std::vector<bool> taken(photo.instances.size(), false);
  for (const Answer& answer : answers) {
    const Nearest nearest = judge.nearest(photo, answer.camera_from_body);
    own.claims += answer.sure ? 1 : 0;
    own.wrong += answer.sure && (nearest.share > kWrongShare || taken[nearest.instance]) ? 1 : 0;
    if (nearest.share > kRightShare || taken[nearest.instance]) continue;
    taken[nearest.instance] = true;
    if (std::ranges::count(due, nearest.instance) == 0) continue;
    ++own.right;
    own.sure += answer.sure ? 1 : 0;
  }
  const std::string name(kSettingNames[static_cast<std::size_t>(photo.setting)]);
  for (const std::string& row : {photo.depth.empty() ? name : name + ", depth", std::string("total")}) {
    Counts& sum = rows_[row];
    sum = {sum.searches + 1,    sum.due + own.due,       sum.right + own.right,
           sum.sure + own.sure, sum.claims + own.claims, sum.wrong + own.wrong,
           sum.ms + ms};
  }
  return own.right == own.due && own.wrong == 0;
}

void Marks::print() const {
  fmt::print("{:14}{:>9}{:>6}{:>9}{:>9}{:>15}{:>7}\n", "", "searches", "due", "right %", "sure %", "wrong / claims",
             "ms");
  for (const auto& [name, row] : rows_) {
    const double each = 100.0 / std::max(row.due, 1);
    fmt::print("{:14}{:9}{:6}{:9.1f}{:9.1f}{:9} /{:4}{:7.0f}\n", name, row.searches, row.due, each * row.right,
               each * row.sure, row.wrong, row.claims, row.ms / row.searches);
  }
}

}  // namespace edgepose::evaluation
