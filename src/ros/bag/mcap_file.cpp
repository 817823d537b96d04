#include <algorithm>
#include <limits>

#include "base/wording.hpp"
#include "ros/bag/chunked_file.hpp"
#include "ros/bag/mcap_format.hpp"

namespace edgepose::ros {
namespace {

constexpr std::uint64_t kLongestMcapHead = 128;       ///< bytes before the payload of a message, an index or a chunk
constexpr std::uint64_t kLongestRecord = 1ULL << 48;  ///< bytes; so that no sum of offsets overflows

Stamp mcap_time(WireReader& wire) {
  return static_cast<Stamp>(std::min<std::uint64_t>(wire.u64(), std::numeric_limits<Stamp>::max()));
}

Compression mcap_compression(std::string_view name) {
  if (name.empty()) return Compression::kNone;
  if (name == "zstd") return Compression::kZstd;
  if (name == "lz4") return Compression::kLz4;
  throw Malformed(fmt::format("it is compressed with {}, not with zstd or lz4", excerpt(name)));
}

class McapFile final : public ChunkedFile {
 public:
  explicit McapFile(const std::filesystem::path& path) : ChunkedFile(path) {
    bool summary_lost = false;
    try {
      if (read_summary()) return;
    } catch (const Malformed&) {
      summary_lost = true;
    }
    scan(kMcapMagic.size(), summary_lost);
  }

 private:
  Record record_at(Bytes& source, std::uint64_t offset) const override {
    WireReader wire(source.view(offset, kLongestMcapHead));
    const auto op = static_cast<McapOp>(wire.u8());
    const std::uint64_t length = wire.u64();
    if (op == McapOp::kInvalid || length > kLongestRecord) throw Malformed("there is no record where one should be");
    Record record{.offset = offset, .end = offset + kMcapRecordHead + length};
    if (op == McapOp::kSchema || op == McapOp::kChannel) {
      record.kind = Record::Kind::kDefinition;
    } else if (op == McapOp::kDataEnd || op == McapOp::kFooter) {
      record.kind = Record::Kind::kEndOfData;
    } else if (op == McapOp::kMessage) {
      record.kind = Record::Kind::kMessage;
      record.channel = wire.u16();
      wire.u32();  // the sequence number
      record.time = mcap_time(wire);
      wire.u64();  // when it was published
    } else if (op == McapOp::kMessageIndex) {
      constexpr std::uint32_t kEntryBytes = 16;
      record.kind = Record::Kind::kIndex;
      record.channel = wire.u16();
      record.count = wire.u32() / kEntryBytes;
      if (record.count > 0) record.time = mcap_time(wire);
    } else if (op == McapOp::kChunk) {
      record.kind = Record::Kind::kChunk;
      wire.take(3 * sizeof(std::uint64_t));  // its first and last time, and its size when unpacked
      record.checksum = wire.u32();
      record.compression = mcap_compression(wire.text());
      record.payload.size = wire.u64();
    }
    record.payload.offset = offset + wire.position();
    if (record.payload.offset > record.end) throw Malformed("a record is shorter than its fields");
    const std::uint64_t room = record.end - record.payload.offset;
    record.payload.size = op == McapOp::kChunk ? std::min(record.payload.size, room) : room;
    return record;
  }

  void define(Bytes& source, const Record& record) override {
    WireReader wire(source.view(record.offset, record.end - record.offset));
    const auto op = static_cast<McapOp>(wire.u8());
    wire.u64();
    const std::uint16_t number = wire.u16();
    if (op == McapOp::kSchema) {
      schemas_[number] = wire.text();
      return;
    }
    const std::uint16_t schema = wire.u16();
    if (schema != 0 && !schemas_.contains(schema)) throw Malformed("a channel has no schema");
    const std::string_view name = wire.text();
    const std::string_view encoding = wire.text();
    const Encoding other = encoding == "ros1" ? Encoding::kPacked : Encoding::kOther;
    channels.try_emplace(number, make_topic(name, schemas_[schema], encoding == "cdr" ? Encoding::kCdr : other));
  }

  void read_chunk_index(WireReader& wire) {
    Chunk& chunk = chunks.emplace_back();
    chunk.start = mcap_time(wire);
    wire.u64();  // its last time
    chunk.offset = std::min(wire.u64(), kLongestRecord);
    wire.u64();  // its length
    for (WireReader offsets(wire.blob()); !offsets.rest().empty(); offsets.u64()) {
      chunk.channels.push_back(offsets.u16());
    }
  }

  static void read_counts(WireReader& wire, std::map<std::uint32_t, std::int64_t>& counts) {
    constexpr std::size_t kTotalsBytes = 42;
    wire.take(kTotalsBytes);
    for (WireReader pairs(wire.blob()); !pairs.rest().empty();) {
      const std::uint16_t channel = pairs.u16();
      counts[channel] = static_cast<std::int64_t>(std::min(pairs.u64(), kLongestRecord));
    }
  }

  /// False for a whole file whose summary does not tell all, since each of its parts is optional.
  bool read_summary() {
    constexpr std::uint64_t kTail = kMcapRecordHead + kMcapFooterBytes + kMcapMagic.size();
    const std::uint64_t footer_offset = file.size() - std::min(kTail, file.size());
    WireReader footer(file.view(footer_offset, kTail));
    if (!footer.rest().ends_with(kMcapMagic)) throw Malformed("it has no end");
    footer.take(kMcapRecordHead);
    std::uint64_t offset = footer.u64();
    if (offset > footer_offset) throw Malformed("its summary is beyond its end");
    std::vector<Record> channel_records;
    std::map<std::uint32_t, std::int64_t> counts;
    while (offset != 0 && offset < footer_offset) {
      const Record record = record_at(file, offset);
      WireReader wire(file.view(offset, record.end - offset));
      const auto op = static_cast<McapOp>(wire.u8());
      wire.u64();
      if (op == McapOp::kChunkIndex) read_chunk_index(wire);
      if (op == McapOp::kStatistics) read_counts(wire, counts);
      if (op == McapOp::kChannel) channel_records.push_back(record);
      if (op == McapOp::kSchema) define(file, record);
      offset = record.end;
    }
    if (chunks.empty() || channel_records.empty() || schemas_.empty()) return false;
    for (const Record& record : channel_records) define(file, record);
    for (auto& [number, topic] : channels) {
      if (!counts.empty()) topic.count = counts[number];
    }
    return true;
  }

  std::map<std::uint16_t, std::string> schemas_;  ///< their names
};

}  // namespace

std::unique_ptr<Container> open_mcap(const std::filesystem::path& path) { return std::make_unique<McapFile>(path); }

}  // namespace edgepose::ros
