#include "io/document/document.hpp"

#include <algorithm>
#include <cmath>

#include "base/limits.hpp"
#include "base/text_file.hpp"
#include "base/wording.hpp"

namespace edgepose {

std::string Field::line() const { return node_->line > 0 ? fmt::format("{}:{}", file_, node_->line) : file_; }

std::string Field::place() const { return fmt::format("{}: {}", line(), name_.empty() ? "the file" : name_); }

void Field::refuse(std::string_view complaint) const { edgepose::refuse("{} {}", place(), complaint); }

void Field::refuse_value(std::string_view advice) const {
  const std::string value = is_scalar() ? excerpt(node_->text) : is_list() ? "a list" : is_map() ? "a map" : "empty";
  refuse(fmt::format("is {}; {}", value, advice));
}

Field Field::child(std::size_t index) const {
  const DocumentNode& node = node_->children[index];
  if (is_list()) return {node, file_, fmt::format("{}[{}]", name_, index)};
  const std::string quoted = excerpt(node.key);
  const std::string& shown = quoted == '"' + node.key + '"' ? node.key : quoted;
  return {node, file_, name_.empty() ? shown : name_ + '.' + shown};
}

std::vector<Field> Field::children() const {
  std::vector<Field> fields;
  fields.reserve(node_->children.size());
  for (std::size_t i = 0; i < node_->children.size(); ++i) fields.push_back(child(i));
  return fields;
}

std::optional<Field> Field::find(std::string_view key) const {
  for (std::size_t i = 0; i < node_->children.size(); ++i) {
    const DocumentNode& member = node_->children[i];
    if (member.key == key && member.kind != DocumentNode::Kind::kNothing) return child(i);
  }
  return std::nullopt;
}

Field Field::at(std::string_view key) const {
  std::optional<Field> member = find(key);
  if (!member) refuse(fmt::format("has no `{}`; add it", key));
  return std::move(*member);
}

void Field::allow_keys(std::initializer_list<std::string_view> keys) const {
  const std::vector<std::string> names(keys.begin(), keys.end());
  if (!is_map()) refuse_value("write `key: value` pairs, of " + one_of(names));
  for (const Field& member : children()) {
    if (std::ranges::find(names, member.key()) == names.end()) member.refuse("is an unknown key; use " + one_of(names));
  }
}

std::vector<Field> Field::items(std::size_t most) const {
  if (!is_list()) refuse_value("write a list, as [a, b] or with a dash before each item");
  if (node_->children.size() > most) refuse(fmt::format("has {} items; the limit is {}", node_->children.size(), most));
  return children();
}

std::vector<Field> Field::members() const {
  if (!is_map()) refuse_value("write `name: value` pairs");
  return children();
}

const std::string& Field::text() const {
  if (!is_scalar() || node_->text.empty()) refuse_value("write some text, in quotes if it has brackets or a colon");
  return node_->text;
}

bool Field::boolean() const {
  const std::string word = lower_case(node_->text);
  if (word == "true" || word == "yes" || word == "on" || word == "1") return true;
  if (word == "false" || word == "no" || word == "off" || word == "0") return false;
  refuse_value("use true or false");
}

double Field::number_from(std::string_view word) const {
  const std::optional<double> value = parse_number(word);
  if (!value) refuse(fmt::format("has {}; {}", excerpt(word), number_advice(word)));
  if (std::abs(*value) > kMostMagnitude) refuse(fmt::format("has {}; the limit is {:g}", *value, kMostMagnitude));
  return *value;
}

double Field::number() const {
  if (!is_scalar()) refuse_value(number_advice(""));
  return number_from(trimmed(node_->text));
}

std::int64_t Field::integer(std::int64_t least, std::int64_t most) const {
  const std::optional<double> value = parse_number(trimmed(node_->text));
  if (!value || *value != std::floor(*value) || *value < static_cast<double>(least) ||
      *value > static_cast<double>(most)) {
    refuse_value(fmt::format("use a whole number from {} to {}", least, most));
  }
  return static_cast<std::int64_t>(*value);
}

std::vector<double> Field::numbers() const {
  std::vector<double> values;
  if (is_scalar()) {
    std::string_view rest = node_->text;
    for (auto word = take_word(rest); !word.empty(); word = take_word(rest)) values.push_back(number_from(word));
  } else if (is_list()) {
    for (const Field& item : children()) {
      const std::vector<double> row = item.is_list() ? item.numbers() : std::vector{item.number()};
      values.insert(values.end(), row.begin(), row.end());
    }
  } else if (const std::optional<Field> data = find("data")) {
    const std::optional<Field> rows = find("rows");
    const std::optional<Field> columns = find("cols");
    if (!rows || !columns) return data->numbers();
    constexpr auto kMost = static_cast<std::int64_t>(kMostDocumentValues);
    return data->numbers(static_cast<std::size_t>(rows->integer(0, kMost) * columns->integer(0, kMost)));
  } else {
    refuse_value("write a list of numbers, such as [0, 0.25]");
  }
  return values;
}

std::vector<double> Field::numbers(std::size_t count) const {
  std::vector<double> values = numbers();
  if (values.size() != count) {
    refuse(fmt::format("has {} numbers where {} belong{}", values.size(), count,
                       values.size() > count && is_list() ? "; write decimals with a point, not a comma" : ""));
  }
  return values;
}

}  // namespace edgepose
