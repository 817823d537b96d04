#include <fmt/core.h>
#include <fnmatch.h>

#include <algorithm>
#include <map>
#include <utility>

#include "base/error.hpp"
#include "base/text_file.hpp"
#include "base/wording.hpp"
#include "capture/ffmpeg/picture_maker.hpp"
#include "capture/replay/reader.hpp"

namespace edgepose {
namespace {

namespace fs = std::filesystem;

constexpr int kMostImagesNamed = 5;  ///< unusable ones; more would bury the other messages
constexpr std::string_view kDigits = "0123456789";

/// The name with each run of digits replaced by what `replace` makes of it.
template <typename Replace>
std::string with_numbers_replaced(std::string_view name, Replace replace) {
  std::string result;
  while (!name.empty()) {
    const std::size_t digits = std::min(name.find_first_not_of(kDigits), name.size());
    result += digits > 0 ? replace(name.substr(0, digits)) : std::string(1, name.front());
    name.remove_prefix(std::max<std::size_t>(digits, 1));
  }
  return lower_case(result);
}

/// Sorts frame9 before frame10: each number is led by its length. The digits after "12." are a fraction, as in names
/// that are times, and stay as they are.
std::string natural_key(std::string_view name) {
  return with_numbers_replaced(name, [name](std::string_view digits) {
    const auto start = static_cast<std::size_t>(digits.data() - name.data());
    if (start > 1 && name[start - 1] == '.' && name.find_first_not_of(kDigits) == start - 1) return std::string(digits);
    digits.remove_prefix(std::min(digits.find_first_not_of('0'), digits.size()));
    return fmt::format("{:03}{}", digits.size(), digits);
  });
}

std::string series_of(const fs::path& file) {
  return with_numbers_replaced(file.stem().string(), [](std::string_view) { return std::string("#"); });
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
  const bool whole_folder = fs::is_directory(path, error);
  const fs::path folder = whole_folder ? path : path.parent_path();
  const std::string pattern = path.filename().string();
  const auto numbered = NumberPattern::parse(pattern);
  const auto wanted = [&](const fs::path& file) {
    const std::string name = file.filename().string();
    if (name.starts_with('.')) return false;
    if (!whole_folder && numbered) return numbered->matches(name);
    if (!whole_folder && fnmatch(pattern.c_str(), name.c_str(), 0) != 0) return false;
    return is_image_file(file);
  };

  const fs::directory_iterator entries(folder.empty() ? "." : folder, error);
  if (error) throw InputError(fmt::format("{}: cannot read the folder: {}", path.string(), error.message()));
  std::vector<fs::path> files;
  for (const fs::directory_entry& entry : entries) {
    if (wanted(entry.path()) && entry.is_regular_file(error)) files.push_back(folder / entry.path().filename());
  }
  if (files.empty()) {
    throw InputError(fmt::format("{}: {}", path.string(),
                                 whole_folder ? "the folder holds no images (PNG, JPEG, PGM, PPM, BMP, TIFF or WebP)"
                                              : "no file matches this pattern; check the name and the digits"));
  }
  return files;
}

/// Where most images are named alike, removes the others (a preview, a mask) and says so.
std::string remove_strays(std::vector<fs::path>& files) {
  std::map<std::string, std::size_t> counts;
  for (const fs::path& file : files) ++counts[series_of(file)];
  const auto largest = std::ranges::max_element(counts, {}, [](const auto& series) { return series.second; });
  if (largest->second == files.size() || largest->second == 1) return {};
  if (largest->second * 2 <= files.size()) {
    return fmt::format(
        "reading all {} images in the order of their names, though they are not named alike; a pattern "
        "such as {} picks one series",
        files.size(), (files.front().parent_path() / "left%02d.png").string());
  }
  const auto is_stray = [&](const fs::path& file) { return series_of(file) != largest->first; };
  const std::string example = std::ranges::find_if(files, is_stray)->string();
  const std::size_t strays = std::erase_if(files, is_stray);
  return fmt::format("left out {}{}: not named like the other {} images", example,
                     strays > 1 ? fmt::format(" and {} more", strays - 1) : "", files.size());
}

const AVFrame& only_frame(MediaFile& file, const fs::path& path) {
  const AVFrame* frame = file.next();
  if (frame == nullptr) {
    throw InputError(fmt::format("{}: the image is damaged, or larger than {} million pixels", path.string(),
                                 kMaxImagePixels / 1'000'000));
  }
  return *frame;
}

class ImageReader final : public Reader {
 public:
  ImageReader(const SourceSpec& spec, std::vector<fs::path> files, std::string notice, MediaFile first)
      : files_(std::move(files)),
        notice_(std::move(notice)),
        maker_(spec, first, only_frame(first, files_.front())),
        info_(maker_.info()) {
    info_.rate = spec.rate > 0 ? spec.rate : kDefaultRate;
    info_.frame_count = std::ssize(files_);
  }

  const SourceInfo& info() const override { return info_; }

  std::optional<Reading> read() override {
    if (index_ >= files_.size()) return std::nullopt;
    const fs::path& path = files_[index_];
    Reading reading{{}, static_cast<double>(index_) / info_.rate};
    reading.add_notice(std::exchange(notice_, {}));
    try {
      MediaFile file(path, MediaKind::kImage);
      const AVFrame& frame = only_frame(file, path);
      reading.picture = maker_.make(frame);
      if (reading.picture.empty()) refuse("{}: {}", path.string(), maker_.misfit(frame));
      reading.add_notice(maker_.notice_for(file, frame));
    } catch (const InputError& error) {
      if (++unusable_ <= kMostImagesNamed) {
        reading.add_notice(fmt::format("{}; frame {} has no image{}", error.what(), index_,
                                       unusable_ == kMostImagesNamed ? " (further ones will not be named)" : ""));
      }
    }
    ++index_;
    return reading;
  }

  void seek(std::int64_t index) override { index_ = static_cast<std::size_t>(index); }

 private:
  std::vector<fs::path> files_;
  std::string notice_;  ///< about images that were left out
  PictureMaker maker_;
  SourceInfo info_;
  std::size_t index_ = 0;
  int unusable_ = 0;
};

}  // namespace

bool names_images(const fs::path& path) {
  std::error_code error;
  if (fs::exists(path, error)) return fs::is_directory(path, error);
  const std::string name = path.filename().string();
  return NumberPattern::parse(name) || name.find_first_of("*?") != std::string::npos;
}

std::vector<fs::path> list_images(const fs::path& path) {
  std::vector<std::pair<std::string, fs::path>> keyed;
  for (fs::path& file : matching_files(path))
    keyed.emplace_back(natural_key(file.filename().string()), std::move(file));
  std::ranges::sort(keyed);
  std::vector<fs::path> files;
  files.reserve(keyed.size());
  for (auto& [key, file] : keyed) files.push_back(std::move(file));
  return files;
}

std::unique_ptr<Reader> open_images(const SourceSpec& spec) {
  std::vector<fs::path> files = list_images(spec.path);
  std::string notice = spec.keep_strays ? "" : remove_strays(files);
  MediaFile first(files.front(), MediaKind::kImage);
  return std::make_unique<ImageReader>(spec, std::move(files), std::move(notice), std::move(first));
}

}  // namespace edgepose
