#include "offline/trajectory/repeats.hpp"

#include <utility>

namespace edgepose::offline {

// A sudden stop looks like a few repeats on end, but only to the pass that comes from the motion.
Repeats::Repeats(const Passes& passes) : repeated_(passes.forwards.size(), false) {
  const std::size_t count = repeated_.size();
  const auto votes = [&](std::size_t t) {
    return t == 0 || t == count ? 0
                                : (passes.forwards[t].repeated ? 1 : 0) + (passes.backwards[t - 1].repeated ? 1 : 0);
  };
  for (std::size_t t = 1; t < count; ++t)
    repeated_[t] = votes(t) == 2 || (votes(t) == 1 && votes(t - 1) == 0 && votes(t + 1) == 0);
}

void Repeats::take_out(std::vector<FrameResult>& path) {
  for (std::size_t t = 0; t < path.size(); ++t) {
    path[t].repeated = repeated_[t];
    if (repeated_[t]) stamps_.push_back({path[t].index, path[t].time, std::move(path[t].notices)});
  }
  std::erase_if(path, [](const FrameResult& result) { return result.repeated; });
}

void Repeats::put_back(std::vector<FrameResult>& path) {
  path.resize(repeated_.size());
  for (std::size_t t = path.size() - 1; !stamps_.empty(); --t) {
    const std::size_t shown = t - stamps_.size();
    if (!repeated_[t]) {
      path[t] = std::move(path[shown]);
      continue;
    }
    path[t] = path[shown];
    path[t].index = stamps_.back().index;
    path[t].time = stamps_.back().time;
    path[t].notices = std::move(stamps_.back().notices);
    path[t].repeated = true;
    stamps_.pop_back();
  }
}

}  // namespace edgepose::offline
