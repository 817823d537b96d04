#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "capture/capture.hpp"
#include "capture/replay/frame_names.hpp"
#include "capture/replay/reader.hpp"
#include "capture/replay/time_stamps.hpp"

namespace edgepose {
namespace {

/// How pictures and depth images find each other: by marks on one scale, which are their times unless they are listed.
struct DepthPairing {
  std::optional<double> window{};  ///< between the marks of a pair; empty where they are paired in order
  std::vector<double> picture_marks{};
  std::vector<double> depth_marks{};
  std::string notice{};
};

/// As many depth images as pictures were taken together, whatever rate the program that stored them wrote down.
bool pair_by_time(const SourceInfo& pictures, const SourceInfo& depths) {
  if (depths.timing == Timing::kStampFile || depths.timing == Timing::kMessages) return true;
  return depths.timing == Timing::kContainer && pictures.timing != Timing::kRate &&
         (depths.frame_count != pictures.frame_count || depths.name == pictures.name);
}

double median_step(const std::vector<double>& marks) {
  std::vector<double> steps;
  for (std::size_t i = 1; i < marks.size(); ++i) {
    if (marks[i] > marks[i - 1]) steps.push_back(marks[i] - marks[i - 1]);
  }
  std::ranges::sort(steps);
  return steps.empty() ? HUGE_VAL : steps[(steps.size() - 1) / 2];
}

/// Whether they count up from 0 or 1 without a gap.
bool is_whole_count(const std::vector<double>& marks) {
  return !marks.empty() && (marks.front() == 0 || marks.front() == 1) &&
         marks.back() - marks.front() + 1 == static_cast<double>(marks.size());
}

/// A frame without a file repeats the mark before it, so it takes no depth image from its neighbours.
NameMarks marks_of_source(const SourceInfo& source) {
  std::vector<std::string> names = source.file_names;
  std::erase(names, "");
  NameMarks marks = marks_of(names);
  for (std::vector<double>* values : {&marks.values, &marks.ticks}) {
    if (values->empty()) continue;
    const std::vector<double> named = std::exchange(*values, {});
    std::size_t taken = 0;
    for (const std::string& name : source.file_names) {
      if (!name.empty()) ++taken;
      values->push_back(named[std::max<std::size_t>(taken, 1) - 1]);
    }
  }
  return marks;
}

/// Each sensor counts its own files, so times after the counts say more, if they are on one clock.
void prefer_ticks(NameMarks& pictures, NameMarks& depths) {
  const std::vector<double>& a = pictures.ticks;
  const std::vector<double>& b = depths.ticks;
  if (a.empty() || b.empty()) return;
  const double shared = std::min(a.back(), b.back()) - std::max(a.front(), b.front());
  if (2 * shared < std::min(a.back() - a.front(), b.back() - b.front())) return;
  for (NameMarks* marks : {&pictures, &depths}) marks->values = marks->ticks;
}

/// For a video beside numbered or timed files: its frames on their scale, taking the two to start together.
std::vector<double> marks_beside(const SourceInfo& video, const NameMarks& files) {
  const std::int64_t count = video.frame_count.value_or(0);
  const double step = files.seconds ? 1 / video.rate : 1;
  if (!files.seconds && median_step(files.values) != 1) return {};
  // Files that start at 5 and end within the video have lost their first ones.
  const bool from_zero = !files.seconds && files.values.front() > 1 && files.values.back() < static_cast<double>(count);
  const double first = from_zero ? 0 : files.values.front();
  constexpr std::int64_t kMostFrames = 10'000'000;  // a damaged header may promise any number
  std::vector<double> marks(static_cast<std::size_t>(std::min(count, kMostFrames)));
  for (std::size_t i = 0; i < marks.size(); ++i) marks[i] = first + static_cast<double>(i) * step;
  return marks;
}

DepthPairing choose_pairing(const SourceInfo& pictures, const SourceInfo& depths) {
  if (pair_by_time(pictures, depths)) return {kPairingWindow / std::max(pictures.rate, depths.rate)};
  NameMarks own = marks_of_source(pictures);
  NameMarks other = marks_of_source(depths);
  prefer_ticks(own, other);
  const bool uneven = pictures.frame_count && depths.frame_count && pictures.frame_count != depths.frame_count;
  DepthPairing pairing{{}, own.values, other.values};
  std::vector<double>& a = pairing.picture_marks;
  std::vector<double>& b = pairing.depth_marks;
  // FFmpeg and MATLAB number the files from 1, and most other programs from 0.
  if (!uneven && is_whole_count(a) && is_whole_count(b) && a.front() != b.front()) {
    return {.notice =
                fmt::format("{} is numbered from {} and {} from {}; they have as many files, and are paired in order",
                            pictures.name, a.front(), depths.name, b.front())};
  }
  if (uneven && pictures.file_names.empty() && !b.empty()) a = marks_beside(pictures, other);
  if (uneven && depths.file_names.empty() && !a.empty()) b = marks_beside(depths, own);
  const double window = kPairingWindow * std::min(median_step(a), median_step(b));
  const auto lacks_depth = [&](double mark) {
    const auto nearest = std::ranges::lower_bound(b, mark - window);
    return nearest == b.end() || *nearest > mark + window;
  };
  if (const auto lacking = std::ranges::count_if(a, lacks_depth); lacking < std::ssize(a)) {
    pairing.window = window;
    if (lacking > 0) {
      pairing.notice = fmt::format(
          "{} is paired with {} by the {} in the files' names; {} of {} pictures have no depth", depths.name,
          pictures.name, own.seconds || other.seconds ? "times" : "numbers", lacking, a.size());
    }
    return pairing;
  }
  const std::string advice =
      "they are paired in order. To pair them by time, write " + time_stamp_path(depths.name).string();
  if (uneven) {
    return {.notice = fmt::format("{} has {} frames and {} has {}; {}", pictures.name, *pictures.frame_count,
                                  depths.name, *depths.frame_count, advice)};
  }
  if (a.empty() || b.empty()) return {};
  return {.notice = fmt::format("the names in {} and in {} share no numbers or times; {}", pictures.name, depths.name,
                                advice)};
}

class PicturesWithDepth final : public Reader {
 public:
  PicturesWithDepth(std::unique_ptr<Reader> pictures, std::unique_ptr<Reader> depths)
      : pictures_(std::move(pictures)),
        depths_(std::move(depths)),
        info_(pictures_->info()),
        pairing_(choose_pairing(info_, depths_->info())) {
    const SourceInfo& depth = depths_->info();
    info_.depth = DepthInfo{depth.name, depth.width, depth.height, depth.depth_unit, depth.lens};
    if (info_.rig && depth.rig && info_.rig->name == depth.rig->name) {
      info_.depth->camera_from_depth = info_.rig->rig_from_camera.inverse() * depth.rig->rig_from_camera;
    }
  }

  const SourceInfo& info() const override { return info_; }

  std::optional<Reading> read() override {
    std::optional<Reading> reading = pictures_->read();
    if (!reading) {
      if (failure_) std::rethrow_exception(failure_);
      return reading;
    }
    reading->add_notice(std::exchange(pairing_.notice, {}));
    const std::optional<double>& window = pairing_.window;
    const double mark = mark_of(*reading, pairing_.picture_marks, index_);
    const auto lead = [&] { return mark_of(*waiting_, pairing_.depth_marks, passed_) - mark; };
    while (peek(*reading) && window && lead() < -*window) pass();
    if (waiting_ && (!window || lead() <= *window)) {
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

  /// A video may have more frames than its header says; their marks run on.
  static double mark_of(const Reading& reading, const std::vector<double>& marks, std::int64_t index) {
    if (marks.empty()) return reading.time;
    if (index < std::ssize(marks)) return marks[static_cast<std::size_t>(index)];
    const double step = (marks.back() - marks.front()) / std::max(static_cast<double>(marks.size()) - 1, 1.0);
    return marks.front() + static_cast<double>(index) * step;
  }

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
  DepthPairing pairing_;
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
