#pragma once

#include <array>
#include <span>
#include <string>

#include "model/scene.hpp"
#include "result/result.hpp"

namespace edgepose {

// What the outputs share.

/// A body or a camera that gets a row in each frame.
struct RowSubject {
  enum class Kind { kBody, kCamera };

  Kind kind = Kind::kBody;
  std::size_t index = 0;
  std::string name;
};

/// What a frame says of a subject, in the frame of reference that was asked for.
struct ResultRow {
  const RowSubject* subject = nullptr;
  Status status = Status::kLost;
  std::optional<Estimate> estimate;
  const BodyResult* evidence = nullptr;  ///< for a camera, the reference body that it sees
  std::optional<Vec6> velocity{};
  Vec6 velocity_sigma = Vec6::Zero();
};

/// The bodies that are tracked, other than the reference; with a reference, the cameras too.
std::vector<RowSubject> subjects_of(const Scene& scene, std::optional<std::size_t> reference);
/// It points into both of its arguments.
ResultRow row_of(const RowSubject& subject, const FrameResult& result, std::optional<std::size_t> reference);
/// Why the row has its status, in words.
std::string reason_of(const ResultRow& row);
/// The name of the frame that the rows are in.
std::string parent_name(const Scene& scene, std::optional<std::size_t> reference);

/// One number of one joint.
struct JointColumn {
  std::string name;  ///< the joint's; NAME.0, NAME.1 and NAME.2 where it has three values
  std::size_t joint = 0;
  int value = 0;
  bool is_length = false;
};
std::vector<JointColumn> joint_columns(const Scene& scene);

/// How often, and how far, the images have pulled a joint apart.
struct StrainTally {
  void add(const JointResult& joint);
  /// Such as "strained in 12 frames, by up to 3.0 mm and 1.2 degrees".
  std::string in_words() const;

  std::int64_t frames = 0;
  JointGap widest;
};

/// Nine significant digits; `otherwise` for what is not a number.
std::string nine_digits(double value, std::string_view otherwise = "");
/// Nine digits would lose the fractions of a time stamp that counts from the machine's start or from 1970.
std::string time_digits(double seconds);
/// x y z qx qy qz qw.
std::array<double, 7> pose_numbers(const Pose& pose);

/// One frame as a JSON object, with its line feed.
std::string json_line(const Scene& scene, const FrameResult& result, std::span<const ResultRow> rows,
                      std::optional<std::size_t> reference, std::optional<std::string_view> source);

}  // namespace edgepose
