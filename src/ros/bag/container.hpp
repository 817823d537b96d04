#pragma once

#include <filesystem>
#include <memory>
#include <vector>

#include "ros/bag/unpack.hpp"
#include "ros/topic.hpp"

namespace edgepose::ros {

inline constexpr std::string_view kMcapMagic = "\x89MCAP0\r\n";
inline constexpr std::string_view kRos1Magic = "#ROSBAG V2.0\n";
inline constexpr std::string_view kSqliteMagic = "SQLite format 3";

/// A run of a file's messages that is listed as one.
struct Block {
  Stamp start = 0;  ///< when its first message was received
  std::size_t number = 0;
};

/// Where one message is.
struct Place {
  Stamp received = 0;
  std::size_t block = 0;
  Extent extent;  ///< in the container's own terms
};

/// How much of a file is left.
enum class Wholeness {
  kWhole,
  kNoIndex,  ///< its end is missing or damaged, but all its messages are there
  kCutOff,
};

/// One file of a bag.
class Container {
 public:
  Container() = default;
  virtual ~Container() = default;
  Container(const Container&) = delete;
  Container& operator=(const Container&) = delete;

  /// One that had several publishers may come several times.
  virtual std::vector<Topic> topics() const = 0;
  virtual Wholeness wholeness() const = 0;

  /// Those that may hold messages of the topic.
  virtual std::vector<Block> blocks(const Topic& topic) const = 0;
  /// Adds the topic's messages in a block. Where that is damaged, it adds those before the damage and throws Malformed.
  virtual void list(const Topic& topic, std::size_t block, std::vector<Place>& places) = 0;
  /// Valid until the next call of any function. Throws Malformed.
  virtual std::string_view load(const Place& place) = 0;
  /// Gives back descriptors and buffers until they are needed again.
  virtual void rest() = 0;
};

/// Each reads no more than the index where there is one, and throws InputError or Malformed.
std::unique_ptr<Container> open_mcap(const std::filesystem::path& path);
std::unique_ptr<Container> open_ros1(const std::filesystem::path& path);
std::unique_ptr<Container> open_sqlite(const std::filesystem::path& path);

}  // namespace edgepose::ros
