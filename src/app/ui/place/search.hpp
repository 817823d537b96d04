#pragma once

#include <condition_variable>
#include <map>
#include <mutex>
#include <thread>

#include "tracking/find/finder.hpp"

namespace edgepose::ui {

/// A place where a body may be.
struct Candidate {
  Pose camera_from_body;
  std::map<std::size_t, double> joint_values;  ///< of the joints that were settled with it
  bool sure = false;
  double quality = 0;
};

struct SearchOutcome {
  std::vector<Candidate> candidates;  ///< the best first
  std::string failure;                ///< why the search could not be made
};

/// Runs a Finder on a thread of its own, and keeps what it has prepared from one search to the next.
class Search {
 public:
  /// `wake` is called on the search's thread whenever there is something new to show.
  explicit Search(std::function<void()> wake);

  /// In the request's camera alone. Replaces any search under way.
  void start(Scene scene, const FrameSet& frames, const FindRequest& request, const TrackerOptions& options);
  /// Its outcome will be dropped.
  void abandon();

  bool busy() const;
  /// The share of the model's preparation that is done, while that is under way.
  std::optional<double> preparing() const;
  std::optional<SearchOutcome> take();

 private:
  struct Job {
    Scene scene;
    FrameSet frames;
    FindRequest request;
    TrackerOptions options;
  };

  void serve(const std::stop_token& stop);

  std::function<void()> wake_;
  mutable std::mutex mutex_;  ///< guards what follows
  std::condition_variable_any called_;
  std::optional<Job> job_;
  bool wanted_ = false;  ///< the user waits for an outcome
  std::optional<double> preparing_;
  std::optional<SearchOutcome> outcome_;
  std::jthread thread_;  ///< last, so that it stops first
};

}  // namespace edgepose::ui
