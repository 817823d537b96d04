#include "tracking/find/search_targets.hpp"

#include <algorithm>
#include <cmath>

#include "base/stopwatch.hpp"
#include "cues/keypoints/keypoint_poses.hpp"

namespace edgepose {

SearchTarget by_distinctness(const Nodes& nodes, const Assembly& assembly) {
  SearchTarget bodies;
  for (const std::size_t view : assembly.views) {
    if (std::ranges::count(bodies, nodes.body_of(view)) == 0) bodies.push_back(nodes.body_of(view));
  }
  std::ranges::sort(bodies, {}, [&](std::size_t body) {
    const Model& model = nodes.model(body);
    const double breadth = model.size().sum() - model.size().maxCoeff();
    return std::pair(-model.radius() * breadth / std::cbrt(1 + static_cast<double>(model.symmetries().size())), body);
  });
  return bodies;
}

TemplateStore::TemplateStore(const Nodes& nodes, const TrackerOptions& options, Configuration first,
                             std::function<void(double)> progress)
    : nodes_(nodes), options_(options), first_(std::move(first)), progress_(std::move(progress)) {}

bool TemplateStore::keypoints_ready(std::size_t view, const Appearance& appearance) {
  const Model& model = nodes_.model(nodes_.body_of(view));
  if (!options_.live) {
    const Stopwatch watch(preparation_ms_);
    prepare_keypoints(model, appearance);
    return true;
  }
  std::shared_future<void>& future = keypoints_[view];
  if (!future.valid())
    future = std::async(std::launch::async, [&model, appearance] { prepare_keypoints(model, appearance); });
  return future.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
}

WorkerPool& TemplateStore::pool() {
  if (!pool_) pool_.emplace(threads_or_cores(options_.search_threads));
  return *pool_;
}

TemplateStore::Prepared TemplateStore::prepare(const SearchTarget& target, WorkerPool* workers) {
  const std::scoped_lock lock(one_at_a_time_);
  if (stop_.stop_requested()) return nullptr;
  const auto of = [&](const Model& model) {
    return prepare_templates(model, options_.cache_folder, progress_, stop_.get_token(), workers);
  };
  if (target.size() == 1) return of(nodes_.model(target[0]));
  Mesh whole;
  for (const std::size_t body : target) {
    whole.append(nodes_.model(body).coarse_mesh(),
                 first_.world_from_node[target[0]].inverse() * first_.world_from_node[body]);
  }
  return of(Model(whole));
}

const Templates* TemplateStore::templates_of(const SearchTarget& target) {
  SearchTarget key = target;
  if (target.size() == 1) {
    for (key[0] = 0; &nodes_.model(key[0]) != &nodes_.model(target[0]);) ++key[0];
  }
  std::shared_future<Prepared>& future = templates_[key];
  if (!future.valid() && options_.live) {
    future = std::async(std::launch::async, [this, key] { return prepare(key, nullptr); });
  } else if (!future.valid()) {
    const Stopwatch watch(preparation_ms_);
    std::promise<Prepared> promise;
    promise.set_value(prepare(key, &pool()));
    future = promise.get_future();
  }
  return future.wait_for(std::chrono::seconds(0)) == std::future_status::ready ? future.get().get() : nullptr;
}

}  // namespace edgepose
