#include "io/model/mesh_text.hpp"

#include <algorithm>

#include "base/text_file.hpp"
#include "base/wording.hpp"

namespace edgepose {

std::optional<double> parse_mesh_number(std::string_view word) {
  if (const std::optional<double> value = parse_number(word)) return value;
  // Exporters under a decimal-comma locale do write "0,5", and between spaces it can mean nothing else.
  std::string digits(word);
  std::ranges::replace(digits, ',', '.');
  return parse_number(digits);
}

Vec3 take_vertex(std::string_view& rest, const std::filesystem::path& path, int line) {
  Vec3 vertex;
  for (int axis = 0; axis < 3; ++axis) {
    const std::string_view word = take_word(rest);
    if (word.empty()) refuse("{}:{}: has a vertex with {} coordinates; it needs three", path.string(), line, axis);
    const std::optional<double> value = parse_mesh_number(word);
    if (!value) refuse("{}:{}: has the coordinate {}; {}", path.string(), line, excerpt(word), number_advice(word));
    vertex[axis] = *value;
  }
  return vertex;
}

MaybeColour take_colour(std::string_view& rest) {
  Vec3 colour;
  for (int channel = 0; channel < 3; ++channel) {
    const std::string_view word = take_word(rest);
    const std::optional<double> value = word.empty() ? std::nullopt : parse_mesh_number(word);
    if (!value) return std::nullopt;
    colour[channel] = *value;
  }
  constexpr double kLargestFraction = 1.5;  // renderers' colours may pass 1 a little
  return colour_from_srgb(colour.maxCoeff() > kLargestFraction ? Vec3(colour / 255) : colour);
}

}  // namespace edgepose
