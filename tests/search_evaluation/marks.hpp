#pragma once

#include <map>
#include <string>

#include "model/scene.hpp"
#include "search_evaluation/album.hpp"

namespace edgepose::evaluation {

/// A pose is right within this share of the model's diameter, and wrong beyond the next.
inline constexpr double kRightShare = 0.1;
inline constexpr double kWrongShare = 0.2;
/// An instance must be found if this much of it shows.
inline constexpr double kDueShare = 0.7;

/// The instance that a pose is nearest to.
struct Nearest {
  std::size_t instance = 0;
  double share = 1;  ///< the farthest that a point is drawn from its place, in diameters, under the best symmetry
};

/// Tells poses of one shape apart, but for the turns that leave it as it is.
class Judge {
 public:
  Judge(const Model& model, std::size_t shape);

  Nearest nearest(const Photo& photo, const Pose& camera_from_body) const;
  /// The model has a scanner's colours. A designer's one colour is wrong, and left to the search without colours.
  bool true_colours() const;
  /// The instances of which at least this share shows.
  std::vector<std::size_t> showing(const Photo& photo, double share) const;

 private:
  const Model& model_;
  std::size_t shape_;
  std::vector<Pose> symmetries_{Pose{}};
};

/// What a user would know of the range: that of a bin, the size of a room, or nothing.
std::optional<RangeLimits> stated_range(const Photo& photo);

struct Answer {
  Pose camera_from_body;
  bool sure = false;
};

/// The counts of each setting, with and without depth.
class Marks {
 public:
  /// Returns whether all that was due was found, and nothing wrong was claimed.
  bool add(const Photo& photo, const Judge& judge, std::span<const Answer> answers, double ms);
  void print() const;

 private:
  struct Counts {
    int searches = 0;
    int due = 0;
    int right = 0;
    int sure = 0;
    int claims = 0;
    int wrong = 0;
    double ms = 0;
  };

  std::map<std::string, Counts> rows_;
};

}  // namespace edgepose::evaluation
