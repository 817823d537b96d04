#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <bit>
#include <cstdlib>
#include <filesystem>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "base/error.hpp"
#include "base/text_file.hpp"
#include "model/mesh.hpp"
#include "support/scratch_folder.hpp"

namespace edgepose::testing {

inline std::filesystem::path fixture(const std::filesystem::path& name) {
  return std::filesystem::path(EDGEPOSE_SOURCE_DIR) / "tests/io/files" / name;
}

/// A fixture's text with one passage replaced.
inline std::string edited(const std::filesystem::path& name, std::string_view from, std::string_view to) {
  std::string text = read_text(fixture(name));
  return text.replace(text.find(from), from.size(), to);
}

/// Whether the action throws an InputError whose message holds `part`.
inline ::testing::AssertionResult refuses(const std::function<void()>& action, std::string_view part) {
  try {
    action();
  } catch (const InputError& error) {
    if (std::string_view(error.what()).find(part) != std::string_view::npos) return ::testing::AssertionSuccess();
    return ::testing::AssertionFailure() << "the message lacks \"" << part << "\": " << error.what();
  }
  return ::testing::AssertionFailure() << "it was accepted; expected \"" << part << '"';
}

/// While it lives, programs are looked for in one folder alone.
class SearchPath {
 public:
  explicit SearchPath(const std::filesystem::path& folder) : before_(getenv("PATH") != nullptr ? getenv("PATH") : "") {
    setenv("PATH", folder.c_str(), 1);
  }
  ~SearchPath() { setenv("PATH", before_.c_str(), 1); }
  SearchPath(const SearchPath&) = delete;
  SearchPath& operator=(const SearchPath&) = delete;

 private:
  std::string before_;
};

/// A change to a good file, and what the refusal must say.
struct Damage {
  std::string_view from;
  std::string_view to;
  std::string_view message;
};

/// The same ASCII text as different editors and systems save it.
inline std::vector<std::string> saved_variants(const std::string& text) {
  std::string windows;
  std::string old_mac;
  for (const char c : text) {
    windows += c == '\n' ? "\r\n" : std::string(1, c);
    old_mac += c == '\n' ? '\r' : c;
  }
  std::string little;
  std::string big;
  for (const char c : windows) {
    little += {c, '\0'};
    big += {'\0', c};
  }
  return {windows,          old_mac, "\xEF\xBB\xBF" + text,          "\xFF\xFE" + little,
          "\xFE\xFF" + big, little,  text.substr(0, text.size() - 1)};
}

inline double area_of(const Mesh& mesh) {
  double area = 0;
  for (const auto& [a, b, c] : mesh.triangles) {
    area += (mesh.vertices[b] - mesh.vertices[a]).cross(mesh.vertices[c] - mesh.vertices[a]).norm() / 2;
  }
  return area;
}

/// The colours of the fixtures.
inline constexpr VertexColour kRed{200, 40, 20};
inline constexpr VertexColour kBlue{20, 40, 200};

/// Of the triangles that have this colour at every corner.
inline double area_in_colour(Mesh mesh, VertexColour colour) {
  std::erase_if(mesh.triangles, [&](const Triangle& triangle) {
    return std::ranges::any_of(triangle, [&](std::uint32_t vertex) { return mesh.colours.at(vertex) != colour; });
  });
  return area_of(mesh);
}

inline std::string little_endian(std::uint32_t value) {
  std::string bytes;
  for (int i = 0; i < 4; ++i) bytes += static_cast<char>(value >> (8 * i));
  return bytes;
}

/// The corners (0, 0, 0), (4, 0, 0) and (0, 2, 1), as little-endian floats.
inline std::string wedge_corners() {
  std::string bytes;
  for (const int value : {0, 0, 0, 4, 0, 0, 0, 2, 1})
    bytes += little_endian(std::bit_cast<std::uint32_t>(static_cast<float>(value)));
  return bytes;
}

inline Eigen::AlignedBox3d bounds_of(const Mesh& mesh) {
  Eigen::AlignedBox3d box;
  for (const Vec3& vertex : mesh.vertices) box.extend(vertex);
  return box;
}

}  // namespace edgepose::testing
