#pragma once

// What the names of a source's files say of their order and their times.

#include <string>
#include <string_view>
#include <vector>

namespace edgepose {

/// The name without its extension, in lower case, with # for each number and no AM or PM: the same for all of a series.
std::string series_of(std::string_view name);

struct NameOrder {
  std::vector<std::size_t> indices;  ///< of the names, first to last
  bool wraps = false;                ///< a counter or a clock starts again from zero
};

/// frame9 comes before frame10, 1.25 before 1.5, 11:59 AM before 1:00 PM, and 9999 before the 0000 that follows it.
NameOrder order_names(const std::vector<std::string>& names);

struct NameMarks {
  std::vector<double> values;   ///< rising; none where the names carry no one number or time
  bool seconds = false;         ///< else they are counts, or times in an unknown unit
  std::vector<double> ticks{};  ///< where a count is followed by a time in an unknown unit: that time, rising too
};

/// The number or the time in each of these names, which are in their order.
NameMarks marks_of(const std::vector<std::string>& names);

/// For names of one series in which a number tells two cameras apart, as in 0001_0.png and 0001_1.png: a pattern that
/// picks one of them. Empty for other names.
std::string pattern_of_one_camera(const std::vector<std::string>& names);

}  // namespace edgepose
