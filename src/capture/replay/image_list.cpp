#include "capture/replay/image_list.hpp"

#include <fnmatch.h>

#include <algorithm>
#include <map>
#include <set>

#include "base/text_file.hpp"
#include "base/wording.hpp"
#include "capture/replay/frame_names.hpp"
#include "capture/replay/reader.hpp"

namespace edgepose {
namespace {

namespace fs = std::filesystem;

using Files = std::vector<fs::path>;

constexpr std::string_view kDigits = "0123456789";

/// These lie beside pictures more often than they are pictures.
bool is_array_file(const fs::path& file) {
  const std::string extension = extension_of(file);
  return extension == ".npy" || extension == ".exr" || extension == ".pfm";
}

/// A name such as img%04d.png.
struct NumberPattern {
  std::string prefix;
  std::size_t width = 0;
  std::string suffix;

  static std::optional<NumberPattern> parse(const std::string& name) {
    constexpr std::size_t kLongestWidth = 2;  // digits
    const std::size_t percent = name.rfind('%');
    if (percent == std::string::npos) return std::nullopt;
    const std::size_t end = name.find_first_not_of(kDigits, percent + 1);
    if (end == std::string::npos || name[end] != 'd' || end - percent - 1 > kLongestWidth + 1) return std::nullopt;
    const std::size_t width = std::stoul("0" + name.substr(percent + 1, end - percent - 1));
    return NumberPattern{name.substr(0, percent), width, name.substr(end + 1)};
  }

  bool matches(std::string_view name) const {
    if (name.size() <= prefix.size() + suffix.size() || !name.starts_with(prefix) || !name.ends_with(suffix)) {
      return false;
    }
    const std::string_view number = name.substr(prefix.size(), name.size() - prefix.size() - suffix.size());
    return number.find_first_not_of(kDigits) == std::string_view::npos && number.size() >= width;
  }
};

std::vector<fs::path> matching_files(const fs::path& path) {
  std::error_code error;
  if (fs::is_regular_file(path, error)) return {path};
  const bool whole_folder = fs::is_directory(path, error);
  const fs::path folder = whole_folder ? path : path.parent_path();
  const std::string pattern = path.filename().string();
  const auto numbered = NumberPattern::parse(pattern);
  const auto wanted = [&](const fs::path& file) {
    const std::string name = file.filename().string();
    if (name.starts_with('.')) return false;
    if (!whole_folder && numbered) return numbered->matches(name);
    if (!whole_folder && fnmatch(pattern.c_str(), name.c_str(), 0) != 0) return false;
    return is_image_file(file) || is_array_file(file);
  };

  const fs::directory_iterator entries(folder.empty() ? "." : folder, error);
  if (error) throw InputError(fmt::format("{}: cannot read the folder: {}", path.string(), error.message()));
  std::vector<fs::path> files;
  for (const fs::directory_entry& entry : entries) {
    if (wanted(entry.path()) && entry.is_regular_file(error)) files.push_back(folder / entry.path().filename());
  }
  if (files.empty()) {
    throw InputError(fmt::format("{}: {}", path.string(),
                                 whole_folder ? "the folder holds no images (such as PNG, JPEG, PGM, TIFF or EXR)"
                                              : "no file matches this pattern; check the name and the digits"));
  }
  return files;
}

std::vector<std::string> file_names(const Files& files) {
  std::vector<std::string> names;
  names.reserve(files.size());
  for (const fs::path& file : files) names.push_back(file.filename().string());
  return names;
}

/// Whether a counter in the names wraps.
bool put_in_order(Files& files) {
  const NameOrder order = order_names(file_names(files));
  Files ordered;
  ordered.reserve(files.size());
  for (const std::size_t index : order.indices) ordered.push_back(std::move(files[index]));
  files = std::move(ordered);
  return order.wraps;
}

/// The files that are named alike, by a pattern that matches them. The extension counts where stems come twice.
std::map<std::string, Files> series_among(const Files& files) {
  std::set<fs::path> stems;
  for (const fs::path& file : files) stems.insert(file.stem());
  const bool twins = (files.size() - stems.size()) * 4 >= files.size();
  std::map<std::string, Files> series;
  for (const fs::path& file : files) {
    series[series_of(file.filename().string()) + (twins ? extension_of(file) : "")].push_back(file);
  }
  return series;
}

std::string pattern_like(const fs::path& file) {
  std::string pattern;
  for (const char c : file.stem().string()) {
    const bool digit = holds(kDigits, {&c, 1});
    if (!digit || !pattern.ends_with('*')) pattern += digit ? '*' : c;
  }
  return (file.parent_path() / (pattern + file.extension().string())).string();
}

/// Whether the two were taken side by side, and not one after the other.
bool run_together(const Files& one, const Files& other) {
  const std::vector<double> a = marks_of(file_names(one)).values;
  const std::vector<double> b = marks_of(file_names(other)).values;
  return !a.empty() && !b.empty() && a.front() < b.back() && b.front() < a.back();
}

/// Of series that run side by side, keeps those that may be what is asked for.
void narrow_down(std::vector<Files>& series, Content content, const std::function<bool(const fs::path&)>& is_depth) {
  const auto prefer = [&](const auto& suits) {
    if (std::ranges::any_of(series, suits)) std::erase_if(series, [&](const Files& files) { return !suits(files); });
  };
  const auto named = [](const Files& files, std::string_view word) {
    return holds(lower_case(files.front().filename().string()), word);
  };
  const bool depth = content == Content::kDepth;
  prefer([&](const Files& files) { return named(files, "depth") == depth; });
  prefer([&](const Files& files) { return !named(files, "mask") && !named(files, "label"); });
  prefer([&](const Files& files) { return is_depth(files.front()) == depth; });
}

/// Keeps one series, where the folder has several side by side, or most images are named alike.
std::string keep_one_series(Files& files, const SourceSpec& spec,
                            const std::function<bool(const fs::path&)>& is_depth) {
  constexpr std::size_t kSparsest = 4;  // a series with fewer than this part of the largest one's files is strays
  std::vector<Files> series;
  for (auto& [shape, members] : series_among(files)) series.push_back(std::move(members));
  if (series.size() == 1) return {};
  std::ranges::stable_sort(series, std::greater<>(), &Files::size);
  const Files largest = series.front();
  std::erase_if(series, [&](const Files& other) {
    return other != largest && (other.size() * kSparsest < largest.size() || !run_together(other, largest));
  });
  const std::size_t parallel = series.size();
  if (parallel > 1) narrow_down(series, spec.content, is_depth);
  const bool settled = parallel > 1 && series.size() == 1;
  if (!settled && (spec.keep_strays || largest.size() == 1)) return {};
  if (!settled && series.front().size() * 2 <= files.size()) {
    if (series.size() > 1) {
      refuse("{}: holds several series of images side by side; give one as a pattern, such as {} or {}",
             spec.path.string(), pattern_like(series[0].front()), pattern_like(series[1].front()));
    }
    return fmt::format(
        "reading all {} images in the order of their names, though they are not named alike; a pattern such as {} "
        "picks one series",
        files.size(), pattern_like(largest.front()));
  }
  const std::set<fs::path> kept(series.front().begin(), series.front().end());
  const auto is_stray = [&](const fs::path& file) { return !kept.contains(file); };
  const std::string example = std::ranges::find_if(files, is_stray)->string();
  const std::size_t strays = std::erase_if(files, is_stray);
  return fmt::format("left out {}{}: not of the series {}, which has {} images", example,
                     strays > 1 ? fmt::format(" and {} more", strays - 1) : "", pattern_like(files.front()),
                     files.size());
}

}  // namespace

bool names_images(const fs::path& path) {
  std::error_code error;
  if (fs::exists(path, error)) return fs::is_directory(path, error);
  const std::string name = path.filename().string();
  return NumberPattern::parse(name) || name.find_first_of("*?") != std::string::npos;
}

std::vector<fs::path> list_images(const fs::path& path) {
  Files files = matching_files(path);
  put_in_order(files);
  return files;
}

ImageList choose_images(const SourceSpec& spec, const std::function<bool(const fs::path&)>& is_depth) {
  ImageList list{list_images(spec.path)};
  Files& files = list.files;
  if (spec.content == Content::kPictures && !std::ranges::all_of(files, is_array_file))
    std::erase_if(files, is_array_file);
  if (std::string notice = keep_one_series(files, spec, is_depth); !notice.empty())
    list.notices.push_back(std::move(notice));
  if (put_in_order(files)) {
    list.notices.push_back(fmt::format("{}: the numbers in the names start again from zero, so {} is the first image",
                                       spec.path.string(), files.front().filename().string()));
  }
  if (const std::string one = spec.keep_strays ? "" : pattern_of_one_camera(file_names(files)); !one.empty()) {
    refuse("{}: holds a series of images for each of several cameras; give one as a pattern, such as {}",
           spec.path.string(), (files.front().parent_path() / one).string());
  }
  return list;
}

}  // namespace edgepose
