// Poses from matched corners: each known view of a body is matched on its own, since the same corner in a neighbouring
// view would defeat the ratio test (Lowe, 2004), and the best views' matches go to RANSAC with P3P.
#include "cues/keypoints/keypoint_poses.hpp"

#include <algorithm>
#include <complex>
#include <opencv2/calib3d.hpp>

#include "cues/keypoints/landmarks.hpp"

namespace edgepose {
namespace {

/// With fewer patches, a body has too little print for corners to be told apart.
constexpr std::size_t kLeastPrintPatches = 40;
/// A match differs in at most so many of 256 bits, and in at most this share of those of the best match elsewhere.
constexpr int kMostDifferingBits = 64;
constexpr double kMatchRatio = 0.85;
/// Keypoints within this share of their size are one corner, found at two scales.
constexpr float kSameCorner = 0.15F;
/// So many views go on to RANSAC, for so many draws each.
constexpr std::size_t kSolvedViews = 5;
constexpr int kPoseDraws = 40;
/// A match agrees with a pose within this share of its keypoint's size, and a pose needs so many corners that do.
constexpr double kAgreeingSizeShare = 0.11;
constexpr std::size_t kLeastAgreeingCorners = 7;
/// Two matches of one view are in step where their distance in the frame against that in the view is within this
/// factor of the body's scale, and their direction has turned within this angle of the body's turn.
constexpr float kScaleBin = 1.5F;
constexpr auto kTurnBin = static_cast<float>(30 * kDegree);
/// A view's corners match only from within this cosine of its direction.
constexpr double kLeastViewLikeness = 0.5;
constexpr std::size_t kMostKeypointPoses = 3;
/// Poses within this angle, and this share of the radius, are one.
constexpr double kSamePoseTurn = 12 * kDegree;
constexpr double kSamePoseShift = 0.5;

struct CornerMatch {
  const Landmark* landmark;
  const Keypoint* keypoint;
};

struct ViewMatches {
  const Landmarks* view;
  std::vector<CornerMatch> matches;
};

#if defined(__x86_64__) && !defined(__SANITIZE_THREAD__)
// The baseline of x86-64 has no instruction to count bits.
[[gnu::target_clones("popcnt", "default")]]
#endif
void count_differing_bits(const Landmark& landmark, const Keypoint* keypoints, std::size_t count, int* bits) {
  for (std::size_t i = 0; i < count; ++i) {
    bits[i] = 0;
    for (std::size_t k = 0; k < 4; ++k)
      bits[i] += __builtin_popcountll(landmark.descriptor[k] ^ keypoints[i].descriptor[k]);
  }
}

bool same_corner(const Keypoint& a, const Keypoint& b) { return (a.pixel - b.pixel).norm() < kSameCorner * a.size; }

/// At most one for each corner of the frame.
std::vector<CornerMatch> match_view(const Landmarks& view, const std::vector<Keypoint>& keypoints) {
  std::vector<CornerMatch> matches;
  std::vector<int> bits(keypoints.size());
  for (const Landmark& landmark : view.corners) {
    count_differing_bits(landmark, keypoints.data(), keypoints.size(), bits.data());
    const auto least = std::ranges::min_element(bits);
    if (*least > kMostDifferingBits) continue;
    const Keypoint& best = keypoints[static_cast<std::size_t>(least - bits.begin())];
    const auto rival = static_cast<int>(*least / kMatchRatio);
    bool unique =
        std::ranges::none_of(matches, [&](const CornerMatch& other) { return same_corner(best, *other.keypoint); });
    for (std::size_t i = 0; i < bits.size() && unique; ++i) unique = bits[i] > rival || same_corner(best, keypoints[i]);
    if (unique) matches.push_back({&landmark, &best});
  }
  return matches;
}

/// The most matches that are about one similarity from the view to the frame, as seen from one of them. Nearly all the
/// false ones go, so that RANSAC needs few draws.
std::vector<CornerMatch> in_step(const std::vector<CornerMatch>& matches) {
  const auto complex = [](const Eigen::Vector2f& step) { return std::complex(step.x(), step.y()); };
  std::vector<CornerMatch> best;
  std::vector<std::complex<float>> motions(matches.size());  // the logarithm of the scale, and the turn
  for (const CornerMatch& pivot : matches) {
    for (std::size_t i = 0; i < matches.size(); ++i) {
      motions[i] = std::log(complex(matches[i].keypoint->pixel - pivot.keypoint->pixel) /
                            complex(matches[i].landmark->pixel - pivot.landmark->pixel));
    }
    for (const std::complex<float>& motion : motions) {
      const auto alike = [&](const std::complex<float>& other) {
        const float turn = std::abs(other.imag() - motion.imag());
        return 2 * std::abs(other.real() - motion.real()) < std::log(kScaleBin) &&
               2 * std::min(turn, 2 * std::numbers::pi_v<float> - turn) < kTurnBin;
      };
      if (static_cast<std::size_t>(std::ranges::count_if(motions, alike)) < std::max<std::size_t>(best.size(), 1))
        continue;
      best = {pivot};
      for (std::size_t i = 0; i < matches.size(); ++i) {
        if (alike(motions[i])) best.push_back(matches[i]);
      }
    }
    if (2 * best.size() > matches.size()) break;
  }
  return best;
}

/// camera_from_centre, for points that are relative to the model's centre.
struct CornerPose {
  Pose pose;
  std::vector<CornerMatch> agreeing;
};

class CornerSolver {
 public:
  explicit CornerSolver(const Lens& lens) : lens_(lens) {}

  /// Draws from `drawn`, and counts the agreeing among `all`.
  CornerPose solve(const ViewMatches& drawn, const std::vector<CornerMatch>& all) const {
    CornerPose best;
    cv::RNG random;
    std::vector<CornerMatch> pool = drawn.matches;
    for (int draw = 0; draw < kPoseDraws; ++draw) {
      for (int i = 0; i < 3; ++i) {
        std::swap(pool[static_cast<std::size_t>(i)],
                  pool[static_cast<std::size_t>(random.uniform(i, static_cast<int>(pool.size())))]);
      }
      const Pairs pairs = pairs_of(std::span(pool).first(3));
      std::vector<cv::Mat> turns;
      std::vector<cv::Mat> shifts;
      if (pairs.points.size() == 3)
        cv::solveP3P(pairs.points, pairs.rays, cv::Matx33d::eye(), {}, turns, shifts, cv::SOLVEPNP_AP3P);
      for (std::size_t i = 0; i < turns.size(); ++i) {
        const Pose pose = pose_of(turns[i], shifts[i]);
        const Vec3 direction = pose.inverse().translation.normalized();
        if (!(direction.dot(drawn.view->direction.cast<double>()) > kLeastViewLikeness)) continue;
        std::vector<CornerMatch> agreeing = agreeing_with(pose, all);
        if (agreeing.size() > best.agreeing.size()) best = {pose, std::move(agreeing)};
      }
    }
    return best;
  }

  void refine(CornerPose& found, const std::vector<CornerMatch>& all) const {
    const Pairs pairs = pairs_of(agreeing_with(found.pose, all));
    if (pairs.points.size() < kLeastAgreeingCorners) return;
    cv::Vec3d turn(rotation_log(found.pose.rotation).eval().data());
    cv::Vec3d shift(found.pose.translation.data());
    cv::solvePnPRefineLM(pairs.points, pairs.rays, cv::Matx33d::eye(), {}, turn, shift);
    if (const Pose pose = pose_of(turn, shift); pose.translation.allFinite() && pose.rotation.allFinite())
      found.pose = pose;
  }

 private:
  struct Pairs {
    std::vector<cv::Point3d> points;
    std::vector<cv::Point2d> rays;  ///< in the plane z = 1
  };

  static Pose pose_of(const cv::Vec3d& turn, const cv::Vec3d& shift) {
    return {rotation_exp(Vec3(turn.val)), Vec3(shift.val)};
  }

  Pairs pairs_of(std::span<const CornerMatch> matches) const {
    Pairs pairs;
    for (const auto& [landmark, keypoint] : matches) {
      const std::optional<Vec3> ray = unproject(lens_, keypoint->pixel.cast<double>());
      if (!ray) continue;
      pairs.points.emplace_back(landmark->point.x(), landmark->point.y(), landmark->point.z());
      pairs.rays.emplace_back(ray->x(), ray->y());
    }
    return pairs;
  }

  std::vector<CornerMatch> agreeing_with(const Pose& pose, const std::vector<CornerMatch>& matches) const {
    std::vector<CornerMatch> agreeing;
    for (const CornerMatch& match : matches) {
      const std::optional<Vec2> pixel = project(lens_, pose * Vec3(match.landmark->point.cast<double>()));
      if (pixel && (*pixel - match.keypoint->pixel.cast<double>()).norm() < kAgreeingSizeShare * match.keypoint->size) {
        agreeing.push_back(match);
      }
    }
    return agreeing;
  }

  const Lens& lens_;
};

bool uses_model_print(const Appearance& appearance) {
  const LookState& look = appearance.look;
  return look.given && look.given->from_model && look.verdict != LookVerdict::kContradicted &&
         look.given->patches.size() >= kLeastPrintPatches;
}

std::vector<const Landmarks*> known_views(const Model& model, const Appearance& appearance) {
  std::vector<const Landmarks*> views;
  if (uses_model_print(appearance)) {
    for (const Landmarks& view : landmarks_of(*appearance.look.given, model)) views.push_back(&view);
  }
  for (const std::shared_ptr<const KeyView>& view : appearance.key_views) views.push_back(&landmarks_of(*view, model));
  return views;
}

}  // namespace

bool has_keypoints(const Appearance& appearance) {
  return uses_model_print(appearance) ||
         (!appearance.key_views.empty() && appearance.patches.size() >= kLeastPrintPatches);
}

void prepare_keypoints(const Model& model, const Appearance& appearance) {
  if (has_keypoints(appearance)) known_views(model, appearance);
}

std::vector<Pose> poses_from_keypoints(const Image& image, const Lens& lens, const Model& model,
                                       const Appearance& appearance, std::optional<std::size_t> tile) {
  const std::vector<Keypoint> keypoints =
      has_keypoints(appearance) ? find_keypoints(image, tile) : std::vector<Keypoint>{};
  if (keypoints.empty()) return {};
  std::vector<std::pair<ViewMatches, std::vector<CornerMatch>>> views;  // those in step, and all
  std::vector<CornerMatch> of_all_views;
  for (const Landmarks* view : known_views(model, appearance)) {
    std::vector<CornerMatch> matches = match_view(*view, keypoints);
    ViewMatches drawn{view, in_step(matches)};
    if (drawn.matches.size() + 2 < kLeastAgreeingCorners) continue;
    of_all_views.insert(of_all_views.end(), drawn.matches.begin(), drawn.matches.end());
    views.emplace_back(std::move(drawn), std::move(matches));
  }
  std::ranges::stable_sort(views, std::greater<>(), [](const auto& view) { return view.first.matches.size(); });

  const CornerSolver solver(lens);
  std::vector<CornerPose> found;
  for (const auto& [drawn, matches] : std::span(views).first(std::min(views.size(), kSolvedViews))) {
    CornerPose solved = solver.solve(drawn, matches);
    if (solved.agreeing.size() < kLeastAgreeingCorners) continue;
    solver.refine(solved, matches);
    solver.refine(solved, of_all_views);
    found.push_back(std::move(solved));
  }
  std::ranges::stable_sort(found, std::greater<>(), [](const CornerPose& solved) { return solved.agreeing.size(); });
  std::vector<Pose> poses;
  for (const CornerPose& solved : found) {
    const auto same = [&](const Pose& other) {
      return rotation_log(other.rotation.transpose() * solved.pose.rotation).norm() < kSamePoseTurn &&
             (other * model.centre() - solved.pose.translation).norm() < kSamePoseShift * model.radius();
    };
    if (poses.size() < kMostKeypointPoses && std::ranges::none_of(poses, same)) {
      poses.push_back(solved.pose * Pose{Mat3::Identity(), -model.centre()});
    }
  }
  return poses;
}

}  // namespace edgepose
