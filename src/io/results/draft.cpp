#include "io/results/draft.hpp"

#include <cstdlib>
#include <mutex>
#include <utility>
#include <vector>

#include "base/system.hpp"

namespace edgepose {
namespace {

struct Drafts {
  std::mutex mutex;
  std::vector<std::filesystem::path> paths;
  bool writing = false;
};

/// Never destroyed, since another thread may still ask while the process exits.
Drafts& all_drafts() {
  static Drafts& drafts = *new Drafts;
  return drafts;
}

void remove_quietly(const std::filesystem::path& path) {
  std::error_code ignored;
  std::filesystem::remove_all(path, ignored);
}

}  // namespace

Draft::Draft(std::filesystem::path path) : path_(std::move(path)), kept_(false) {
  const std::scoped_lock lock(all_drafts().mutex);
  all_drafts().paths.push_back(path_);
}

Draft::~Draft() {
  if (!kept_) remove_quietly(path_);
  keep();
}

Draft::Draft(Draft&& other) noexcept : path_(std::move(other.path_)), kept_(std::exchange(other.kept_, true)) {}

Draft& Draft::operator=(Draft&& other) noexcept {
  std::swap(path_, other.path_);
  std::swap(kept_, other.kept_);
  return *this;
}

void Draft::keep() {
  if (std::exchange(kept_, true)) return;
  const std::scoped_lock lock(all_drafts().mutex);
  std::erase(all_drafts().paths, path_);
}

Draft draft_folder(const std::filesystem::path& parent, const std::string& prefix) {
  std::string name = (parent / (prefix + "XXXXXX")).string();
  if (mkdtemp(name.data()) == nullptr) throw std::system_error(last_error(), parent.string() + ": cannot be written");
  return Draft(name);
}

void begin_writing() {
  const std::scoped_lock lock(all_drafts().mutex);
  all_drafts().writing = true;
}

bool abandon_drafts() {
  std::unique_lock lock(all_drafts().mutex);
  if (all_drafts().writing) return false;
  for (const std::filesystem::path& path : all_drafts().paths) remove_quietly(path);
  lock.release();
  return true;
}

}  // namespace edgepose
