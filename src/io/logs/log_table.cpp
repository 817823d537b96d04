// From text to numbers under named columns.
#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "base/text_file.hpp"
#include "base/wording.hpp"
#include "io/logs/log_file.hpp"

namespace edgepose {
namespace {

/// An hour of twenty joints at 1 kHz.
constexpr std::uintmax_t kMostLogBytes = 1U << 30;
/// So many lines decide what separates the cells, and what the decimal mark is.
constexpr std::size_t kProbedLines = 100;
/// The space stands for any run of blanks.
constexpr std::string_view kSeparators = "\t;|, ";
constexpr std::array<std::string_view, 8> kTimeNames{"time",       "t",       "timestamp", "stamp",
                                                     "time_stamp", "seconds", "%time",     "time_s"};

struct ColumnUnit {
  std::string_view name;
  double size;  ///< seconds, metres or radians
};
constexpr std::array<ColumnUnit, 16> kColumnUnits{{{"s", 1},
                                                   {"sec", 1},
                                                   {"seconds", 1},
                                                   {"ms", 1e-3},
                                                   {"us", 1e-6},
                                                   {"µs", 1e-6},
                                                   {"ns", 1e-9},
                                                   {"m", 1},
                                                   {"cm", 1e-2},
                                                   {"mm", 1e-3},
                                                   {"in", 0.0254},
                                                   {"rad", 1},
                                                   {"radians", 1},
                                                   {"deg", kDegree},
                                                   {"degrees", kDegree},
                                                   {"°", kDegree}}};

using Cells = std::vector<std::string>;

void replace_each(std::string& text, std::string_view part, std::string_view with) {
  std::string replaced;
  std::string_view rest = text;
  for (std::size_t at = rest.find(part); at != std::string_view::npos; at = rest.find(part)) {
    replaced.append(rest.substr(0, at)).append(with);
    rest.remove_prefix(at + part.size());
  }
  text = replaced.append(rest);
}

/// Without quotes, padding, and the empty cells at the end.
Cells cells_of(std::string_view line, char separator) {
  Cells cells(1);
  bool quoted = false;
  for (const char c : line) {
    const bool separates = !quoted && (c == separator || (separator == ' ' && c == '\t'));
    if (c == '"') {
      quoted = !quoted;
    } else if (!separates) {
      cells.back() += c;
    } else if (separator != ' ' || !cells.back().empty()) {
      cells.emplace_back();
    }
  }
  for (std::string& cell : cells) {
    replace_each(cell, kNoBreakSpace, " ");
    cell = std::string(trimmed(cell));
  }
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

/// How a file writes its cells.
struct Dialect {
  char separator = ',';
  bool decimal_comma = false;

  std::optional<double> number(std::string cell) const {
    replace_each(cell, "−", "-");
    if (decimal_comma && holds(cell, ".")) return std::nullopt;
    if (decimal_comma) std::ranges::replace(cell, ',', '.');
    return parse_number(cell);
  }

  /// The share of a line's cells that are numbers; 0 for a line of fewer than two.
  double share_of_numbers(const Cells& cells) const {
    const auto numbers =
        std::ranges::count_if(cells, [&](const std::string& cell) { return number(cell).has_value(); });
    const auto filled = std::ssize(cells) - std::ranges::count(cells, "");
    return filled < 2 ? 0 : static_cast<double>(numbers) / static_cast<double>(filled);
  }
};

Dialect dialect_of(std::string_view text) {
  Dialect best;
  double most = 0;
  for (const char separator : kSeparators) {
    for (const bool decimal_comma : {false, true}) {
      const Dialect dialect{separator, decimal_comma};
      std::string_view rest = text;
      double score = 0;
      for (std::size_t line = 0; line < kProbedLines && !rest.empty(); ++line) {
        score += dialect.share_of_numbers(cells_of(take_until(rest, '\n'), separator));
      }
      if (score > most) best = dialect;
      most = std::max(most, score);
    }
  }
  return best;
}

std::optional<double> size_of_unit(std::string_view text) {
  if (text.size() > 2 && holds("([", text.substr(0, 1))) text = trimmed(text.substr(1, text.size() - 2));
  const std::string name = lower_case(std::string(text));
  const auto* const unit = std::ranges::find(kColumnUnits, name, &ColumnUnit::name);
  return unit == kColumnUnits.end() ? std::nullopt : std::optional(unit->size);
}

/// The columns' names, and the units that they state, as in "x (mm)" or in a row of their own.
struct Header {
  Cells names;
  std::vector<double> units;
  std::size_t time = 0;

  /// Empty unless a column is the time's.
  static std::optional<Header> of(const Cells& cells) {
    Header header;
    std::optional<std::size_t> time;
    for (const std::string& cell : cells) {
      const std::size_t bracket = std::min(cell.find_first_of("(["), cell.size());
      const std::optional<double> unit = size_of_unit(std::string_view(cell).substr(bracket));
      header.names.emplace_back(unit ? trimmed(std::string_view(cell).substr(0, bracket)) : cell);
      header.units.push_back(unit.value_or(1));
      const bool is_time = std::ranges::count(kTimeNames, lower_case(header.names.back())) > 0;
      if (is_time && !time) time = header.names.size() - 1;
    }
    header.time = time.value_or(0);
    return time && cells.size() > 1 ? std::optional(header) : std::nullopt;
  }

  bool take_units(const Cells& cells) {
    if (cells.size() > names.size() || cells.size() <= time || !size_of_unit(cells[time])) return false;
    for (std::size_t k = 0; k < cells.size(); ++k) units[k] = size_of_unit(cells[k]).value_or(units[k]);
    return true;
  }
};

class TableParser {
 public:
  TableParser(std::string_view text, const std::string& source) : dialect_(dialect_of(text)) {
    table_.source = source;
    for (line_ = 1; !text.empty(); ++line_) take_line(trimmed_of_spaces(take_until(text, '\n')));
    if (table_.stamps.empty()) {
      refuse("{}: has no rows of numbers; write a header such as time,x,y, and below it a row for each instant",
             source);
    }
    for (std::size_t k = 0; k < header_->names.size() && named_; ++k) {
      if (k != header_->time) table_.columns.push_back(header_->names[k]);
    }
  }

  LogTable take() { return std::move(table_); }

 private:
  static std::string_view trimmed_of_spaces(std::string_view line) {
    return line.substr(std::min(line.find_first_not_of(' '), line.size()));
  }

  void take_line(std::string_view line) {
    const bool comment = line.starts_with('#');
    const Cells cells = cells_of(line.substr(comment ? 1 : 0), dialect_.separator);
    if (cells.empty()) return;
    const bool begun = !table_.stamps.empty();
    const bool has_time = header_ && cells.size() > header_->time && dialect_.number(cells[header_->time]);
    if (!comment && (has_time || dialect_.share_of_numbers(cells) > 0.5)) return take_row(cells);
    std::optional<Header> header = Header::of(cells);
    if (begun) {
      // Logs that were joined repeat their header.
      if (!comment && !(header && header->names == header_->names)) take_row(cells);
    } else if (header) {
      header_ = std::move(header);
      named_ = true;
      in_comment_ = comment;
    } else if (!comment && !(header_ && header_->take_units(cells))) {
      if (header_ && !in_comment_) take_row(cells);
      words_ = cells;
    }
  }

  void begin_rows(const Cells& cells) {
    if (header_ && (!in_comment_ || header_->names.size() == cells.size())) return;
    if (words_.size() >= cells.size()) {
      refuse("{}: no column is called time, only {}; give the time stamps, in seconds, a column of that name",
             table_.source, one_of(words_));
    }
    header_ = Header{Cells(cells.size()), std::vector<double>(cells.size(), 1)};
    named_ = false;
  }

  void take_row(const Cells& cells) {
    if (table_.stamps.empty()) begin_rows(cells);
    const Header& header = *header_;
    if (cells.size() > header.names.size()) {
      refuse("{}:{}: the row has {} cells, but there are {} columns; name each, and write numbers with a decimal point",
             table_.source, line_, cells.size(), header.names.size());
    }
    const std::string stamp = header.time < cells.size() ? cells[header.time] : "";
    const std::optional<double> time = dialect_.number(stamp);
    if (!time) {
      refuse("{}:{}: the time is {}; write it as a number of seconds, or begin the line with # to pass over it",
             table_.source, line_, excerpt(stamp));
    }
    table_.stamps.push_back(*time * header.units[header.time]);
    table_.lines.push_back(line_);
    for (std::size_t k = 0; k < header.names.size(); ++k) {
      if (k != header.time) table_.values.push_back(header.units[k] * value_of(k < cells.size() ? cells[k] : ""));
    }
  }

  double value_of(const std::string& cell) const {
    if (const std::optional<double> number = dialect_.number(cell)) return *number;
    constexpr std::array<std::string_view, 6> kNothing{"", "nan", "-nan", "na", "n/a", "#n/a"};
    return std::ranges::count(kNothing, lower_case(cell)) > 0 ? std::numeric_limits<double>::quiet_NaN()
                                                              : std::numeric_limits<double>::infinity();
  }

  Dialect dialect_;
  LogTable table_;
  std::size_t line_ = 0;
  std::optional<Header> header_;
  bool named_ = false;
  bool in_comment_ = false;  ///< so it may be prose that merely has the word "time"
  Cells words_;              ///< the last line above the rows that is no header
};

}  // namespace

LogTable parse_log_table(std::string_view text, const std::string& source) { return TableParser(text, source).take(); }

LogTable read_log_table(const std::filesystem::path& path) {
  return parse_log_table(decode_text(read_bytes(path, kMostLogBytes), path), path.string());
}

}  // namespace edgepose
