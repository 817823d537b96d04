#include "ros/topic.hpp"

#include <algorithm>

#include "base/limits.hpp"
#include "base/wording.hpp"

namespace edgepose::ros {
namespace {

std::string printable_name(std::string_view name) {
  std::string text(name.substr(0, kMostNameBytes));
  const auto is_odd = [](char c) { return static_cast<unsigned char>(c) < ' ' || static_cast<unsigned char>(c) > '~'; };
  std::ranges::replace_if(text, is_odd, '?');
  return text;
}

}  // namespace

std::string absolute_topic(std::string_view name) {
  return name.starts_with('/') ? std::string(name) : '/' + std::string(name);
}

std::string topic_word(std::string_view text) {
  std::string word(text);
  const auto is_digit = [](char c) { return c >= '0' && c <= '9'; };
  const auto is_odd = [&](char c) { return !is_digit(c) && (c < 'a' || c > 'z') && (c < 'A' || c > 'Z'); };
  std::ranges::replace_if(word, is_odd, '_');
  return word.empty() || is_digit(word.front()) ? "body_" + word : word;
}

bool is_topic_name(std::string_view name) {
  if (!name.starts_with('/') || name.ends_with('/') || name.size() > kMostNameBytes) return false;
  for (name.remove_prefix(1); !name.empty();) {
    const std::string_view word = take_until(name, '/');
    if (topic_word(word) != word) return false;
  }
  return true;
}

Topic make_topic(std::string_view name, std::string_view type, Encoding encoding) {
  Topic topic{absolute_topic(printable_name(name)), printable_name(type), encoding};
  if (std::ranges::count(topic.type, '/') == 1) topic.type.insert(topic.type.find('/'), "/msg");
  if (topic.type == "tf/msg/tfMessage") topic.type = kTransformsType;  // its older name
  return topic;
}

}  // namespace edgepose::ros
