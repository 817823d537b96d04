#include <algorithm>

#include "base/wording.hpp"
#include "ros/bag/chunked_file.hpp"

namespace edgepose::ros {
namespace {

/// The field `op` of a record; https://wiki.ros.org/Bags/Format/2.0 has the others.
enum class Ros1Op { kMessage = 2, kBagHeader = 3, kIndex = 4, kChunk = 5, kChunkInfo = 6, kConnection = 7 };

constexpr std::uint64_t kRos1Length = 4;             ///< bytes before a record's fields, and before its data
constexpr std::uint64_t kMostFieldBytes = 1U << 20;  ///< far above any record's

/// A row of NAME=VALUE, each after its length.
class Fields {
 public:
  explicit Fields(std::string_view bytes) : bytes_(bytes) {}

  std::optional<std::string_view> find(std::string_view name) const {
    for (WireReader wire(bytes_); !wire.rest().empty();) {
      std::string_view field = wire.blob();
      if (take_until(field, '=') == name) return field;
    }
    return std::nullopt;
  }

  WireReader operator[](std::string_view name) const {
    const std::optional<std::string_view> value = find(name);
    if (!value) throw Malformed(fmt::format("a record lacks its field {}", name));
    return WireReader(*value);
  }

 private:
  std::string bytes_;
};

struct Ros1Head {
  Fields fields;
  Extent data;

  Ros1Op op() const { return static_cast<Ros1Op>(fields["op"].u8()); }
};

Ros1Head ros1_head(Bytes& source, std::uint64_t offset) {
  const std::uint64_t length = WireReader(source.view(offset, kRos1Length)).u32();
  if (length > kMostFieldBytes) throw Malformed("there is no record where one should be");
  WireReader wire(source.view(offset + kRos1Length, length + kRos1Length));
  return {Fields(wire.take(length)), {offset + length + 2 * kRos1Length, wire.u32()}};
}

Stamp ros1_time(WireReader wire) {
  const Stamp seconds = wire.u32();
  return seconds * kSecond + wire.u32();
}

Compression ros1_compression(std::string_view name) {
  if (name == "none") return Compression::kNone;
  if (name == "bz2") return Compression::kBzip2;
  if (name == "lz4") return Compression::kLz4;
  throw Malformed(fmt::format("it is compressed with {}, not with bz2 or lz4", excerpt(name)));
}

class Ros1File final : public ChunkedFile {
 public:
  explicit Ros1File(const std::filesystem::path& path) : ChunkedFile(path) {
    const Ros1Head head = ros1_head(file, kRos1Magic.size());
    const std::string_view encryptor = head.fields.find("encryptor").value_or("");
    if (!encryptor.empty() && !encryptor.ends_with("NoEncryptor")) {
      refuse("{}: is encrypted; use `rosbag decrypt` first", path.string());
    }
    try {
      read_summary(head.fields);
    } catch (const Malformed&) {
      scan(head.data.end(), true);
    }
  }

 private:
  Record record_at(Bytes& source, std::uint64_t offset) const override {
    const Ros1Head head = ros1_head(source, offset);
    Record record{.offset = offset, .end = head.data.end(), .payload = head.data};
    const Ros1Op op = head.op();
    if (op == Ros1Op::kConnection) {
      record.kind = Record::Kind::kDefinition;
    } else if (op == Ros1Op::kChunkInfo) {
      record.kind = Record::Kind::kEndOfData;
    } else if (op == Ros1Op::kMessage) {
      record.kind = Record::Kind::kMessage;
      record.channel = head.fields["conn"].u32();
      record.time = ros1_time(head.fields["time"]);
    } else if (op == Ros1Op::kIndex) {
      record.kind = Record::Kind::kIndex;
      record.channel = head.fields["conn"].u32();
      record.count = head.fields["count"].u32();
      if (record.count > 0) record.time = ros1_time(WireReader(source.view(head.data.offset, sizeof(Stamp))));
    } else if (op == Ros1Op::kChunk) {
      record.kind = Record::Kind::kChunk;
      record.compression = ros1_compression(head.fields["compression"].rest());
      // The recorder fills in the length when it closes a chunk, so one without runs on past the end of the file.
      if (head.data.size == 0) record.payload.size = source.size();
      record.end = record.payload.end();
    }
    return record;
  }

  void define(Bytes& source, const Record& record) override {
    const Ros1Head head = ros1_head(source, record.offset);
    const Fields connection(source.view(head.data.offset, head.data.size));
    channels.try_emplace(head.fields["conn"].u32(),
                         make_topic(head.fields["topic"].rest(), connection["type"].rest(), Encoding::kPacked));
  }

  void read_summary(const Fields& header) {
    std::uint64_t offset = header["index_pos"].u64();
    if (offset == 0 || offset > file.size()) throw Malformed("it has no index");
    for (std::uint32_t left = header["conn_count"].u32(); left > 0; --left) {
      const Record record = record_at(file, offset);
      define(file, record);
      offset = record.end;
    }
    for (auto& [number, topic] : channels) topic.count = 0;
    for (std::uint32_t left = header["chunk_count"].u32(); left > 0; --left) {
      const Ros1Head head = ros1_head(file, offset);
      Chunk chunk{std::min(head.fields["chunk_pos"].u64(), file.size()), ros1_time(head.fields["start_time"])};
      WireReader pairs(file.view(head.data.offset, head.data.size));
      for (std::uint32_t pair = head.fields["count"].u32(); pair > 0; --pair) {
        const auto channel = channels.find(pairs.u32());
        if (channel == channels.end()) throw Malformed("its index names a connection that it lacks");
        chunk.channels.push_back(channel->first);
        *channel->second.count += pairs.u32();
      }
      if (!chunk.channels.empty()) chunks.push_back(std::move(chunk));
      offset = head.data.end();
    }
  }
};

}  // namespace

std::unique_ptr<Container> open_ros1(const std::filesystem::path& path) { return std::make_unique<Ros1File>(path); }

}  // namespace edgepose::ros
