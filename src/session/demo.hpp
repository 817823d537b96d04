#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "io/results/draft.hpp"

namespace edgepose {

inline constexpr std::string_view kDefaultDemo = "part";

/// The built-in examples, the default first and the others in alphabetical order.
std::vector<std::string> demo_names();

/// A built-in example, unpacked into a private temporary folder that lasts as long as this object.
class Demo {
 public:
  /// Throws InputError if there is no example of this name.
  explicit Demo(std::string_view name);

  const std::filesystem::path& scene_path() const { return scene_path_; }
  /// The body in whose frame this example is best seen; empty for none.
  const std::string& relative_to() const { return relative_to_; }

 private:
  Draft folder_;
  std::filesystem::path scene_path_;
  std::string relative_to_;
};

}  // namespace edgepose
