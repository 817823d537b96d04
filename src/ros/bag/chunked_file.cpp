#include "ros/bag/chunked_file.hpp"

#include <fmt/core.h>
#include <zlib.h>

#include <algorithm>
#include <limits>

#include "base/stop.hpp"

namespace edgepose::ros {
namespace {

constexpr std::uint64_t kLongestLooseRun = 4U << 20;  ///< bytes of messages outside chunks that are listed as one
constexpr Stamp kNever = std::numeric_limits<Stamp>::max();

}  // namespace

std::vector<Topic> ChunkedFile::topics() const {
  std::vector<Topic> all;
  all.reserve(channels.size());
  for (const auto& [number, topic] : channels) all.push_back(topic);
  return all;
}

std::vector<Block> ChunkedFile::blocks(const Topic& topic) const {
  const auto carries = [&](std::uint32_t number) { return channels.contains(number) && channels.at(number).is(topic); };
  std::vector<Block> found;
  for (std::size_t c = 0; c < chunks.size(); ++c) {
    const Chunk& chunk = chunks[c];
    if (chunk.channels.empty() || std::ranges::any_of(chunk.channels, carries)) found.push_back({chunk.start, c});
  }
  return found;
}

ChunkedFile::Content ChunkedFile::content_of(std::size_t chunk) {
  const Chunk& stored = chunks[chunk];
  if (stored.loose_end > 0) return {&file, {stored.offset, stored.loose_end - stored.offset}};
  const Record record = record_at(file, stored.offset);
  if (record.kind != Record::Kind::kChunk) throw Malformed("the index is wrong about it");
  const bool cut = record.end > file.size();
  if (record.compression == Compression::kNone) return {&file, record.payload, cut};
  if (unpacked_[newest_].chunk != chunk) newest_ = 1 - newest_;
  Unpacked& slot = unpacked_[newest_];
  std::string& plain = slot.bytes.content;
  if (slot.chunk != chunk) {
    slot.chunk.reset();
    slot.sound = unpack(record.compression, file, record.payload, plain);
    if (slot.sound && record.checksum != 0 &&
        record.checksum != crc32_z(0, reinterpret_cast<const Bytef*>(plain.data()), plain.size())) {
      throw Malformed("its checksum is wrong");
    }
    slot.chunk = chunk;
  }
  return {&slot.bytes, {0, plain.size()}, cut, slot.sound};
}

// That a file's last chunk is cut off is no news, so that throws nothing.
void ChunkedFile::walk(std::size_t chunk, const std::function<void(Bytes&, const Record&)>& visit) {
  Content content;
  try {
    content = content_of(chunk);
    if (!content.sound && !content.cut) throw Malformed("it cannot be unpacked");
    const std::uint64_t end = std::min(content.extent.end(), content.source->size());
    for (std::uint64_t offset = content.extent.offset; offset < end;) {
      const Record record = record_at(*content.source, offset);
      if (record.end > end) throw Malformed("a record is longer than the chunk");
      visit(*content.source, record);
      offset = record.end;
    }
  } catch (const Malformed& error) {
    if (content.cut && wholeness_ == Wholeness::kCutOff) return;
    throw Malformed(fmt::format("the chunk at byte {} is damaged: {}", chunks[chunk].offset, error.what()));
  }
}

void ChunkedFile::list(const Topic& topic, std::size_t block, std::vector<Place>& places) {
  walk(block, [&](Bytes&, const Record& record) {
    if (record.kind != Record::Kind::kMessage) return;
    const auto channel = channels.find(record.channel);
    if (channel != channels.end() && channel->second.is(topic)) places.push_back({record.time, block, record.payload});
  });
}

std::string_view ChunkedFile::load(const Place& place) {
  return content_of(place.block).source->view(place.extent.offset, place.extent.size);
}

void ChunkedFile::rest() {
  file.rest();
  for (Unpacked& slot : unpacked_) {
    slot.chunk.reset();
    std::string().swap(slot.bytes.content);
  }
}

void ChunkedFile::count_in_last_chunk(std::uint32_t channel, Stamp time, std::int64_t count) {
  const auto known = channels.find(channel);
  if (known == channels.end() || count == 0) return;
  known->second.count = known->second.count.value_or(0) + count;
  Chunk& chunk = chunks.back();
  chunk.start = std::min(chunk.start, time);
  if (std::ranges::count(chunk.channels, channel) == 0) chunk.channels.push_back(channel);
}

// Returns where the indexes after the chunk end.
std::uint64_t ChunkedFile::scan_chunk(const Record& chunk) {
  chunks.push_back({chunk.offset, kNever});
  std::vector<Record> indexes;
  std::uint64_t offset = chunk.end;
  bool explained = true;
  try {
    for (Record next; (next = record_at(file, offset)).kind == Record::Kind::kIndex; offset = next.end) {
      indexes.push_back(next);
      explained = explained && channels.contains(next.channel);
    }
  } catch (const Malformed&) {
    explained = false;  // the file ends here, and more indexes may have been due
  }
  if (explained && !indexes.empty()) {
    for (const Record& index : indexes) count_in_last_chunk(index.channel, index.time, index.count);
    return offset;
  }
  try {
    walk(chunks.size() - 1, [this](Bytes& source, const Record& record) {
      if (record.kind == Record::Kind::kDefinition) define(source, record);
      if (record.kind == Record::Kind::kMessage) count_in_last_chunk(record.channel, record.time, 1);
    });
  } catch (const Malformed&) {
    chunks.back().channels.clear();  // so that list() tells of the damage, whatever the topic
  }
  return offset;
}

void ChunkedFile::scan(std::uint64_t offset, bool summary_lost) {
  channels.clear();
  chunks.clear();
  wholeness_ = Wholeness::kCutOff;
  try {
    while (!stop_requested()) {
      const Record record = record_at(file, offset);
      if (record.kind == Record::Kind::kEndOfData) {
        wholeness_ = summary_lost ? Wholeness::kNoIndex : Wholeness::kWhole;
        break;
      }
      if (record.kind == Record::Kind::kChunk) {
        offset = scan_chunk(record);
        continue;
      }
      if (record.end > file.size()) break;
      if (record.kind == Record::Kind::kDefinition) define(file, record);
      if (record.kind == Record::Kind::kMessage) {
        const bool goes_on = !chunks.empty() && chunks.back().loose_end > 0;
        if (!goes_on || offset - chunks.back().offset > kLongestLooseRun) chunks.push_back({offset, kNever});
        chunks.back().loose_end = record.end;
        count_in_last_chunk(record.channel, record.time, 1);
      }
      offset = record.end;
    }
  } catch (const Malformed&) {  // NOLINT(bugprone-empty-catch): this is where it was cut off
  }
}

}  // namespace edgepose::ros
