#include "io/appearance/appearance_folder.hpp"

#include <algorithm>
#include <set>

#include "base/text_file.hpp"
#include "base/wording.hpp"
#include "cues/core/appearance.hpp"
#include "io/appearance/appearance_file.hpp"

namespace edgepose {
namespace {

constexpr std::string_view kAppearanceExtension = ".appearance";

/// The files of a folder, as far as their starts tell.
struct StoredLooks {
  std::vector<std::pair<std::filesystem::path, ShapeSignature>> files;
  std::set<std::string> faults;
};

StoredLooks looks_in(const std::filesystem::path& folder) {
  std::set<std::filesystem::path> paths;  // in an order that does not depend on the disk
  std::error_code error;
  for (std::filesystem::directory_iterator item(folder, error); !error && item != std::filesystem::directory_iterator();
       item.increment(error)) {
    if (item->path().extension() == kAppearanceExtension) paths.insert(item->path());
  }
  StoredLooks looks;
  if (error && error != std::errc::no_such_file_or_directory) {
    looks.faults.insert(fmt::format("{}: cannot be read ({})", folder.string(), error.message()));
  }
  for (const std::filesystem::path& path : paths) {
    try {
      looks.files.emplace_back(path, read_appearance_shape(path));
    } catch (const InputError& fault) {
      looks.faults.insert(fault.what());
    }
  }
  return looks;
}

std::string file_stem_for(const Body& body) {
  std::string stem = body.name.empty() ? "body" : body.name;
  std::ranges::replace(stem, '/', '_');
  return stem;
}

/// NAME.appearance, or NAME.2.appearance and so on where that was taken.
bool is_named_for(const std::filesystem::path& file, const Body& body) {
  const std::filesystem::path stem = file.stem();
  const bool numbered = stem.has_extension() && parse_number(stem.extension().string().substr(1)).has_value();
  return stem == file_stem_for(body) || (numbered && stem.stem() == file_stem_for(body));
}

struct OwnLook {
  std::filesystem::path path;
  AppearanceFile file;
};

/// The sound file of a body's mesh and name; or else the first of its mesh that is named for none of `others`.
std::optional<OwnLook> own_look(StoredLooks& looks, const Body& body, std::optional<std::span<const Body>> others) {
  const ShapeSignature shape = signature_of(*body.model);
  for (const bool by_name : {true, false}) {
    for (const auto& entry : looks.files) {
      const auto named = [&](const Body& any) { return is_named_for(entry.first, any); };
      if (!same_shape(entry.second, shape) || !(by_name ? named(body) : others && std::ranges::none_of(*others, named)))
        continue;
      try {
        return OwnLook{entry.first, read_appearance(entry.first)};
      } catch (const InputError& fault) {
        looks.faults.insert(fault.what());
      }
    }
  }
  return std::nullopt;
}

std::optional<OwnLook> own_look(const std::filesystem::path& folder, const Body& body, bool by_any_name) {
  StoredLooks looks = looks_in(folder);
  return own_look(looks, body, by_any_name ? std::optional(std::span<const Body>()) : std::nullopt);
}

std::filesystem::path unused_name(const std::filesystem::path& folder, const Body& body) {
  for (int number = 1;; ++number) {
    const std::filesystem::path path =
        folder /
        fmt::format("{}{}{}", file_stem_for(body), number > 1 ? fmt::format(".{}", number) : "", kAppearanceExtension);
    if (std::error_code ignored; !std::filesystem::exists(std::filesystem::symlink_status(path, ignored))) return path;
  }
}

}  // namespace

AppearanceFolder::AppearanceFolder(std::filesystem::path folder) : folder_(std::move(folder)) {
  std::error_code ignored;
  std::filesystem::path existing = folder_;
  while (existing.has_relative_path() && !std::filesystem::exists(existing, ignored)) existing = existing.parent_path();
  if (folder_.empty() || (!existing.empty() && !std::filesystem::is_directory(existing, ignored))) {
    refuse("{}: is not a folder, so appearances cannot be kept there; name a folder, which need not exist yet",
           json_string(existing.string()));
  }
}

std::vector<std::string> AppearanceFolder::load(std::span<Body> bodies, Holds holds) const {
  StoredLooks looks = looks_in(folder_);
  std::vector<std::string> notices;
  std::set<std::filesystem::path> used;
  std::vector<const Body*> strangers;
  for (Body& body : bodies) {
    if (body.occluder || body.model->surface().empty()) continue;
    std::optional<OwnLook> own = own_look(looks, body, bodies);
    if (!own) {
      strangers.push_back(&body);
      continue;
    }
    const auto appearance = std::make_shared<Appearance>();
    appearance->key_views = std::move(own->file.views);
    body.appearance = appearance;
    used.insert(own->path);
  }
  for (const Body* body : strangers) {
    const ShapeSignature shape = signature_of(*body->model);
    std::vector<std::string> others;
    for (const auto& [path, stored] : looks.files) {
      // In a scene of many bodies, most files are rightly others'.
      const bool suspect =
          is_named_for(path, *body) || (holds == Holds::kTheseParts && used.empty() && body == strangers.front());
      if (suspect && !same_shape(stored, shape)) others.push_back(path.filename().string());
    }
    if (others.empty()) continue;
    notices.push_back(
        fmt::format("{}: has no appearance for the mesh of {}, which is learnt anew; {} is another mesh's, or for "
                    "other units, and is left as it is",
                    folder_.string(), excerpt(body->name), one_of(others)));
  }
  for (const std::string& fault : looks.faults) {
    notices.push_back(fault + "; that appearance is not used, and is left as it is");
  }
  return notices;
}

std::vector<std::string> AppearanceFolder::save(const Body& body, const Appearance& learnt) const {
  const auto stored = [](const std::shared_ptr<const KeyView>& view) { return view->stored; };
  if (std::ranges::all_of(learnt.key_views, stored)) {
    const bool unsure = body.appearance && !learnt.look.in_step && !learnt.look.ever_borne_out && learnt.next_point > 0;
    if (!unsure) return {};
    return {
        fmt::format("{}: showed no side that is remembered of it, so what was seen cannot be added to its appearance; "
                    "show it a side that it knows, and then turn it",
                    body.name)};
  }
  // A body that was given no look must not take the file of another with the same mesh.
  const std::optional<OwnLook> own = own_look(folder_, body, body.appearance != nullptr);
  std::error_code error;
  std::filesystem::create_directories(folder_, error);
  if (error)
    refuse("{}: cannot be made ({}); choose another folder for appearances", folder_.string(), error.message());
  write_atomically(own ? own->path : unused_name(folder_, body), encode_appearance(*body.model, learnt.key_views));
  return {};
}

bool AppearanceFolder::holds(const Body& body) const { return own_look(folder_, body, true).has_value(); }

void AppearanceFolder::forget(const Body& body) const {
  const std::optional<OwnLook> own = own_look(folder_, body, true);
  std::error_code error;
  if (own) std::filesystem::remove(own->path, error);
  if (error) refuse("{}: cannot be deleted ({})", own->path.string(), error.message());
}

}  // namespace edgepose
