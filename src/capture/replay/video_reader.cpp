#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/error.hpp"
#include "base/text_file.hpp"
#include "capture/ffmpeg/picture_maker.hpp"
#include "capture/raster/raster.hpp"
#include "capture/replay/reader.hpp"
#include "capture/replay/time_stamps.hpp"

namespace edgepose {
namespace {

constexpr std::int64_t kLeastKeySpacing = 16;  ///< frames; keeps the index small where every frame is a key frame

class VideoReader final : public Reader {
 public:
  explicit VideoReader(const SourceSpec& spec)
      : path_(spec.path),
        content_(spec.content),
        track_(spec.topic),
        file_(path_, MediaKind::kVideo, content_, track_),
        pending_(&first_frame()),
        maker_(spec, origin_of(file_, *pending_), *pending_),
        info_(maker_.info()) {
    const double own_rate = file_.rate().value_or(spec.rate > 0 ? spec.rate : kDefaultRate);
    info_.timing = file_.has_time_stamps() ? Timing::kContainer : Timing::kRate;
    info_.rate = info_.timing == Timing::kRate && spec.rate > 0 ? spec.rate : own_rate;
    rate_notice_ = rate_notice(spec);
    if (is_image_file(path_)) info_.file_names = {path_.filename().string()};
    if (file_.stream().nb_frames > 0) {
      info_.frame_count = file_.stream().nb_frames;
    } else if (const auto duration = file_.duration()) {
      info_.frame_count = std::max(1LL, std::llround(*duration * own_rate));
    }
  }

  const SourceInfo& info() const override { return info_; }

  std::optional<Reading> read() override {
    const AVFrame* frame = step();
    if (frame == nullptr) {
      if (file_.ended_early()) throw broken("the file is cut short");
      return std::nullopt;
    }
    Reading reading{maker_.make(*frame), time_};
    reading.add_notice(std::exchange(rate_notice_, {}));
    reading.add_notice(maker_.notice_for(origin_of(file_, *frame), *frame));
    if (reading.picture.empty()) {
      reading.add_notice(notice_once(
          fmt::format("has a frame {} that {}; such frames are skipped", index_ - 1, maker_.misfit(*frame))));
    } else if (file_.damaged()) {
      reading.add_notice(notice_once(fmt::format("is damaged near frame {}; poses there may be poor", index_ - 1)));
    }
    return reading;
  }

  // Containers seek only roughly, so frames are counted from a key frame whose stamp was seen on the way.
  void seek(std::int64_t index) override {
    const auto after = std::ranges::upper_bound(keys_, index, {}, &Key::index);
    const std::int64_t key_index = after == keys_.begin() ? 0 : std::prev(after)->index;
    if (index < index_ || key_index > index_) {
      if (key_index == 0 || !stamps_rise_ || !go_to(*std::prev(after))) reopen();
    }
    while (index_ < index && step() != nullptr) {
    }
  }

 private:
  struct Key {
    std::int64_t index = 0;
    std::int64_t stamp = 0;
  };

  std::string rate_notice(const SourceSpec& spec) const {
    constexpr double kSameRate = 0.01;  // relative; 30 may stand for 29.97
    std::error_code ignored;
    if (spec.content == Content::kDepth || is_image_file(path_) || exists(time_stamp_path(path_), ignored)) return {};
    if (info_.timing == Timing::kRate && spec.rate <= 0 && info_.format == "mjpeg") {
      return fmt::format("{} has no time stamps; assumed {:.4g} frames a second. Give its rate if that is wrong",
                         info_.name, info_.rate);
    }
    if (spec.rate <= 0 || std::abs(spec.rate / info_.rate - 1) < kSameRate) return {};
    return fmt::format("{} keeps its own time stamps, of {:.4g} frames a second; to replace them, write {}", info_.name,
                       info_.rate, time_stamp_path(path_).string());
  }

  const AVFrame& first_frame() {
    const AVFrame* frame = file_.next();
    if (frame == nullptr) {
      throw InputError(
          fmt::format("{}: has no frame that can be decoded; it is damaged, or larger than {} million pixels",
                      path_.string(), kMaxImagePixels / 1'000'000));
    }
    return *frame;
  }

  /// Decodes the frame at index_, and moves on.
  const AVFrame* step() {
    const AVFrame* frame = pending_ != nullptr ? std::exchange(pending_, nullptr) : file_.next();
    if (frame == nullptr) return nullptr;
    const std::int64_t stamp = frame->best_effort_timestamp;
    if (info_.timing == Timing::kRate) {
      time_ = static_cast<double>(index_) / info_.rate;
    } else if (stamp == AV_NOPTS_VALUE) {
      time_ = index_ == 0 ? 0 : time_ + 1 / info_.rate;
    } else {
      const AVRational tick = file_.stream().time_base;
      const double time = static_cast<double>(stamp) * tick.num / tick.den;
      stamps_rise_ = stamps_rise_ && (index_ == 0 || time > time_);
      time_ = time;
      if (av_is_key_frame(*frame) && index_ >= (keys_.empty() ? 0 : keys_.back().index) + kLeastKeySpacing) {
        keys_.push_back({index_, stamp});
      }
    }
    ++index_;
    return frame;
  }

  bool go_to(const Key& key) {
    if (!file_.seek(key.stamp)) return false;
    do {
      pending_ = file_.next();
    } while (pending_ != nullptr && pending_->best_effort_timestamp < key.stamp);
    index_ = key.index;
    time_ = -HUGE_VAL;
    return pending_ != nullptr && pending_->best_effort_timestamp == key.stamp && av_is_key_frame(*pending_);
  }

  void reopen() {
    pending_ = nullptr;
    file_ = MediaFile(path_, MediaKind::kVideo, content_, track_);
    index_ = 0;
  }

  std::runtime_error broken(std::string_view why) const {
    return std::runtime_error(
        fmt::format("{} breaks off after frame {}, at {:.2f} s: {}", info_.name, index_ - 1, time_, why));
  }

  std::string notice_once(const std::string& text) {
    return std::exchange(warned_, true) ? std::string() : info_.name + " " + text;
  }

  std::filesystem::path path_;
  Content content_;
  std::string track_;
  MediaFile file_;
  const AVFrame* pending_;  ///< the frame at index_, if it is decoded already
  PictureMaker maker_;
  SourceInfo info_;
  std::string rate_notice_;
  std::vector<Key> keys_;
  std::int64_t index_ = 0;
  double time_ = 0;          ///< of the frame before index_
  bool stamps_rise_ = true;  ///< else a stamp does not identify a frame
  bool warned_ = false;
};

}  // namespace

std::unique_ptr<Reader> open_video(const SourceSpec& spec) {
  return raster_pages(spec.path).empty() ? std::make_unique<VideoReader>(spec) : open_images(spec);
}

}  // namespace edgepose
