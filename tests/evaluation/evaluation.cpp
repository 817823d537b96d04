#include "evaluation/evaluation.hpp"

#include <atomic>
#include <future>
#include <mutex>

namespace edgepose::evaluation {
namespace {

std::vector<Outcome> for_each_clip(const Plan& plan, const Progress& progress,
                                   const std::function<void(Outcome&)>& work) {
  std::vector<Outcome> outcomes;
  for (const Kind* kind : plan.kinds) {
    for (unsigned i = 0; i < plan.count; ++i) outcomes.push_back({kind, plan.first_seed + i, {}});
  }
  std::atomic<std::size_t> next = 0;
  std::mutex mutex;
  std::size_t done = 0;
  const auto worker = [&] {
    for (std::size_t i = next++; i < outcomes.size(); i = next++) {
      try {
        work(outcomes[i]);
      } catch (const std::exception&) {
        next = outcomes.size();
        throw;
      }
      const std::scoped_lock lock(mutex);
      if (progress) progress(++done, outcomes.size());
    }
  };
  std::vector<std::future<void>> workers(plan.jobs);
  for (std::future<void>& one : workers) one = std::async(std::launch::async, worker);
  for (std::future<void>& one : workers) one.get();
  return outcomes;
}

}  // namespace

bool suits(const Protocol& protocol, const Kind& kind) {
  if (protocol.frozen) return kind.name == "depth";
  if (protocol.absent || protocol.mirrored || protocol.rig) return kind.subject == Subject::kPart;
  return kind.subject != Subject::kSymmetric || !(protocol.cold || protocol.find || protocol.cut);
}

void render_clips(const Plan& plan, const Progress& progress) {
  for_each_clip(plan, progress, [&](const Outcome& clip) { cached_clip(plan.cache, *clip.kind, clip.seed); });
}

std::vector<Outcome> evaluate(const Plan& plan, const Progress& progress) {
  render_clips(plan, progress);  // first, so that rendering does not slow the tracker while it is timed
  return for_each_clip(plan, progress, [&](Outcome& clip) {
    clip.trial = run_trial(clip_for(plan.cache, *clip.kind, clip.seed, plan.protocol), plan.protocol);
  });
}

}  // namespace edgepose::evaluation
