#pragma once

#include <chrono>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "ros/topic.hpp"

namespace edgepose::ros {

/// The process's place in a ROS 2 network. It joins when the first of these is made, and leaves with the last; nothing
/// is sent at any other time. Making one throws InputError.
class Network {
 public:
  Network();

  /// Such as "ROS domain 0 on this machine".
  std::string description() const;
  /// Those that somebody publishes now, as far as they have been discovered; in the order of their names.
  std::vector<Topic> published_topics() const;

 private:
  friend class Subscription;
  friend class Publication;
  struct Participant;
  std::shared_ptr<Participant> participant_;
};

/// For one thread at a time.
class Subscription {
 public:
  Subscription(const Topic& topic, Delivery delivery);
  ~Subscription();
  Subscription(const Subscription&) = delete;
  Subscription& operator=(const Subscription&) = delete;

  /// Returns as soon as there is a message.
  void wait(std::chrono::milliseconds patience);
  /// The oldest message that waits. Its bytes are valid until another has been taken.
  std::optional<Message> take();
  /// How many never came, since the last call.
  std::int64_t take_lost();
  int publishers() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

class Publication {
 public:
  Publication(const Topic& topic, Delivery delivery);
  /// Gives the last messages a moment to arrive.
  ~Publication();
  Publication(const Publication&) = delete;
  Publication& operator=(const Publication&) = delete;

  /// A subscriber that does not keep up misses messages, and holds nothing up.
  void send(std::string_view message);
  /// How many have ever subscribed.
  int subscribers_so_far() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// Bounds a wait for something on the network. A request to stop ends it too.
class Deadline {
 public:
  explicit Deadline(std::chrono::milliseconds patience) : end_(std::chrono::steady_clock::now() + patience) {}

  bool has_passed() const;
  /// Sleeps for a moment, and says whether there is time left.
  bool pause() const;

 private:
  std::chrono::steady_clock::time_point end_;
};

}  // namespace edgepose::ros
