#include "detection/surface/point_pairs.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace edgepose {
namespace {

constexpr std::size_t kPairedPoints = 400;
/// Distances up to two radii, and angles up to half a turn, are binned so finely.
constexpr int kDistanceBins = 20;
constexpr int kAngleBins = 12;
constexpr std::size_t kPairKeys = std::size_t{kDistanceBins} * kAngleBins * kAngleBins * kAngleBins;
/// Votes for the turn about the anchor's normal fall into bins of so many 256ths.
constexpr std::size_t kTurnsInBin = 8;
constexpr std::size_t kTurnBins = 256 / kTurnsInBin;
/// Nearer points say little of the turn.
constexpr float kLeastPairDistance = 0.15F;
/// A key that more pairs have, as those within one plane do, casts only so many of their votes.
constexpr std::uint32_t kMostVotes = 250;
constexpr std::size_t kPosesAtAnchor = 3;
constexpr std::uint16_t kLeastVotes = 6;

/// Its rows are two directions along the surface, and the normal.
Eigen::Matrix3f local_from_outer(const OrientedPoint& point) {
  const Vec3f along = point.normal.unitOrthogonal();
  Eigen::Matrix3f rows;
  rows << along.transpose(), point.normal.cross(along).transpose(), point.normal.transpose();
  return rows;
}

/// A right angle, and none, lie in the middle of their bins.
int angle_bin(float cosine) {
  const float share = std::acos(std::clamp(cosine, -1.0F, 1.0F)) / static_cast<float>(kPi);
  return std::min(static_cast<int>(std::lrint(share * kAngleBins)), kAngleBins - 1);
}

struct PairFeature {
  std::uint32_t key = 0;
  std::uint8_t turn = 0;
};

std::optional<PairFeature> feature_of(const OrientedPoint& first, const Eigen::Matrix3f& local,
                                      const OrientedPoint& second) {
  const Vec3f way = second.point - first.point;
  if (!(way.squaredNorm() < 4 && way.squaredNorm() > kLeastPairDistance * kLeastPairDistance)) return std::nullopt;
  const float distance = way.norm();
  const Vec3f seen = local * way;
  int key = std::min(static_cast<int>(distance * kDistanceBins / 2), kDistanceBins - 1);
  for (const float cosine : {seen.z() / distance, second.normal.dot(way) / distance, first.normal.dot(second.normal)}) {
    key = key * kAngleBins + angle_bin(cosine);
  }
  const auto turn = std::lrint(std::atan2(seen.y(), seen.x()) * static_cast<float>(128 / kPi));
  return PairFeature{static_cast<std::uint32_t>(key), static_cast<std::uint8_t>(turn)};
}

}  // namespace

PointPairs::PointPairs(std::span<const OrientedPoint> surface) : starts_(kPairKeys + 1, 0) {
  surface = surface.first(std::min(surface.size(), kPairedPoints));
  points_.assign(surface.begin(), surface.end());
  std::vector<std::pair<std::uint32_t, Entry>> pairs;
  for (std::size_t first = 0; first < points_.size(); ++first) {
    const Eigen::Matrix3f local = local_from_outer(points_[first]);
    for (const OrientedPoint& second : points_) {
      // Faces that look opposite ways are not seen together.
      if (second.normal.dot(points_[first].normal) < -0.8F) continue;
      const std::optional<PairFeature> feature = feature_of(points_[first], local, second);
      if (!feature) continue;
      pairs.emplace_back(feature->key, Entry{static_cast<std::uint16_t>(first), feature->turn});
      ++starts_[feature->key];
    }
  }
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  entries_.resize(pairs.size());
  for (const auto& [key, entry] : pairs) entries_[--starts_[key]] = entry;
}

std::vector<CentredPose> PointPairs::poses_at(const OrientedPoint& anchor,
                                              std::span<const OrientedPoint> others) const {
  const Eigen::Matrix3f local = local_from_outer(anchor);
  std::vector<std::uint16_t> votes(points_.size() * kTurnBins, 0);
  std::uint32_t phase = 0;
  for (const OrientedPoint& other : others) {
    const std::optional<PairFeature> feature = feature_of(anchor, local, other);
    if (!feature) continue;
    const std::uint32_t end = starts_[feature->key + 1];
    const std::uint32_t stride = (end - starts_[feature->key]) / kMostVotes + 1;
    for (std::uint32_t i = starts_[feature->key] + ++phase % stride; i < end; i += stride) {
      ++votes[entries_[i].first * kTurnBins +
              static_cast<std::uint8_t>(feature->turn - entries_[i].turn) / kTurnsInBin];
    }
  }
  // A turn lies between two bins as often as within one.
  for (std::size_t row = 0; row < votes.size(); row += kTurnBins) {
    const std::uint16_t first = votes[row];
    for (std::size_t bin = row; bin < row + kTurnBins; ++bin) {
      votes[bin] = static_cast<std::uint16_t>(votes[bin] + (bin + 1 < row + kTurnBins ? votes[bin + 1] : first));
    }
  }
  std::vector<CentredPose> poses;
  while (poses.size() < kPosesAtAnchor && !votes.empty()) {
    const auto peak = static_cast<std::size_t>(std::ranges::find(votes, std::ranges::max(votes)) - votes.begin());
    if (votes[peak] < kLeastVotes) break;
    const OrientedPoint& own = points_[peak / kTurnBins];
    const auto turn = static_cast<float>(2 * kPi * static_cast<double>(peak % kTurnBins + 1) / kTurnBins);
    const Eigen::Matrix3f rotation =
        local.transpose() * Eigen::AngleAxisf(turn, Vec3f::UnitZ()) * local_from_outer(own);
    poses.push_back({rotation, anchor.point - rotation * own.point});
    std::fill_n(&votes[peak - peak % kTurnBins], kTurnBins, 0);
  }
  return poses;
}

}  // namespace edgepose
