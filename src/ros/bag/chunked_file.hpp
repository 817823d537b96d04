#pragma once

#include <array>
#include <functional>
#include <map>

#include "ros/bag/container.hpp"

namespace edgepose::ros {

/// What MCAP files and ROS 1 bags have in common: records in a row, of which chunks hold the messages, and are each
/// followed by an index for each of their channels. A summary at the end lists the channels and the chunks.
class ChunkedFile : public Container {
 public:
  std::vector<Topic> topics() const override;
  Wholeness wholeness() const override { return wholeness_; }
  std::vector<Block> blocks(const Topic& topic) const override;
  void list(const Topic& topic, std::size_t block, std::vector<Place>& places) override;
  std::string_view load(const Place& place) override;
  void rest() override;

 protected:
  struct Record {
    enum class Kind { kMessage, kDefinition, kChunk, kIndex, kEndOfData, kOther };

    Kind kind = Kind::kOther;
    std::uint64_t offset = 0;
    std::uint64_t end = 0;  ///< beyond the file's where that was cut off
    Extent payload{};       ///< of a message or a chunk
    std::uint32_t channel = 0;
    Stamp time = 0;          ///< of a message, or of the first that an index lists
    std::int64_t count = 0;  ///< of the messages that an index lists
    Compression compression = Compression::kNone;
    std::uint32_t checksum = 0;  ///< CRC-32 of an unpacked chunk; 0 for none
  };

  struct Chunk {
    std::uint64_t offset = 0;
    Stamp start = 0;
    std::vector<std::uint32_t> channels{};  ///< empty where they are not known
    std::uint64_t loose_end = 0;            ///< for a run of messages outside chunks, where it ends
  };

  explicit ChunkedFile(const std::filesystem::path& path) : file(path) {}

  /// Reads the record's head alone. Throws Malformed.
  virtual Record record_at(Bytes& source, std::uint64_t offset) const = 0;
  /// Takes what a record of the kind kDefinition says into `channels`.
  virtual void define(Bytes& source, const Record& record) = 0;

  /// Fills `channels` and `chunks` of a file without a summary, from the records at `offset` on. It reads only the
  /// chunks that their indexes do not explain. `summary_lost` says that the file should have had one.
  void scan(std::uint64_t offset, bool summary_lost);

  FileBytes file;
  std::map<std::uint32_t, Topic> channels;
  std::vector<Chunk> chunks;

 private:
  struct Unpacked {
    std::optional<std::size_t> chunk;
    MemoryBytes bytes;
    bool sound = true;
  };
  /// A chunk's records.
  struct Content {
    Bytes* source = nullptr;
    Extent extent;
    bool cut = false;  ///< by the end of the file
    bool sound = true;
  };

  Content content_of(std::size_t chunk);
  void walk(std::size_t chunk, const std::function<void(Bytes&, const Record&)>& visit);
  void count_in_last_chunk(std::uint32_t channel, Stamp time, std::int64_t count);
  std::uint64_t scan_chunk(const Record& chunk);

  Wholeness wholeness_ = Wholeness::kWhole;
  std::array<Unpacked, 2> unpacked_;  ///< two, since the times of neighbours may overlap
  std::size_t newest_ = 0;
};

}  // namespace edgepose::ros
