#include "capture/replay/frame_names.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <map>
#include <numeric>
#include <optional>
#include <set>
#include <tuple>
#include <utility>

#include "base/text_file.hpp"
#include "base/wording.hpp"

namespace edgepose {
namespace {

constexpr std::string_view kNameDigits = "0123456789";
constexpr double kDay = 86400;         ///< seconds
constexpr double kEarliestDate = 9e8;  ///< Unix seconds of 1998; no counter gets that far
constexpr double kLatestDate = 5e9;

/// A name without its extension, as words[0] numbers[0] words[1] ... words[n].
struct SplitName {
  std::vector<std::string> words;
  std::vector<std::string> numbers;
  std::optional<bool> afternoon;  ///< by an AM or PM, which is taken out of the words

  explicit SplitName(std::string_view name) {
    for (name = name.substr(0, name.rfind('.'));;) {
      const std::size_t letters = std::min(name.find_first_of(kNameDigits), name.size());
      words.emplace_back(name.substr(0, letters));
      name.remove_prefix(letters);
      if (numbers.size() >= 2) take_half_day(words.back());
      if (name.empty()) break;
      const std::size_t digits = std::min(name.find_first_not_of(kNameDigits), name.size());
      numbers.emplace_back(name.substr(0, digits));
      name.remove_prefix(digits);
    }
  }

  void take_half_day(std::string& word) {
    std::string letters = lower_case(word);
    std::erase_if(letters, [](char c) { return c < 'a' || c > 'z'; });
    if (letters != "am" && letters != "pm") return;
    afternoon = letters == "pm";
    word = "?";
  }

  double value(std::size_t index) const { return parse_number(numbers[index]).value_or(0); }
  std::string shape() const {
    std::string text = words.front();
    for (std::size_t i = 1; i < words.size(); ++i) text.append("#").append(words[i]);
    return lower_case(text);
  }
};

/// Names of one shape.
class NameSeries {
 public:
  explicit NameSeries(std::vector<SplitName> names) : names_(std::move(names)) {
    for (std::size_t field = 0; field < fields(); ++field) {
      fractions_.push_back(is_fraction(field));
      widths_.push_back(0);
      for (const SplitName& name : names_) widths_.back() = std::max(widths_.back(), name.numbers[field].size());
    }
    for (std::size_t field = 0; field + 2 < fields() && !clock_; ++field) {
      if (is_date(field)) {
        date_ = std::exchange(field, field + 2);
      } else if (is_clock(field)) {
        clock_ = field;
      }
    }
    // In 12.30.05.5, only the last is a fraction.
    for (const std::optional<std::size_t>& first : {date_, clock_}) {
      for (std::size_t field = first.value_or(fields()); field < fields(); ++field) {
        fractions_[field] = field > *first + 2 && is_fraction(field);
      }
    }
  }

  std::size_t fields() const { return names_.front().numbers.size(); }
  const SplitName& name(std::size_t index) const { return names_[index]; }

  std::size_t distinct(std::size_t field) const {
    std::set<std::string_view> seen;
    for (const SplitName& name : names_) seen.insert(name.numbers[field]);
    return seen.size();
  }

  /// Sorts as the names' numbers do: each is led by its length, while a fraction's digits stay as they are.
  std::string sort_key(std::size_t index) const {
    const SplitName& name = names_[index];
    std::string key = name.words.front();
    for (std::size_t field = 0; field < fields(); ++field) {
      std::string_view digits = name.numbers[field];
      if (date_ && field == *date_) key += fmt::format("{:09.0f}", days_of(name));
      if (clock_ && field == *clock_) key += fmt::format("{:02.0f}", hour_of(name));
      if (fractions_[field]) {
        key += fmt::format("{:0<{}}", digits, widths_[field]);
      } else {
        digits.remove_prefix(std::min(digits.find_first_not_of('0'), digits.size()));
        key += fmt::format("{:03}{}", digits.size(), digits);
      }
      key += name.words[field + 1];
    }
    return lower_case(key);
  }

  /// Before any wrap is undone.
  NameMarks marks() const {
    if (clock_) return each(true, [&](const SplitName& name) { return clock_seconds(name); });
    std::vector<std::size_t> varying;
    for (std::size_t field = 0; field < fields(); ++field) {
      if (const std::optional<NameMarks> marks = date_marks(field)) return *marks;
      if (const std::optional<NameMarks> marks = night_marks(field)) return *marks;
      const std::size_t whole = fractions_[field] ? field - 1 : field;
      if (distinct(field) > 1 && (varying.empty() || varying.back() != whole)) varying.push_back(whole);
    }
    if (varying.empty()) return {};
    const auto values_of = [&](std::size_t field) {
      const bool decimal = field + 1 < fields() && fractions_[field + 1];
      return each(false,
                  [&](const SplitName& name) { return name.value(field) + (decimal ? part_after(name, field) : 0); });
    };
    NameMarks marks = values_of(varying.front());  // a counter often comes with a time, and then is the plainer of them
    if (varying.size() > 1) marks.ticks = values_of(varying[1]).values;
    return marks;
  }

  /// Where the marks may start again from zero.
  std::vector<double> periods(const NameMarks& marks) const {
    if (marks.seconds) return {kDay};
    constexpr double kShortest = 10;  // 1, 2 and 9 are more likely a choice of frames than a wrap
    const double digits = std::floor(std::log10(std::max(std::ranges::max(marks.values), kShortest))) + 1;
    return {std::pow(10, digits), 0x1p8, 0x1p12, 0x1p15, 0x1p16, 0x1p24, 0x1p31, 0x1p32};
  }

 private:
  template <typename Mark>
  NameMarks each(bool seconds, Mark mark) const {
    NameMarks marks{{}, seconds};
    for (const SplitName& name : names_) marks.values.push_back(mark(name));
    return marks;
  }

  template <typename Test>
  bool all(std::size_t field, Test test) const {
    return std::ranges::all_of(names_,
                               [&](const SplitName& name) { return test(name.numbers[field], name.value(field)); });
  }

  /// The digits after "12." are a fraction, unless they are written as whole numbers are: 9, 10, 11, and never 05.
  bool is_fraction(std::size_t field) const {
    const std::string& before = names_.front().words[field];
    if (field == 0 || fractions_[field - 1] || (before != "." && before != ",")) return false;
    if (!all(field, [](const std::string& digits, double) { return digits.size() == 1 || digits.front() != '0'; })) {
      return true;
    }
    const std::size_t length = names_.front().numbers[field].size();
    return all(field, [&](const std::string& digits, double) { return digits.size() == length; }) ||
           all(field, [](const std::string& digits, double) { return digits.size() == 1 || digits.back() != '0'; });
  }

  bool at_most(std::size_t field, double most) const {
    return all(field, [&](const std::string& digits, double value) { return digits.size() <= 2 && value <= most; });
  }

  bool is_year(std::size_t field) const {
    return all(field, [](const std::string& digits, double value) {
      return digits.size() == 4 && value > 1969 && value < 2200;
    });
  }

  /// Year, month and day; or the other way round, as in Europe; or with the month first, as in America.
  bool is_date(std::size_t field) const {
    if (date_ || !at_most(field + 1, 31)) return false;
    return (is_year(field) && at_most(field + 2, 31)) || (at_most(field, 31) && is_year(field + 2));
  }

  bool is_clock(std::size_t field) const {
    const std::vector<std::string>& words = names_.front().words;
    const bool parted =
        (words[field + 1] == words[field + 2] && words[field + 1].size() == 1) || words[field + 1] == "h";
    return parted && at_most(field, 23) && at_most(field + 1, 59) && at_most(field + 2, 60);
  }

  static double days_since_1970(double year, double month, double day) {
    const std::chrono::year_month_day date(std::chrono::year(static_cast<int>(year)),
                                           std::chrono::month(static_cast<unsigned>(month)),
                                           std::chrono::day(static_cast<unsigned>(day)));
    return static_cast<double>(std::chrono::sys_days(date).time_since_epoch().count());
  }

  double days_of(const SplitName& name) const {
    const std::size_t at = *date_;
    if (name.numbers[at].size() == 4) return days_since_1970(name.value(at), name.value(at + 1), name.value(at + 2));
    const bool month_first = name.value(at + 1) > 12 || (name.afternoon && name.value(at) <= 12);
    return days_since_1970(name.value(at + 2), name.value(at + (month_first ? 0 : 1)),
                           name.value(at + (month_first ? 1 : 0)));
  }

  double hour_of(const SplitName& name) const {
    const double hour = name.value(*clock_);
    return name.afternoon ? std::fmod(hour, 12) + (*name.afternoon ? 12 : 0) : hour;
  }

  /// The part of a second that follows the seconds in `field`: a fraction, or milli-, micro- or nanoseconds.
  double part_after(const SplitName& name, std::size_t field) const {
    ++field;
    if (field == fields() || name.words[field].size() != 1) return 0;
    if (!fractions_[field] && widths_[field] % 3 != 0) return 0;
    return name.value(field) / std::pow(10, fractions_[field] ? name.numbers[field].size() : widths_[field]);
  }

  double clock_seconds(const SplitName& name) const {
    return (date_ ? days_of(name) * kDay : 0) + hour_of(name) * 3600 + name.value(*clock_ + 1) * 60 +
           name.value(*clock_ + 2) + part_after(name, *clock_ + 2);
  }

  /// Where a field is Unix time in any unit, or a date and a time as 20240131_235959.
  std::optional<NameMarks> date_marks(std::size_t field) const {
    const auto is_compact_date = [](const std::string& digits, double) {
      return digits.size() == 8 && (digits.starts_with("20") || digits.starts_with("19"));
    };
    if (field + 1 < fields() && all(field, is_compact_date) &&
        all(field + 1, [](const std::string& digits, double value) { return digits.size() == 6 && value < 240000; }) &&
        (field + 2 < fields() || distinct(field + 1) == names_.size())) {
      return each(true, [&](const SplitName& name) {
        const auto pair = [&](std::size_t which, double scale) {
          return std::fmod(std::floor(name.value(which) / scale), 100);
        };
        return days_since_1970(std::floor(name.value(field) / 1e4), pair(field, 100), pair(field, 1)) * kDay +
               pair(field + 1, 1e4) * 3600 + pair(field + 1, 100) * 60 + pair(field + 1, 1) +
               part_after(name, field + 1);
      });
    }
    for (const double ticks : {1.0, 1e3, 1e6, 1e9}) {
      const auto is_unix_time = [&](const std::string&, double value) {
        return value > kEarliestDate * ticks && value < kLatestDate * ticks;
      };
      if (fractions_[field] || !all(field, is_unix_time)) continue;
      NameMarks marks =
          each(true, [&](const SplitName& name) { return (name.value(field) + part_after(name, field)) / ticks; });
      if (marks.values.front() != marks.values.back()) return marks;
    }
    return std::nullopt;
  }

  /// Where a field is a time of day as 235959, perhaps with more digits, and the names pass midnight.
  std::optional<NameMarks> night_marks(std::size_t field) const {
    const auto is_time_of_day = [&](const std::string& digits, double) {
      return digits.size() == widths_[field] && digits.size() >= 6 && digits.size() % 3 == 0 &&
             digits.substr(0, 2) < "24" && digits[2] < '6' && digits[4] < '6';
    };
    const auto has_hour = [&](std::string_view hour) {
      return std::ranges::any_of(names_, [&](const SplitName& name) { return name.numbers[field].starts_with(hour); });
    };
    if (fractions_[field] || !all(field, is_time_of_day) || !has_hour("23") || !has_hour("00")) return std::nullopt;
    return each(true, [&](const SplitName& name) {
      const double time = name.value(field) / std::pow(10, widths_[field] - 6);
      return std::floor(time / 1e4) * 3600 + std::fmod(std::floor(time / 100), 100) * 60 + std::fmod(time, 100) +
             (widths_[field] == 6 ? part_after(name, field) : 0);
    });
  }

  std::vector<SplitName> names_;
  std::vector<bool> fractions_;      ///< for each field
  std::vector<std::size_t> widths_;  ///< the same: its most digits
  std::optional<std::size_t> date_;  ///< the first of three fields
  std::optional<std::size_t> clock_;
};

/// Empty unless there are several names, all of one shape.
std::optional<NameSeries> one_series(const std::vector<std::string>& names) {
  std::vector<SplitName> split(names.begin(), names.end());
  if (split.size() < 2) return std::nullopt;
  const std::string shape = split.front().shape();
  const auto is_alike = [&](const SplitName& name) {
    return name.numbers.size() == split.front().numbers.size() && name.shape() == shape;
  };
  return std::ranges::all_of(split, is_alike) ? std::optional(NameSeries(std::move(split))) : std::nullopt;
}

/// The period after which rising marks start again: they reach its end, begin at zero, and lack most of what is
/// between.
std::optional<double> wrap_of(const std::vector<double>& rising, const std::vector<double>& periods) {
  constexpr double kMostMissed = 4;  // frames around the wrap
  std::vector<double> steps(rising.size());
  std::adjacent_difference(rising.begin(), rising.end(), steps.begin());
  steps.erase(steps.begin());
  std::ranges::sort(steps);
  if (steps.size() < 2) return std::nullopt;
  for (const double period : periods) {
    const double across = period - rising.back() + rising.front();
    if (rising.back() < period && across <= kMostMissed * steps[(steps.size() - 1) / 2] && steps.back() > period / 2) {
      return period;
    }
  }
  return std::nullopt;
}

/// Adds the period to the marks that come after a wrap.
bool undo_wrap(const NameSeries& series, NameMarks& marks) {
  if (marks.values.empty()) return false;
  std::vector<double> rising = marks.values;
  std::ranges::sort(rising);
  const std::optional<double> period = wrap_of(rising, series.periods(marks));
  if (!period) return false;
  const double last_low = *std::ranges::adjacent_find(rising, [&](double a, double b) { return b - a > *period / 2; });
  for (double& value : marks.values) value += value <= last_low ? *period : 0;
  return true;
}

}  // namespace

std::string series_of(std::string_view name) { return SplitName(name).shape(); }

NameOrder order_names(const std::vector<std::string>& names) {
  std::map<std::pair<std::string, std::size_t>, std::vector<std::size_t>> shapes;
  for (std::size_t i = 0; i < names.size(); ++i) {
    const SplitName name(names[i]);
    shapes[{name.shape(), name.numbers.size()}].push_back(i);
  }
  NameOrder order{std::vector<std::size_t>(names.size())};
  std::vector<std::tuple<double, std::string, std::string_view>> keys(names.size());
  for (const auto& [shape, members] : shapes) {
    std::vector<SplitName> split;
    split.reserve(members.size());
    for (const std::size_t member : members) split.emplace_back(names[member]);
    const NameSeries series(std::move(split));
    NameMarks marks = shapes.size() == 1 ? series.marks() : NameMarks();
    order.wraps = undo_wrap(series, marks);
    for (std::size_t i = 0; i < members.size(); ++i) {
      keys[members[i]] = {order.wraps ? marks.values[i] : 0, series.sort_key(i), names[members[i]]};
    }
  }
  std::iota(order.indices.begin(), order.indices.end(), 0);
  std::ranges::sort(order.indices, [&](std::size_t a, std::size_t b) { return keys[a] < keys[b]; });
  return order;
}

NameMarks marks_of(const std::vector<std::string>& names) {
  const std::optional<NameSeries> series = one_series(names);
  if (!series) return {};
  NameMarks marks = series->marks();
  undo_wrap(*series, marks);
  const auto rise = [](const std::vector<double>& values) {
    return std::ranges::adjacent_find(values, std::greater_equal<>()) == values.end();
  };
  if (!rise(marks.ticks)) marks.ticks.clear();
  return rise(marks.values) ? marks : NameMarks();
}

std::string pattern_of_one_camera(const std::vector<std::string>& names) {
  constexpr std::size_t kMostCameras = 4;
  const std::optional<NameSeries> series = one_series(names);
  if (!series || series->fields() < 2 || !marks_of(names).values.empty()) return {};
  const SplitName& first = series->name(0);
  for (std::size_t field = 0; field < series->fields(); ++field) {
    const std::size_t cameras = series->distinct(field);
    const std::string before = lower_case(first.words[field]);
    const bool last = field + 1 == series->fields();
    // A first number may also count takes that follow each other.
    if (cameras < 2 || cameras > kMostCameras || !(last || holds(before, "cam") || holds(before, "view"))) continue;
    if (series->distinct(last ? field - 1 : series->fields() - 1) <= kMostCameras) continue;
    std::string pattern = first.words.front();
    for (std::size_t i = 0; i < series->fields(); ++i)
      pattern += (i == field ? first.numbers[i] : "*") + first.words[i + 1];
    return pattern + names.front().substr(names.front().rfind('.'));
  }
  return {};
}

}  // namespace edgepose
