#pragma once

#include <filesystem>
#include <map>
#include <vector>

#include "base/descriptor.hpp"
#include "ros/bag/mcap_format.hpp"
#include "ros/topic.hpp"

namespace edgepose::ros {

/// Writes an MCAP file of ROS 2's profile, with chunks, their indexes and a summary. It never seeks, so a pipe will do.
/// Throws std::runtime_error, with a message for the user, where the file cannot be written.
class McapWriter {
 public:
  /// Replaces the file; "-" is standard output.
  explicit McapWriter(std::filesystem::path path);

  /// Returns the channel's number. `schema` is the definition of the topic's type.
  std::uint16_t add_channel(const Topic& topic, std::string_view schema, Delivery delivery);
  /// Messages wait in memory until their chunk is full, or spans a second.
  void write(std::uint16_t channel, Stamp time, std::string_view message);
  /// Without it, the file lacks its last chunk and its summary.
  void finish();

 private:
  struct Span {
    Stamp first = 0;
    Stamp last = 0;
    std::uint64_t messages = 0;

    void add(Stamp time);
  };

  void append(std::string_view bytes);
  void close_chunk();

  std::filesystem::path path_;
  Descriptor file_;
  std::uint64_t size_ = 0;

  std::string chunk_;
  Span chunk_span_;
  std::map<std::uint16_t, WireWriter> chunk_indexes_;

  std::vector<std::string> types_;         ///< by their schemas' numbers, from 1
  std::vector<std::uint64_t> counts_;      ///< by the channels' numbers, from 1
  std::map<McapOp, std::string> summary_;  ///< its records of each kind
  Span span_;
  std::uint32_t chunks_ = 0;
};

}  // namespace edgepose::ros
