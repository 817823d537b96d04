#pragma once

#include <array>
#include <span>
#include <string>

#include "model/scene.hpp"
#include "result/result.hpp"

namespace edgepose {

// What the formats of ResultWriter share.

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
};

/// Nine significant digits; `otherwise` for what is not a number.
std::string nine_digits(double value, std::string_view otherwise = "");
/// Nine digits would lose the fractions of a time stamp that counts from the machine's start or from 1970.
std::string time_digits(double seconds);
/// x y z qx qy qz qw.
std::array<double, 7> pose_numbers(const Pose& pose);

/// One frame as a JSON object, with its line feed.
std::string json_line(const Scene& scene, const FrameResult& result, std::span<const ResultRow> rows,
                      std::optional<std::size_t> reference);

}  // namespace edgepose
