#pragma once

#include <deque>
#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "ros/bag/container.hpp"

namespace edgepose::ros {

/// An MCAP file, an SQLite file of rosbag2, a ROS 1 bag, or a folder of such parts. For one thread at a time.
class Bag {
 public:
  /// Reads the parts' indexes. Throws InputError.
  explicit Bag(const std::filesystem::path& path);

  const std::string& name() const { return name_; }
  /// In the order of their names.
  const std::vector<Topic>& topics() const { return topics_; }
  /// Those of one type that can be read, and that are not known to be empty.
  std::vector<Topic> topics_of(std::string_view type) const;

  /// For the user, where messages are missing because a part was cut off or is not there; else empty.
  const std::string& loss() const { return loss_; }
  /// For the user: lost indexes and damaged chunks. Each comes once.
  std::vector<std::string> take_notices() { return std::exchange(notices_, {}); }

 private:
  friend class TopicReader;
  struct Part {
    std::string name;
    std::shared_ptr<const std::filesystem::path> unpacked;  ///< keeps a temporary file
    std::unique_ptr<Container> container;
  };

  void add_part(const std::filesystem::path& path);
  /// Lets all parts but the last two rest, so that a bag of many needs no more than a bag of two.
  Container& use(std::size_t part);
  void tell_damage(std::size_t part, std::string_view what);

  std::string name_;
  std::vector<Part> parts_;
  std::deque<std::size_t> awake_;
  std::vector<Topic> topics_;
  std::string loss_;
  std::vector<std::string> notices_;
  int damages_ = 0;
};

/// The messages of one topic, in the order in which they were received. It lists them only as far as it is asked.
class TopicReader {
 public:
  /// The bag must outlive it.
  TopicReader(Bag& bag, Topic topic);

  /// Leaves out the blocks that start later than this after the first, so that a search ends soon.
  void limit_to_first(Stamp duration);

  /// Empty beyond the last. The bytes are valid until the bag is used again; there are none where they are damaged.
  std::optional<Message> at(std::size_t index);

 private:
  struct PartBlock {
    Block block;
    std::size_t part = 0;
  };
  struct PartPlace {
    Place place;
    std::size_t part = 0;
  };

  void list_next_block();

  Bag* bag_;
  Topic topic_;
  std::deque<PartBlock> unlisted_;  ///< by their starts
  std::deque<PartPlace> places_;
  std::size_t settled_ = 0;  ///< how many places have been given out, and so keep their numbers
  std::string unpacked_;
};

}  // namespace edgepose::ros
