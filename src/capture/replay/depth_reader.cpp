#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <utility>

#include "capture/capture.hpp"
#include "capture/replay/reader.hpp"
#include "capture/replay/time_stamps.hpp"

namespace edgepose {
namespace {

/// As many depth images as pictures were taken together, whatever rate the program that stored them wrote down.
bool pair_by_time(const SourceInfo& pictures, const SourceInfo& depths) {
  if (depths.timing == Timing::kStampFile || depths.timing == Timing::kMessages) return true;
  return depths.timing == Timing::kContainer && pictures.timing != Timing::kRate &&
         depths.frame_count != pictures.frame_count;
}

class PicturesWithDepth final : public Reader {
 public:
  PicturesWithDepth(std::unique_ptr<Reader> pictures, std::unique_ptr<Reader> depths)
      : pictures_(std::move(pictures)), depths_(std::move(depths)), info_(pictures_->info()) {
    const SourceInfo& depth = depths_->info();
    info_.depth = DepthInfo{depth.name, depth.width, depth.height, depth.depth_unit, depth.lens};
    if (info_.rig && depth.rig && info_.rig->name == depth.rig->name) {
      info_.depth->camera_from_depth = info_.rig->rig_from_camera.inverse() * depth.rig->rig_from_camera;
    }
    if (pair_by_time(info_, depth)) {
      window_ = kPairingWindow / std::max(info_.rate, depth.rate);
    } else if (info_.frame_count && depth.frame_count && info_.frame_count != depth.frame_count) {
      notice_ = fmt::format("{} has {} frames and {} has {}; they are paired in order. To pair them by time, write {}",
                            info_.name, *info_.frame_count, depth.name, *depth.frame_count,
                            time_stamp_path(depth.name).string());
    }
  }

  const SourceInfo& info() const override { return info_; }

  std::optional<Reading> read() override {
    std::optional<Reading> reading = pictures_->read();
    if (!reading) {
      if (failure_) std::rethrow_exception(failure_);
      return reading;
    }
    reading->add_notice(std::exchange(notice_, {}));
    while (peek(*reading) && window_ && waiting_->time < reading->time - *window_) pass();
    if (waiting_ && (!window_ || waiting_->time <= reading->time + *window_)) {
      reading->picture.depth = waiting_->picture.depth;
      paired_any_ = true;
      pass();
    }
    ++index_;
    if (lead_at(index_) != passed_ - index_) leads_[index_] = passed_ - index_;
    if (!paired_any_ && index_ == std::min(kPatience, info_.frame_count.value_or(kPatience))) {
      reading->add_notice(
          fmt::format("{} has no frame at the time of any of the first {} of {}; are they on one clock?",
                      info_.depth->name, index_, info_.name));
    }
    return reading;
  }

  void seek(std::int64_t index) override {
    pictures_->seek(index);
    index_ = index;
    passed_ = index + lead_at(index);
    depths_->seek(passed_);
    waiting_.reset();
    ended_ = false;
  }

 private:
  static constexpr std::int64_t kPatience = 30;  ///< pictures; a depth camera may start a second late

  /// Whether there is another depth image. The pictures go on without it, and a break is reported at their end.
  bool peek(Reading& picture) {
    if (waiting_ || ended_) return waiting_.has_value();
    try {
      waiting_ = depths_->read();
    } catch (const std::exception&) {
      failure_ = std::current_exception();
    }
    ended_ = !waiting_;
    if (waiting_) std::ranges::move(waiting_->notices, std::back_inserter(picture.notices));
    if (ended_ && !std::exchange(said_end_, true)) {
      picture.add_notice(fmt::format("{} has ended; from frame {} on there is no depth", info_.depth->name, index_));
    }
    return !ended_;
  }

  void pass() {
    waiting_.reset();
    ++passed_;
  }

  std::int64_t lead_at(std::int64_t index) const { return std::prev(leads_.upper_bound(index))->second; }

  std::unique_ptr<Reader> pictures_;
  std::unique_ptr<Reader> depths_;
  SourceInfo info_;
  std::optional<double> window_;  ///< seconds; empty where they are paired in order
  std::string notice_;
  std::optional<Reading> waiting_;  ///< the depth image at passed_
  std::exception_ptr failure_;
  std::int64_t index_ = 0;
  std::int64_t passed_ = 0;
  std::map<std::int64_t, std::int64_t> leads_{{0, 0}};  ///< passed_ less index_, from each of these pictures on
  bool ended_ = false;
  bool said_end_ = false;
  bool paired_any_ = false;
};

}  // namespace

std::unique_ptr<Reader> with_depth(std::unique_ptr<Reader> pictures, std::unique_ptr<Reader> depths) {
  return std::make_unique<PicturesWithDepth>(std::move(pictures), std::move(depths));
}

}  // namespace edgepose
