#include <fmt/core.h>

#include <exception>
#include <map>
#include <utility>

#include "capture/replay/reader.hpp"

namespace edgepose {
namespace {

/// Reads one frame ahead, since only the next stamp tells a bad one from a gap in the footage.
class RisingTimes final : public Reader {
 public:
  explicit RisingTimes(std::unique_ptr<Reader> frames) : frames_(std::move(frames)) {}

  const SourceInfo& info() const override { return frames_->info(); }

  std::optional<Reading> read() override {
    if (!std::exchange(primed_, true)) read_ahead();
    if (failure_) std::rethrow_exception(failure_);
    std::optional<Reading> reading = std::exchange(ahead_, std::nullopt);
    if (!reading) return reading;
    read_ahead();
    const bool first_pass = index_ == judged_;
    if (first_pass) judge(*reading);
    reading->time += shift_at(index_++);
    if (first_pass) last_time_ = reading->time;
    return reading;
  }

  void seek(std::int64_t index) override {
    if (index == index_) return;
    frames_->seek(index);
    index_ = index;
    primed_ = false;
    failure_ = nullptr;
  }

 private:
  void read_ahead() {
    try {
      ahead_ = frames_->read();
    } catch (const std::exception&) {
      ahead_.reset();
      failure_ = std::current_exception();
    }
  }

  double shift_at(std::int64_t index) const { return std::prev(shifts_.upper_bound(index))->second; }

  void judge(Reading& reading) {
    ++judged_;
    const double shift = shift_at(index_);
    const double period = 1 / info().rate;
    const double time = reading.time + shift;
    const double next = ahead_ ? ahead_->time + shift : time;
    const bool rises = !last_time_ || time > *last_time_;
    const bool next_rises = !last_time_ || next > *last_time_;
    if (rises && (next >= time || !next_rises)) return;
    if (next_rises) {
      shifts_[index_] = (last_time_ ? (*last_time_ + next) / 2 : next - period) - reading.time;
      shifts_[index_ + 1] = shift;
    } else {
      shifts_[index_] = *last_time_ + period - reading.time;
    }
    if (std::exchange(said_, true)) return;
    reading.add_notice(
        fmt::format("{} has a time stamp out of order at frame {}; such stamps are moved so that time runs on",
                    info().name, index_));
  }

  std::unique_ptr<Reader> frames_;
  std::optional<Reading> ahead_;  ///< the frame at index_
  std::exception_ptr failure_;    ///< of reading that frame
  bool primed_ = false;
  std::int64_t index_ = 0;
  std::int64_t judged_ = 0;                        ///< how many frames have ever been read
  std::optional<double> last_time_;                ///< of the last of those
  std::map<std::int64_t, double> shifts_{{0, 0}};  ///< seconds added to the stamps, from each of these frames on
  bool said_ = false;
};

}  // namespace

std::unique_ptr<Reader> with_rising_times(std::unique_ptr<Reader> frames) {
  return std::make_unique<RisingTimes>(std::move(frames));
}

}  // namespace edgepose
