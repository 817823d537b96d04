#include "ros/bag/mcap_writer.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <zlib.h>

#include <algorithm>

#include "base/system.hpp"
#include "ros/bag/container.hpp"

namespace edgepose::ros {
namespace {

constexpr std::size_t kFullChunk = 1U << 20;  ///< bytes
constexpr Stamp kLongestChunk = kSecond;      ///< so that a run that is killed loses no more

std::string mcap_record(McapOp op, const WireWriter& fields) {
  return WireWriter().u8(static_cast<std::uint8_t>(op)).u64(fields.bytes().size()).raw(fields.bytes()).bytes();
}

std::uint64_t checksum_of(std::string_view bytes) {
  return crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

/// For `ros2 bag play`, in the numbers of rmw's enumerations, which every release reads.
std::string offered_profile(Delivery delivery) {
  constexpr std::string_view kUnlimited = "{sec: 9223372036, nsec: 854775807}";
  const bool latched = delivery == Delivery::kLatched;
  return fmt::format(
      "- {{history: 1, depth: {0}, reliability: 1, durability: {1}, deadline: {2}, lifespan: {2}, liveliness: 1, "
      "liveliness_lease_duration: {2}, avoid_ros_namespace_conventions: false}}",
      latched ? 1 : 10, latched ? 1 : 2, kUnlimited);
}

}  // namespace

void McapWriter::Span::add(Stamp time) {
  first = messages == 0 ? time : std::min(first, time);
  last = messages == 0 ? time : std::max(last, time);
  ++messages;
}

McapWriter::McapWriter(std::filesystem::path path)
    : path_(std::move(path)),
      file_(path_ == "-" ? fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0)
                         : open(path_.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, DEFFILEMODE)) {
  if (!file_)
    throw std::runtime_error(fmt::format("{}: cannot be written: {}", path_.string(), last_error().message()));
  append(kMcapMagic);
  append(mcap_record(McapOp::kHeader, WireWriter().text("ros2").text("edgepose " EDGEPOSE_VERSION)));
}

void McapWriter::append(std::string_view bytes) {
  if (const std::error_code error = write_all(file_, bytes)) {
    throw std::runtime_error(fmt::format("{}: cannot be written: {}", path_.string(), error.message()));
  }
  size_ += bytes.size();
}

std::uint16_t McapWriter::add_channel(const Topic& topic, std::string_view schema, Delivery delivery) {
  const auto define = [this](McapOp op, const WireWriter& fields) {
    const std::string record = mcap_record(op, fields);
    chunk_ += record;
    summary_[op] += record;
  };
  const auto schema_number = static_cast<std::size_t>(std::ranges::find(types_, topic.type) - types_.begin()) + 1;
  if (schema_number > types_.size()) {
    types_.push_back(topic.type);
    define(McapOp::kSchema, WireWriter().u16(schema_number).text(topic.type).text("ros2msg").blob(schema));
  }
  counts_.push_back(0);
  const std::string metadata = WireWriter().text("offered_qos_profiles").text(offered_profile(delivery)).bytes();
  define(McapOp::kChannel,
         WireWriter().u16(counts_.size()).u16(schema_number).text(topic.name).text("cdr").blob(metadata));
  return static_cast<std::uint16_t>(counts_.size());
}

void McapWriter::write(std::uint16_t channel, Stamp time, std::string_view message) {
  if (chunk_span_.messages > 0 &&
      (chunk_.size() >= kFullChunk || std::abs(time - chunk_span_.first) >= kLongestChunk)) {
    close_chunk();
  }
  const auto stamp = static_cast<std::uint64_t>(time);
  chunk_indexes_[channel].u64(stamp).u64(chunk_.size());
  const std::uint64_t sequence = counts_.at(channel - 1U)++;
  chunk_ += mcap_record(McapOp::kMessage, WireWriter().u16(channel).u32(sequence).u64(stamp).u64(stamp).raw(message));
  chunk_span_.add(time);
  span_.add(time);
}

void McapWriter::close_chunk() {
  if (chunk_.empty()) return;
  WireWriter times;
  times.u64(static_cast<std::uint64_t>(chunk_span_.first)).u64(static_cast<std::uint64_t>(chunk_span_.last));
  const std::string chunk = mcap_record(
      McapOp::kChunk,
      WireWriter(times).u64(chunk_.size()).u32(checksum_of(chunk_)).text("").u64(chunk_.size()).raw(chunk_));
  std::string indexes;
  WireWriter index_offsets;
  for (const auto& [channel, entries] : chunk_indexes_) {
    index_offsets.u16(channel).u64(size_ + chunk.size() + indexes.size());
    indexes += mcap_record(McapOp::kMessageIndex, WireWriter().u16(channel).blob(entries.bytes()));
  }
  times.u64(size_).u64(chunk.size()).blob(index_offsets.bytes()).u64(indexes.size());
  append(chunk + indexes);
  summary_[McapOp::kChunkIndex] +=
      mcap_record(McapOp::kChunkIndex, times.text("").u64(chunk_.size()).u64(chunk_.size()));
  ++chunks_;
  chunk_.clear();
  chunk_indexes_.clear();
  chunk_span_ = {};
}

void McapWriter::finish() {
  close_chunk();
  append(mcap_record(McapOp::kDataEnd, WireWriter().u32(0)));
  WireWriter counts;
  for (std::size_t c = 0; c < counts_.size(); ++c) counts.u16(c + 1).u64(counts_[c]);
  WireWriter statistics;
  statistics.u64(span_.messages).u16(types_.size()).u32(counts_.size()).u32(0).u32(0).u32(chunks_);  // no attachments
  statistics.u64(static_cast<std::uint64_t>(span_.first)).u64(static_cast<std::uint64_t>(span_.last));
  summary_[McapOp::kStatistics] = mcap_record(McapOp::kStatistics, statistics.blob(counts.bytes()));

  WireWriter tail;
  std::string groups;
  for (const auto& [op, records] : summary_) {
    groups += mcap_record(
        McapOp::kSummaryOffset,
        WireWriter().u8(static_cast<std::uint8_t>(op)).u64(size_ + tail.bytes().size()).u64(records.size()));
    tail.raw(records);
  }
  const std::uint64_t groups_offset = size_ + tail.bytes().size();
  tail.raw(groups).u8(static_cast<std::uint8_t>(McapOp::kFooter)).u64(kMcapFooterBytes).u64(size_).u64(groups_offset);
  append(tail.u32(checksum_of(tail.bytes())).raw(kMcapMagic).bytes());
}

}  // namespace edgepose::ros
