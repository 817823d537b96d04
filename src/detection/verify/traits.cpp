#include "detection/verify/traits.hpp"

#include <algorithm>
#include <cmath>
#include <complex>

#include "detection/verify/alignment.hpp"
#include "geometry/colour_bins.hpp"

namespace edgepose {
namespace {

/// Grey levels: a step that is half way to bold, and one that is half way to sure of its sign.
constexpr float kBoldStep = 20;
constexpr float kSignedStep = 4;
/// Each mean has this share of blanks among its points, which keeps a handful of them from winning by luck.
constexpr float kBlanks = 0.04F;
/// Steps from the outline at which the depth beside it is read: a depth camera blurs the outline itself.
constexpr float kBesideSteps = 2;
constexpr float kBesidePixels = 3;

float fading(float squared) { return 1 / (1 + squared); }
float rising(float value, float half) { return value * value / (value * value + half * half); }
float signed_share(float step) { return step / (std::abs(step) + kSignedStep); }

Vec3f colour_of(const ColourColumns& columns, std::size_t i) { return {columns[0][i], columns[1][i], columns[2][i]}; }

/// Grey and two chromas, from red, green and blue.
Vec3f grey_and_chroma(const Vec3f& rgb) {
  const float grey = grey_level({rgb.z(), rgb.y(), rgb.x()});
  return {grey, rgb.z() - grey, rgb.x() - grey};
}

/// Brightness and hue, scaled so that light and shade on one paint move it by about 1.
Vec3f shade_free(const Vec3f& colour) {
  const float scale = 12 / (colour[0] + 25);
  return {7 * colour[0] / (colour[0] + 100), colour[1] * scale, colour[2] * scale};
}

/// Least squares of a value on three others, through the origin.
class Regression {
 public:
  void add(const Vec3f& inputs, float value, float weight) {
    products_.noalias() += (weight * inputs) * inputs.transpose();
    sums_ += weight * value * inputs;
  }
  Vec3f solve(float ridge) const { return (products_ + ridge * Eigen::Matrix3f::Identity()).inverse() * sums_; }
  /// Of the values' sum of squares.
  float explained(float ridge) const { return solve(ridge).dot(sums_); }

 private:
  Eigen::Matrix3f products_ = Eigen::Matrix3f::Zero();
  Vec3f sums_ = Vec3f::Zero();
};

/// The eighth of a turn that a direction lies in.
std::size_t octant_of(float x, float y) {
  return (x < 0 ? 4U : 0U) + (y < 0 ? 2U : 0U) + (std::abs(x) < std::abs(y) ? 1U : 0U);
}

class TraitReader {
 public:
  TraitReader(const Sighted& sighted, const CentredPose& pose, const SearchImage& image, float radius)
      : seen_(sighted), profiles_(*sighted.profiles), pose_(pose), image_(image), radius_(radius) {
    for (std::size_t i = 0; i < profiles_.count; ++i) {
      const bool outline = seen_.edge_points[i].outline > 0;
      whole_outline_ += outline ? 1 : 0;
      if (profiles_.weight[i] > 0) (outline ? outline_ : creases_).add(i);
    }
    for (std::size_t i = 0; i < seen_.faces.count; ++i) {
      if (seen_.face_weight[i] > 0) faces_.add(i);
    }
    const float blanks = kBlanks * static_cast<float>(profiles_.count);
    each_outline_ = 1 / (outline_.size() + blanks);
    each_edge_ = 1 / (outline_.size() + creases_.size() + blanks);
    each_face_ = 1 / (faces_.size() + blanks / 2);
  }

  Traits read() {
    using enum Trait;
    t_[kOne] = 1;
    t_[kSeen] = (outline_.size() + creases_.size()) / static_cast<float>(profiles_.count);
    t_[kSize] = std::log(seen_.cell / 5);
    t_[kTiny] = std::max(std::log(3.5F / seen_.cell), 0.0F);
    t_[kColoured] = image_.frame.coloured ? 1 : 0;
    t_.visible = whole_outline_ > 0 ? outline_.size() / whole_outline_ : t_[kSeen];
    read_outline();
    read_stretches();
    read_partings();
    read_creases();
    read_shading();
    read_own_colour();
    if (!image_.shares.empty()) read_known_colours();
    if (image_.frame.has_depth()) read_depth();
    if (image_.claimed != nullptr) read_clash();
    return t_;
  }

 private:
  /// Some of the points.
  class Indices {
   public:
    void add(std::size_t i) { indices_[count_++] = static_cast<std::uint8_t>(i); }
    float size() const { return static_cast<float>(count_); }
    const std::uint8_t* begin() const { return indices_.data(); }
    const std::uint8_t* end() const { return indices_.data() + count_; }

   private:
    std::array<std::uint8_t, std::tuple_size_v<PointColumn>> indices_;
    std::size_t count_ = 0;
  };

  static float sum(const PointColumn& column, const Indices& indices) {
    float total = 0;
    for (const std::size_t i : indices) total += column[i];
    return total;
  }

  void read_outline() {
    using enum Trait;
    const EdgeFindings& found = seen_.edges;
    const float hits = sum(found.hit, outline_);
    // The harmonics of the normals' angle: all are large for a few straight sides, and the second for a rectangle.
    std::array<std::complex<float>, 4> harmonics{};
    float bold = 0;
    float contrast = 0;
    for (const std::size_t i : outline_) {
      bold += found.hit[i] * rising(found.contrast[i], kBoldStep);
      contrast += found.hit[i] * std::sqrt(found.contrast[i]);
      const float cosine = 2 * profiles_.normal_x[i] * profiles_.normal_x[i] - 1;
      const float sine = 2 * profiles_.normal_x[i] * profiles_.normal_y[i];
      std::complex<float> power(cosine, sine);
      for (std::complex<float>& harmonic : harmonics) {
        harmonic += power;
        power = {power.real() * cosine - power.imag() * sine, power.real() * sine + power.imag() * cosine};
      }
    }
    outline_contrast_ = contrast * contrast / (hits * hits + 1e-3F);
    float straight = 0;
    for (const auto& harmonic : harmonics) straight += std::norm(harmonic * each_outline_) / harmonics.size();
    t_[kCurved] = 1 - std::sqrt(straight);
    t_[kRectangular] = std::norm(harmonics[1] * each_outline_);
    t_[kOutline] = hits * each_outline_;
    t_[kOutlineTight] = sum(found.tight, outline_) * each_outline_;
    t_[kOutlineBold] = bold * each_outline_;
    t_[kOutlineDominant] = sum(found.dominant, outline_) * each_outline_;
    t_[kOutlineCurved] = t_[kOutline] * t_[kCurved];
    t_[kOutlineLarge] = t_[kOutlineTight] * std::clamp(t_[kSize] / 2 + 0.5F, 0.0F, 1.0F);
    t_[kClutterInside] = sum(found.clutter_in, outline_) * each_outline_;
    t_[kClutterAround] = sum(found.clutter_out, outline_) * each_outline_;
  }

  /// The means of a column in the eighths of the outline, the least first. One with few points counts as the whole
  /// does.
  std::array<float, 8> by_stretches(const PointColumn& column) const {
    const float middle_x = sum(profiles_.x, outline_) / std::max(outline_.size(), 1.0F);
    const float middle_y = sum(profiles_.y, outline_) / std::max(outline_.size(), 1.0F);
    std::array<float, 8> sums{};
    std::array<float, 8> counts{};
    for (const std::size_t i : outline_) {
      const std::size_t stretch = octant_of(profiles_.x[i] - middle_x, profiles_.y[i] - middle_y);
      sums[stretch] += column[i];
      ++counts[stretch];
    }
    const float whole = sum(column, outline_) * each_outline_;
    for (std::size_t k = 0; k < sums.size(); ++k) sums[k] = (sums[k] + whole) / (counts[k] + 1);
    std::ranges::sort(sums);
    return sums;
  }

  void read_stretches() {
    const std::array<float, 8> hits = by_stretches(seen_.edges.hit);
    t_[Trait::kWorstStretch] = hits[0];
    t_[Trait::kWorstStretches] = (hits[0] + hits[1] + hits[2]) / 3;
  }

  void read_partings() {
    using enum Trait;
    const EdgeFindings& found = seen_.edges;
    PointColumn bounded;
    PointColumn open;
    float where_own = 0;
    for (const std::size_t i : outline_) {
      bounded[i] = std::max(found.hit[i], found.parted[i]);
      open[i] = (1 - bounded[i]) * found.body_out[i];
      where_own += bounded[i] * found.body_in[i];
    }
    const float own = sum(found.body_in, outline_);
    t_[kParted] = sum(found.parted, outline_) * each_outline_;
    t_[kBounded] = sum(bounded, outline_) * each_outline_;
    t_[kBoundedCurved] = t_[kBounded] * t_[kCurved];
    t_[kBoundedWhereOwn] = where_own / (own + kBlanks / each_outline_);
    t_[kBodyAtRim] = own * each_outline_;
    t_[kBodyBeyond] = sum(found.body_out, outline_) * each_outline_;
    t_[kOpen] = sum(open, outline_) * each_outline_;
    const std::array<float, 8> bounds = by_stretches(bounded);
    const std::array<float, 8> openings = by_stretches(open);
    t_[kBoundedWorst] = (bounds[0] + bounds[1] + bounds[2]) / 3;
    t_[kOpenWorst] = (openings[6] + openings[7]) / 2;
  }

  void read_creases() {
    using enum Trait;
    const EdgeFindings& found = seen_.edges;
    const float hits = sum(found.hit, creases_);
    Regression light;
    float paint = 0;
    float sharp = 0;
    float sharp_hits = 0;
    for (const std::size_t i : creases_) {
      const EdgePoint& edge = seen_.edge_points[i];
      light.add(edge.turn, signed_share(found.rise[0][i]), 1);
      sharp += std::min(edge.turn.squaredNorm(), 1.0F);
      sharp_hits += std::min(edge.turn.squaredNorm(), 1.0F) * found.hit[i];
      if (!image_.model_colours) continue;
      const Vec3f due = grey_and_chroma(edge.paint);
      const Vec3f rise = colour_of(found.rise, i);
      paint += due.dot(rise) / ((due.norm() + kBoldStep) * (rise.norm() + kSignedStep));
    }
    // Chance gives a crease about this much.
    constexpr float kChanceHit = 0.3F;
    constexpr float kChanceCreases = 6;
    t_[kCreasesDue] = creases_.size() * each_edge_;
    t_[kCreases] = hits * each_edge_;
    t_[kCreasesTight] = sum(found.tight, creases_) * each_edge_;
    t_[kCreasesDominant] = sum(found.dominant, creases_) * each_edge_;
    t_[kCreasesMean] = (hits + kChanceHit * kChanceCreases) / (creases_.size() + kChanceCreases);
    t_[kCreasesSharp] = (sharp_hits + kChanceHit * kChanceCreases) / (sharp + kChanceCreases);
    t_[kClutterAtCreases] = (sum(found.clutter_in, creases_) + sum(found.clutter_out, creases_)) * each_edge_;
    t_[kCreasesShaded] = std::sqrt(std::max(light.explained(1), 0.0F) * each_edge_);
    t_[kPaint] = paint * each_edge_;
  }

  /// A light makes the logarithm of a face's brightness about linear in its normal.
  void read_shading() {
    using enum Trait;
    constexpr float kBlack = 8;          // grey levels that a camera adds to the darkest
    constexpr float kUnevenness = 0.1F;  // of the logarithm, on a surface that is evenly painted and lit
    PointColumn values;
    Vec3f mean_normal = Vec3f::Zero();
    float clear = 1;
    for (const std::size_t i : faces_) {
      const FacePoint& face = seen_.face_points[i];
      const float albedo = image_.model_colours ? grey_and_chroma(face.colour)[0] : 0;
      values[i] = std::log((seen_.faces.colour[0][i] + kBlack) / (albedo + 3 * kBlack));
      mean_normal += face.normal;
      t_[kStrayEdges] += face.clear * rising(seen_.faces.contrast[i], 6 + 2 * seen_.sampling.noise);
      t_[kRivalEdges] += face.clear * rising(seen_.faces.contrast[i], 0.4F * outline_contrast_ + 2);
      clear += face.clear;
    }
    t_[kStrayEdges] /= clear;
    t_[kRivalEdges] /= clear;
    const float count = std::max(faces_.size(), 1.0F);
    const float mean = sum(values, faces_) / count;
    mean_normal /= count;
    Regression light;
    for (const std::size_t i : faces_) light.add(seen_.face_points[i].normal - mean_normal, values[i] - mean, 1);
    const Vec3f towards = light.solve(0.01F * count);
    float before = 0;
    float after = 0;
    for (const std::size_t i : faces_) {
      const float rest = std::abs(values[i] - mean - towards.dot(seen_.face_points[i].normal - mean_normal));
      before += std::abs(values[i] - mean) / count;
      after += rest / count;
      t_[kRough] += rising(rest, kUnevenness) * each_face_;
    }
    t_[kFacesShaded] = std::log((before + kUnevenness / 4) / (after + kUnevenness / 4));
    t_[kRelief] = faces_.size() > 0 ? 2 * (1 - mean_normal.norm()) : 0;
    if (image_.model_colours) t_[kModelGrey] = std::min(std::abs(mean + 0.2F), 2.0F);
  }

  /// Most parts are of one paint, whichever that may be.
  void read_own_colour() {
    using enum Trait;
    std::array<Vec3f, kFacePoints> colours;
    ColourSet inside;
    ColourSet around;
    const auto enrol = [](ColourSet& set, std::size_t member, const Vec3f& colour) {
      if (member >= ColourSet::kSize) return;
      for (std::size_t c = 0; c < 3; ++c) set.colours[c][member] = colour[static_cast<Eigen::Index>(c)];
      set.weights[member] = 1;
    };
    Vec3f own = Vec3f::Zero();
    for (std::size_t member = 0; const std::size_t i : faces_) {
      colours[i] = shade_free(colour_of(seen_.faces.colour, i));
      own += colours[i] / faces_.size();
      enrol(inside, member++, colours[i]);
    }
    const auto likeness = [&](const Vec3f& colour) { return fading((colour - own).squaredNorm()); };
    const auto hue_likeness = [&](const Vec3f& colour) {
      return t_[kColoured] * fading(3 * (colour - own).tail<2>().squaredNorm());
    };
    // Once more, without what covers the part.
    Vec3f weighted = Vec3f::Zero();
    float weights = 1e-6F;
    for (const std::size_t i : faces_) {
      const float weight = likeness(colours[i]) * likeness(colours[i]);
      weighted += weight * colours[i];
      weights += weight;
    }
    own = weighted / weights;
    for (const std::size_t i : faces_) {
      t_[kOneColour] += likeness(colours[i]) * each_face_;
      t_[kOneHue] += hue_likeness(colours[i]) * each_face_;
      if (!image_.model_colours) continue;
      const Vec3f due = shade_free(grey_and_chroma(seen_.face_points[i].colour));
      const float tolerance = 1 + 0.1F * due.tail<2>().squaredNorm();
      t_[kModelHue] += fading((colours[i] - due).tail<2>().squaredNorm() / tolerance) * each_face_;
    }
    for (std::size_t member = 0; const std::size_t i : outline_) {
      const Vec3f outside = shade_free(colour_of(seen_.edges.outside, i));
      t_[kRimAlike] += likeness(shade_free(colour_of(seen_.edges.inside, i))) * each_outline_;
      t_[kGoesOn] += likeness(outside) * each_outline_;
      t_[kHueGoesOn] += hue_likeness(outside) * each_outline_;
      enrol(around, member++, outside);
    }
    t_[kInsideDistinct] = distinctness(inside, around);
    t_[kAroundDistinct] = distinctness(around, inside);
  }

  void read_known_colours() {
    using enum Trait;
    const auto share = [&](const ColourColumns& columns, std::size_t i) {
      return image_.shares[colour_bin(std::min(columns[0][i], 255.0F), columns[1][i], columns[2][i])];
    };
    t_[kKnown] = 1;
    t_[kModelKnown] = image_.model_colours ? 1 : 0;
    for (const std::size_t i : faces_) t_[kKnownFaces] += share(seen_.faces.colour, i) * each_face_;
    for (const std::size_t i : outline_) {
      t_[kKnownRim] += share(seen_.edges.inside, i) * each_outline_;
      t_[kKnownAround] += share(seen_.edges.outside, i) * each_outline_;
    }
  }

  void read_depth() {
    using enum Trait;
    const SearchFrame& frame = image_.frame;
    const float tolerance = seen_.depth_step * 1.5F;
    PointColumn fits{};
    Vec3f middle = Vec3f::Zero();
    for (const std::size_t i : faces_) {
      const float range = frame.ranges.at_pixel(seen_.faces.x[i], seen_.faces.y[i]);
      if (range == 0) continue;
      const Vec3f point = pose_ * seen_.face_points[i].point;
      // On a slanted face, a small shift across the line of sight is a large one along it.
      const float facing = std::max(-(pose_.rotation * seen_.face_points[i].normal).dot(point.normalized()), 0.4F);
      const float gap = (range / radius_ - point.norm()) * facing / tolerance;
      fits[i] = fading(gap * gap * gap * gap);
      middle += fits[i] * point;
      t_[kDepth] += each_face_;
      t_[kDepthTight] += fading(9 * gap * gap) * each_face_;
      t_[gap > 0 ? kSeenThrough : kDepthHidden] += fading(16 / (gap * gap * gap * gap + 1e-6F)) * each_face_;
      if (frame.on_large_plane(seen_.faces.x[i], seen_.faces.y[i], radius_)) t_[kOnPlane] += each_face_;
    }
    const float fitting = sum(fits, faces_);
    middle /= fitting + 1e-6F;
    const auto offset = [&](std::size_t i) -> Vec3f { return pose_ * seen_.face_points[i].point - middle; };
    Regression plane;
    for (const std::size_t i : faces_) plane.add({offset(i).x(), offset(i).y(), 0}, offset(i).z(), fits[i]);
    const Vec3f normal = (plane.solve(1e-3F) - Vec3f::UnitZ()).normalized();
    for (const std::size_t i : faces_)
      t_[kDepthShaped] += fits[i] * rising(normal.dot(offset(i)), tolerance) * each_face_;
    t_[kDepthFits] = fitting * each_face_;
    read_depth_beside(tolerance);
  }

  void read_depth_beside(float tolerance) {
    const float out = kBesideSteps * seen_.sampling.step + kBesidePixels;
    float hidden = 0;
    for (const std::size_t i : outline_) {
      const float range = image_.frame.ranges.at_pixel(profiles_.x[i] + out * profiles_.normal_x[i],
                                                       profiles_.y[i] + out * profiles_.normal_y[i]);
      if (range == 0) continue;
      const float gap = (range / radius_ - (pose_ * seen_.edge_points[i].point).norm()) / (2 * tolerance);
      const float flush = fading(gap * gap);
      t_[Trait::kDepthGoesOn] += flush * each_outline_;
      if (gap > 0) t_[Trait::kDepthSteps] += (1 - flush) * each_outline_;
      const float own = image_.frame.ranges.at_pixel(profiles_.x[i], profiles_.y[i]);
      if (gap < -2 && own > 0 && std::abs(own - range) < 2 * tolerance * radius_) ++hidden;
    }
    if (whole_outline_ > 0) t_.visible -= hidden / whole_outline_;
  }

  void read_clash() {
    constexpr float kThinnest = 0.05F;  // radii
    for (std::size_t i = 0; i < profiles_.count; ++i) {
      if (image_.claimed->at_pixel(profiles_.x[i], profiles_.y[i]) > 0)
        t_[Trait::kClaimed] += 1 / static_cast<float>(profiles_.count);
    }
    for (std::size_t i = 0; i < seen_.faces.count; ++i) {
      const float claimed = image_.claimed->at_pixel(seen_.faces.x[i], seen_.faces.y[i]) / radius_;
      if (claimed > 0 && (pose_ * seen_.face_points[i].point).norm() < claimed + kThinnest) {
        t_[Trait::kClash] += 1 / static_cast<float>(seen_.faces.count);
      }
    }
  }

  const Sighted& seen_;
  const EdgeProfiles& profiles_;
  const CentredPose& pose_;
  const SearchImage& image_;
  float radius_;
  // Those that can be seen, and what each adds to a mean.
  Indices outline_;
  Indices creases_;
  Indices faces_;
  float each_outline_ = 0;
  float each_edge_ = 0;
  float each_face_ = 0;
  float whole_outline_ = 0;     ///< its points, seen or not
  float outline_contrast_ = 0;  ///< grey levels
  Traits t_;
};

}  // namespace

Traits traits_of(const Sighted& sighted, const CentredPose& pose, const SearchImage& image, float radius) {
  return TraitReader(sighted, pose, image, radius).read();
}

float log_odds_of(const Traits& traits, const TraitWeights& weights) {
  std::array<float, 1 + kBlends> sums{};
  for (std::size_t trait = 0; trait < kTraitCount; ++trait) {
    for (std::size_t k = 0; k < sums.size(); ++k) sums[k] += weights[trait][k] * traits.values[trait];
  }
  float log_odds = weights.back()[0] * sums[0];
  for (std::size_t k = 1; k < sums.size(); ++k) log_odds += weights.back()[k] * std::tanh(sums[k]);
  return log_odds;
}

}  // namespace edgepose
