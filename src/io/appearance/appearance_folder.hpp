#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "model/scene.hpp"

namespace edgepose {

/// Keeps what has been learnt of bodies' looks, in a file NAME.appearance for each. A file belongs to a body by its
/// mesh; the name only chooses among several for one mesh. One that is damaged or another mesh's is never changed.
class AppearanceFolder {
 public:
  /// The folder is made on the first save. Throws InputError where something else has its name.
  explicit AppearanceFolder(std::filesystem::path folder);

  /// Only in a folder that is meant for these parts is it worth a notice that all files are others'.
  enum class Holds { kTheseParts, kAnyParts };
  /// Sets Body::appearance of each that has a file. Returns notices.
  std::vector<std::string> load(std::span<Body> bodies, Holds holds = Holds::kTheseParts) const;
  /// Replaces the body's file whole or not at all, where `learnt` has anything new. Returns notices. Throws InputError
  /// where it cannot write.
  std::vector<std::string> save(const Body& body, const Appearance& learnt) const;

  bool holds(const Body& body) const;
  /// Deletes its file. Throws InputError where that fails.
  void forget(const Body& body) const;

 private:
  std::filesystem::path folder_;
};

}  // namespace edgepose
