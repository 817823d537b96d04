#include "capture/replay/reader.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "base/error.hpp"
#include "base/file_kinds.hpp"
#include "capture/bag/bag_source.hpp"
#include "capture/replay/time_stamps.hpp"

namespace edgepose {
namespace {

/// A source whose times come from a time stamp file.
class StampedReader final : public Reader {
 public:
  StampedReader(std::unique_ptr<Reader> images, const std::filesystem::path& path)
      : images_(std::move(images)), name_(path.string()), stamps_(read_time_stamps(path)), info_(images_->info()) {
    info_.frame_count = std::ssize(stamps_);
    info_.timing = Timing::kStampFile;
    const std::vector<std::string> names = std::exchange(info_.file_names, {});
    for (std::size_t i = 0, taken = 0; i < stamps_.size() && taken < names.size(); ++i) {
      info_.file_names.push_back(stamps_[i].has_image ? names[taken++] : "");
    }
    std::vector<double> steps;
    for (std::size_t i = 1; i < stamps_.size(); ++i) steps.push_back(stamps_[i].time - stamps_[i - 1].time);
    std::ranges::sort(steps);
    if (!steps.empty() && steps[steps.size() / 2] > 0) info_.rate = 1 / steps[steps.size() / 2];
  }

  const SourceInfo& info() const override { return info_; }

  std::optional<Reading> read() override {
    if (index_ == stamps_.size()) {
      const bool any_image = std::ranges::any_of(stamps_, &TimeStamp::has_image);
      if (!any_image || !images_->read()) return std::nullopt;
      throw std::runtime_error(
          fmt::format("{} ends after frame {}, but {} has more images", name_, index_ - 1, info_.name));
    }
    const TimeStamp& stamp = stamps_[index_];
    std::optional<Reading> reading = stamp.has_image ? images_->read() : Reading{};
    if (!reading) {
      throw std::runtime_error(
          fmt::format("{} breaks off at frame {} of the {} in {}", info_.name, index_, stamps_.size(), name_));
    }
    reading->time = stamp.time;
    ++index_;
    return reading;
  }

  void seek(std::int64_t index) override {
    index_ = static_cast<std::size_t>(index);
    images_->seek(std::ranges::count_if(stamps_.begin(), stamps_.begin() + index, &TimeStamp::has_image));
  }

 private:
  std::unique_ptr<Reader> images_;
  std::string name_;
  std::vector<TimeStamp> stamps_;
  SourceInfo info_;
  std::size_t index_ = 0;
};

std::unique_ptr<Reader> open_one(const SourceSpec& spec) {
  if (is_bag(spec.path)) return with_rising_times(open_bag(spec));
  std::error_code error;
  const bool images = names_images(spec.path);
  if (!images) refuse_unsupported_kind(spec.path);
  if (!images && !std::filesystem::is_regular_file(spec.path, error)) {
    throw InputError(fmt::format("{}: {}", spec.path.string(),
                                 error ? error.message() : "is a pipe or the like; give a file, a folder or a camera"));
  }
  const std::filesystem::path stamps = time_stamp_path(spec.path);
  const bool stamped = std::filesystem::is_regular_file(stamps, error);
  std::unique_ptr<Reader> reader = images ? open_images(spec) : open_video(spec);
  if (stamped) reader = std::make_unique<StampedReader>(std::move(reader), stamps);
  return reader->info().timing == Timing::kRate ? std::move(reader) : with_rising_times(std::move(reader));
}

}  // namespace

std::unique_ptr<Reader> open_reader(const SourceSpec& spec) {
  std::unique_ptr<Reader> pictures = open_one(spec);
  return spec.depth ? with_depth(std::move(pictures), open_one(depth_spec(spec))) : std::move(pictures);
}

std::vector<std::filesystem::path> source_files(const std::filesystem::path& path) {
  if (is_bag(path)) return bag_files(path);
  std::vector<std::filesystem::path> files = names_images(path) ? list_images(path) : std::vector{path};
  files.push_back(time_stamp_path(path));
  return files;
}

}  // namespace edgepose
